"""A method's deletions, held to what the policy allows, with others in the place of those that it does not."""

from collections.abc import Iterable

import numpy as np

from pysan.problem.arrays import Flags, Ints, Itemset
from pysan.problem.problem import Problem, Secret


class Deletions:
    """Pairs are known by their place in `problem.transactions.values`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.rows, self.items = problem.transactions.row_of_value, problem.transactions.values
        self._keys = self.rows.astype(np.int64) << 32 | self.items
        self.gone = np.zeros(len(self.items), dtype=bool)
        self._barred = np.zeros(len(self.items), dtype=bool) if problem.locked is None else problem.locked.copy()
        self._lengths = problem.lengths.copy()
        self._left = [quota.limit.astype(float) for quota in problem.quotas]

    def pairs(self, deleted: Ints) -> Ints:
        """From (row, item)."""
        return np.searchsorted(self._keys, deleted[:, 0].astype(np.int64) << 32 | deleted[:, 1])

    def delete(self, pairs: Iterable[int]) -> Ints:
        """Those that are allowed, which are returned."""
        return np.array([pair for pair in pairs if self._try(pair)], dtype=np.int64)

    def assume(self, pairs: Ints) -> None:
        """These are gone already, and draw on no quota."""
        self.gone[pairs] = True
        np.subtract.at(self._lengths, self.rows[pairs], 1)

    def undo(self, pairs: Ints) -> None:
        """And never choose them again."""
        self.gone[pairs], self._barred[pairs] = False, True
        np.add.at(self._lengths, self.rows[pairs], 1)
        for quota, left in zip(self._problem.quotas, self._left, strict=True):
            drawn = pairs[quota.pool[pairs] >= 0]
            np.add.at(left, quota.pool[drawn], quota.amount[drawn])

    def shown(self) -> list[tuple[Secret, int]]:
        """Each secret that is not hidden, with its support."""
        supports = ((secret, self._support(secret)) for secret in self._problem.secrets)
        return [(secret, support) for secret, (support, left) in supports if not secret.is_hidden(support, left)]

    def substitute(self, preferred: Ints | tuple[()] = ()) -> Ints:
        """Delete further pairs until every secret is hidden, or none that would help is allowed. Returns them."""
        was = self.gone.copy()
        # Deleting from one rule's left side can bring back another rule.
        while sum(self._hide(secret, preferred) for secret, _ in self.shown()):
            pass
        return np.flatnonzero(self.gone & ~was)

    def _hide(self, secret: Secret, preferred: Ints | tuple[()]) -> int:
        """Short baskets and common items first, as they have the least part in other itemsets."""
        problem, (support, left) = self._problem, self._support(secret)
        rows = problem.supporting(secret.items)
        rows = rows[~self._broken(rows, secret.items)]
        pairs = self._pairs_of(rows, secret.items).ravel()
        on_left = np.isin(self.items[pairs], secret.antecedent) & self._lowers_left(secret)
        value = np.zeros(len(pairs)) if problem.pair_values is None else problem.pair_values[pairs]
        lengths, rarity = self._lengths[self.rows[pairs]], -problem.item_support[self.items[pairs]]
        # Emptying a basket comes last, since it can lower the threshold.
        order = np.lexsort((value, rarity, lengths, on_left, ~np.isin(pairs, preferred), lengths == 1))
        broken: set[int] = set()
        for pair, lowers_left in zip(pairs[order].tolist(), on_left[order].tolist(), strict=True):
            if secret.is_hidden(support - len(broken), left):
                break
            if self.rows[pair] not in broken and self._try(pair):
                broken.add(int(self.rows[pair]))
                left -= lowers_left
        return len(broken)

    def _try(self, pair: int) -> bool:
        if self.gone[pair] or self._barred[pair] or (self._problem.moves and self._lengths[self.rows[pair]] == 1):
            return False
        draws = [
            (left, quota.pool[pair], quota.amount[pair])
            for quota, left in zip(self._problem.quotas, self._left, strict=True)
            if quota.pool[pair] >= 0
        ]
        if any(left[pool] < amount for left, pool, amount in draws):
            return False
        for left, pool, amount in draws:
            left[pool] -= amount
        self.gone[pair] = True
        self._lengths[self.rows[pair]] -= 1
        return True

    def _support(self, secret: Secret) -> tuple[int, int]:
        """Its own, and that of a rule's left side."""
        whole, left = (
            int(self._broken(self._problem.supporting(side), side).sum()) if side else 0
            for side in (secret.items, secret.antecedent)
        )
        return secret.support - whole, secret.antecedent_support - left * self._lowers_left(secret)

    def _lowers_left(self, secret: Secret) -> bool:
        """A moved item keeps its support."""
        return not (self._problem.moves and len(secret.antecedent) == 1)

    def _broken(self, rows: Ints, itemset: Itemset) -> Flags:
        return np.asarray(self.gone[self._pairs_of(rows, itemset)].any(axis=1))

    def _pairs_of(self, rows: Ints, itemset: Itemset) -> Ints:
        return np.asarray(np.searchsorted(self._keys, rows.astype(np.int64)[:, None] << 32 | np.array(itemset)))
