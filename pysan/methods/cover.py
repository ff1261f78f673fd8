"""Cover: insertions that raise innocent itemsets to the secrets' supports, and make nothing frequent.

It is the second remedy in section 8 of Gkoulalas-Divanis and Verykios, and can follow any method.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from random import Random

import numpy as np

from pysan.errors import InputError
from pysan.feedback import progress
from pysan.policy.policy import Policy
from pysan.policy.settings import Search
from pysan.problem.arrays import Ints, Itemset, Ragged
from pysan.problem.edits import Edits
from pysan.problem.lattice import Lattice
from pysan.solving.budget import Deadline

_STEPS = 10_000_000  # itemsets looked up, times --effort: some seconds
_ROWS_PER_DEFICIT, _SPARE_ROWS = 4, 20  # how many transactions an itemset tries

Items = frozenset[int]


@dataclass(frozen=True, eq=False)
class CoverProblem:
    """A table in which the secrets are already hidden."""

    lattice: Lattice  # its itemsets of support `floor` or more
    floor: int
    min_count: int
    transactions: Ragged  # all of them
    lengths: Ints
    secrets: tuple[Itemset, ...]
    needed: dict[int, int]  # by support: how many infrequent itemsets must have at least that


@dataclass(frozen=True, eq=False)
class Cover:
    edits: Edits
    raised: int  # itemsets
    enough: bool


def check_cover(policy: Policy) -> None:
    if not policy.hiding.cover:
        return
    if not policy.hiding.max_disclosure:
        raise InputError("--cover is a way to meet --max-disclosure. Give that too, as a share above 0.")
    columns, editing = policy.release_columns, policy.editing
    obstacles = {
        "--keep: they have no value for a kept column": columns.keep or columns.keep_all,
        "--previous: they would stand out against the earlier release": policy.hiding.previous,
        f"--edit {editing.edit}: they would change the totals that it keeps": not editing.deletes,
        "--protect strong: they may help the audit": policy.protection.is_strong,
        "--value: they have none": editing.value,
        "never_edit: they may be of any item": editing.never_edit,
    }
    for obstacle, given in obstacles.items():
        if given:
            raise InputError(f"--cover inserts rows, which rules out {obstacle}. Leave out --cover to hide deeper.")


def itemsets_needed(secret_supports: Sequence[int], max_disclosure: Fraction) -> dict[int, int]:
    """At each secret's support, the itemsets that must show there for the secrets to be that share of them."""
    return {
        level: math.ceil(sum(support >= level for support in secret_supports) / max_disclosure)
        for level in sorted(set(secret_supports), reverse=True)
    }


def raise_itemsets(problem: CoverProblem, search: Search) -> Cover:
    """The itemsets nearest to a secret's support go first, since they need fewest insertions."""
    lattice, table, raised = problem.lattice, _RunningSupports(problem), 0
    deadline, steps = Deadline(search.time_limit), _STEPS * search.effort
    # A single item is no cover for a pair: the recipient would not take it for a secret.
    innocent = ~lattice.supersets(problem.secrets) & (lattice.size >= min(map(len, problem.secrets)))
    numbers = np.flatnonzero(innocent & (lattice.support < problem.min_count)).tolist()
    Random(search.seed).shuffle(numbers)
    candidates = [frozenset(lattice.items(n)) for n in sorted(numbers, key=lambda n: -lattice.support[n])]
    for level, count in problem.needed.items():
        for items in candidates:
            shown = table.infrequent_from(level)
            if shown >= count or table.steps > steps or deadline.passed:
                break
            progress(shown / max(problem.needed.values()))
            raised += table.support[items] < level and table.raise_to(items, level)
    enough = all(table.infrequent_from(level) >= count for level, count in problem.needed.items())
    return Cover(Edits.of(inserted=table.inserted), raised, enough)


class _RunningSupports:
    """Supports under the insertions so far. A transaction takes at most one."""

    def __init__(self, problem: CoverProblem) -> None:
        self._problem, lattice = problem, problem.lattice
        self.support = dict(zip(map(frozenset, lattice.itemsets), lattice.support.tolist(), strict=True))
        self._gain: Counter[Items] = Counter()  # of itemsets that are not in the lattice
        self._at_support = np.bincount(lattice.support, minlength=problem.min_count)[: problem.min_count]
        # A short transaction raises few other itemsets, so rows are known by their place in that order.
        self._row = np.argsort(problem.lengths, kind="stable")
        self._baskets = problem.transactions.take(self._row)
        self._holders = self._baskets.transposed(len(lattice.labels))
        self._free = np.ones(len(self._row), dtype=bool)
        self._secrets = list(map(frozenset, problem.secrets))
        self.inserted: list[tuple[int, int]] = []
        self.steps = 0

    def infrequent_from(self, support: int) -> int:
        return int(self._at_support[support:].sum())

    def raise_to(self, items: Items, level: int) -> bool:
        """All the way, or not at all."""
        made: list[tuple[int, int, list[Items]]] = []
        for place, item in self._receivers(items, _ROWS_PER_DEFICIT * (level - self.support[items]) + _SPARE_ROWS):
            if (risen := self._raised_by(place, item)) is not None:
                self._count(risen, 1)
                made.append((place, item, risen))
            if self.support[items] == level:
                self._free[[place for place, _, _ in made]] = False
                self.inserted += [(int(self._row[place]), item) for place, item, _ in made]
                return True
        for _, _, risen in made:
            self._count(risen, -1)
        return False

    def _receivers(self, items: Items, count: int) -> Iterator[tuple[int, int]]:
        """The shortest transactions that lack just one of the items, each with that item."""
        offers = []
        for item in items:
            others = sorted((self._holders[other] for other in items - {item}), key=len) or [np.arange(len(self._row))]
            places = reduce(lambda rows, more: rows[np.isin(rows, more, kind="table")], others)
            places = places[self._free[places] & ~np.isin(places, self._holders[item], kind="table")]
            offers += [(place, item) for place in places[:count].tolist()]
            self.steps += sum(map(len, others)) // 100 + 100
        return iter(sorted(offers)[:count])

    def _raised_by(self, place: int, item: int) -> list[Items] | None:
        """The itemsets whose support the insertion raises. None if one is a secret, or could become frequent.

        The search stops at an itemset outside the lattice, whose support was under the floor. That is safe, because
        the least such itemsets are always reached, and their supersets have no more support than they.
        """
        problem = self._problem
        basket = self._baskets[place].tolist()
        if any(item in secret and secret.issubset([item, *basket]) for secret in self._secrets):
            return None
        basket = [other for other in basket if frozenset([other]) in self.support]
        risen, pending = [], [(frozenset([item]), 0)]
        while pending:
            items, first = pending.pop()
            self.steps += 1
            support = self.support.get(items)
            if support is None:
                support = problem.floor - 1 + self._gain[items]
            else:
                pending += [(items | {basket[at]}, at + 1) for at in range(first, len(basket))]
            if support == problem.min_count - 1:
                return None
            if support < problem.min_count:
                risen.append(items)
        return risen

    def _count(self, risen: list[Items], change: int) -> None:
        for items in risen:
            if items in self.support:
                self._at_support[self.support[items]] -= 1
                self.support[items] += change
                self._at_support[self.support[items]] += 1
            else:
                self._gain[items] += change
