"""The transactions under edit, for methods that edit one item at a time and recount."""

from collections import defaultdict

import numpy as np

from pysan.problem.arrays import Ints, Itemset, Ragged
from pysan.problem.edits import Edits
from pysan.problem.problem import Problem


class WorkingCopy:
    """The problem's transactions under the edits so far, and where each secret stands. Secrets go by number."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.support = [secret.support for secret in problem.secrets]
        self.antecedent_support = [secret.antecedent_support for secret in problem.secrets]
        self.exposed = {number for number in range(len(problem.secrets)) if not self._is_hidden(number)}
        self.brought_back: set[int] = set()  # hidden at some time, then exposed by an edit
        self._baskets: dict[int, set[int]] = {}
        self._flipped: dict[int, set[int]] = defaultdict(set)  # by item, the rows that differ from the source
        self._secrets_with: dict[int, list[int]] = defaultdict(list)
        for number, secret in enumerate(problem.secrets):
            for item in secret.items:
                self._secrets_with[item].append(number)

    def need(self, number: int) -> int:
        """How many more transactions must stop supporting a secret, to hide it by support."""
        return max(0, self.support[number] - self.problem.secrets[number].ceiling)

    def holders(self, item: int) -> Ints:
        rows = self.problem.holders[item]
        if flipped := self._flipped.get(item):
            return np.setxor1d(rows, np.fromiter(flipped, dtype=rows.dtype), assume_unique=True)
        return rows

    def overlap(self, itemset: Itemset) -> Ints:
        """How many of these items each row holds."""
        held = np.zeros(len(self.problem.transactions), dtype=np.int32)
        for item in itemset:
            held[self.holders(item)] += 1
        return held

    def supporting(self, itemset: Itemset) -> Ints:
        """The rows that hold every item, rising."""
        return np.flatnonzero(self.overlap(itemset) == len(itemset))

    def transactions(self, rows: Ints) -> Ragged:
        baskets = [sorted(self._basket(row)) for row in rows.tolist()]
        values = np.array([item for basket in baskets for item in basket], dtype=np.int32)
        return Ragged(np.cumsum([0, *map(len, baskets)]), values)

    def flip(self, row: int, item: int) -> None:
        """Delete the item if the row holds it, and insert it if not."""
        basket = self._basket(row)
        change = -1 if item in basket else 1
        basket.add(item)
        for number in self._secrets_with[item]:
            secret = self.problem.secrets[number]
            self.support[number] += change * basket.issuperset(secret.items)
            if item in secret.antecedent:
                self.antecedent_support[number] += change * basket.issuperset(secret.antecedent)
            if self._is_hidden(number):
                self.exposed.discard(number)
            elif number not in self.exposed:
                self.exposed.add(number)
                self.brought_back.add(number)
        if change < 0:
            basket.remove(item)
        self._flipped[item] ^= {row}

    def delete(self, row: int, item: int) -> None:
        if item in self._basket(row):
            self.flip(row, item)

    def insert(self, row: int, item: int) -> None:
        if item not in self._basket(row):
            self.flip(row, item)

    def edits(self) -> Edits:
        pairs = [(row, item) for item, rows in self._flipped.items() for row in rows]
        return Edits.of(
            deleted=[(row, item) for row, item in pairs if item not in self._baskets[row]],
            inserted=[(row, item) for row, item in pairs if item in self._baskets[row]],
        )

    def _basket(self, row: int) -> set[int]:
        if row not in self._baskets:
            self._baskets[row] = set(self.problem.transactions[row].tolist())
        return self._baskets[row]

    def _is_hidden(self, number: int) -> bool:
        return self.problem.secrets[number].is_hidden(self.support[number], self.antecedent_support[number])
