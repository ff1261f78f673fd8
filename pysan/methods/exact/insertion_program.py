"""The dual of the inline program: which items to insert, so that lost itemsets are frequent again."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import islice

import numpy as np

from pysan.methods.exact.constraint_generation import Decode, EditProgram, HidingSolution
from pysan.methods.exact.counting import ChangedRows
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.exact.unions import Items, unions
from pysan.problem.arrays import Ints, Itemset, Ragged
from pysan.problem.borders import BorderedProblem
from pysan.problem.changes import changed_rows
from pysan.problem.edits import Edits
from pysan.solving.program import Program

_MOST_UNIONS = 16  # in one transaction
_ROWS_PER_DEFICIT, _SPARE_ROWS = 4, 50  # how many transactions are offered to an itemset


class InsertionProgram(EditProgram):
    """Its edits are those of `base` together with the insertions.

    With `overshoot`, secrets may come back, for a further round of deletions to hide. Nothing that `base` deleted
    is then put back, or the rounds would only undo each other.
    """

    def __init__(
        self, problem: BorderedProblem, budget: SolverBudget, base: HidingSolution, *, overshoot: bool = False
    ) -> None:
        self._problem, self._budget, self._base = problem, budget, base
        self._rows = edited_transactions(problem, base.edits)
        self._holders = self._rows.transposed(len(problem.labels))
        self._change = ChangedRows(problem.frequent, *changed_rows(problem, base.edits))
        self._barred = base.edits.deleted if overshoot else base.edits.deleted[:0]
        # How many more transactions may hold each secret, and each itemset that was about to become a ghost.
        self._room: dict[Items, int] = {}
        for secret in () if overshoot else problem.secrets:
            self._limit(secret.items, secret.support, secret.ceiling)
        self._full = [items for items, room in self._room.items() if not room]
        self._offers = cache(self._offers_to)

    def shortfall(self, edits: Edits) -> Ints:
        return shortfall_after(self._problem, edits)

    def learn_ghosts(self, edits: Edits) -> bool:
        problem, known = self._problem, dict(self._room)
        assert problem.negative is not None
        change = ChangedRows(problem.frequent, *changed_rows(problem, edits))
        for items, support in change.ghosts(problem.negative, problem.to_keep, problem.min_count):
            self._limit(items, support, problem.min_count - 1)
        return self._room != known

    def formulate(self, held: Sequence[int]) -> tuple[Program, Decode]:
        lattice, shortfall = self._problem.frequent, self._base.shortfall
        needs = {frozenset(lattice.items(number)): int(shortfall[number]) for number in held if shortfall[number]}
        offered = defaultdict(list)
        for items, deficit in needs.items():
            for row in self._offers(items, deficit):
                offered[row].append(items)
        relevant = frozenset().union(*needs, *self._room)
        groups = defaultdict(list)
        for row in sorted(offered, key=lambda row: (len(self._rows[row]), row)):
            groups[relevant.intersection(self._rows[row].tolist()), tuple(offered[row])].append(row)

        program, size = Program(), 0
        gains: dict[Items, dict[int, float]] = {items: {} for items in (*needs, *self._room)}
        inserts = []
        for (basket, wanted), rows in groups.items():
            additions, _ = unions([items - basket for items in wanted], _MOST_UNIONS)
            reachable = basket.union(*wanted)
            lacking = [(items - basket, terms) for items, terms in gains.items() if items <= reachable]
            variables, unedited = [], iter(rows)
            for added in additions:
                variables.append(program.variable(len(rows), len(added)))
                inserts.append((variables[-1], added, unedited))
                for missing, terms in lacking:
                    if missing and missing <= added:
                        terms[variables[-1]] = 1
                        size += 1
            program.constrain(dict.fromkeys(variables, 1), at_most=len(rows))
            self._budget.admit(size := size + 2 * len(variables))
        for items, terms in gains.items():
            if items in needs:
                program.constrain(terms, at_least=needs[items])
            elif terms:
                program.constrain(terms, at_most=self._room[items])

        def decode(values: Sequence[float]) -> Edits:
            chosen = ((row, added) for v, added, rows in inserts for row in islice(rows, round(values[v])))
            return followed_by(self._base.edits, Edits.of(inserted=((r, i) for r, added in chosen for i in added)))

        return program, decode

    def _limit(self, items: Itemset, source_support: int, ceiling: int) -> None:
        room = max(0, ceiling - source_support - int(self._change.gain(np.array([items]))[0]))
        self._room[frozenset(items)] = min(room, self._room.get(frozenset(items), room))

    def _offers_to(self, items: Items, deficit: int) -> list[int]:
        """The transactions that lack fewest of the items, shortest first, less those where a secret would return."""
        lengths = self._rows.lengths
        missing = self._missing(items)
        # A basket that was emptied is no transaction any more.
        usable = (missing > 0) & (lengths + self._problem.lengths > self._problem.transactions.lengths)
        usable[self._barred[np.isin(self._barred[:, 1], list(items)), 0]] = False
        for secret in self._full:
            if secret & items:
                usable &= (self._missing(secret - items) > 0) | (self._missing(secret) == 0)
        rows = np.flatnonzero(usable)
        chosen: list[int] = rows[np.lexsort((lengths[rows], missing[rows]))].tolist()
        return chosen[: _ROWS_PER_DEFICIT * deficit + _SPARE_ROWS]

    def _missing(self, items: Items) -> Ints:
        missing = np.full(len(self._rows), len(items))
        for item in items:
            missing[self._holders[item]] -= 1
        return missing


def shortfall_after(problem: BorderedProblem, edits: Edits) -> Ints:
    gain = ChangedRows(problem.frequent, *changed_rows(problem, edits)).lattice_gain(problem.to_keep)
    shortfall: Ints = np.maximum(0, problem.min_count - problem.frequent.support - gain) * problem.to_keep
    return shortfall


def followed_by(first: Edits, second: Edits) -> Edits:
    """The net edits of both."""
    deleted, inserted, then_deleted, then_inserted = (
        set(map(tuple, pairs.tolist())) for pairs in (first.deleted, first.inserted, second.deleted, second.inserted)
    )
    return Edits.of(
        (deleted - then_inserted) | (then_deleted - inserted), (inserted - then_deleted) | (then_inserted - deleted)
    )


def edited_transactions(problem: BorderedProblem, edits: Edits) -> Ragged:
    rows = problem.transactions
    keys = rows.row_of_value.astype(np.int64) << 32 | rows.values
    kept = keys[~np.isin(keys, edits.deleted[:, 0] << 32 | edits.deleted[:, 1])]
    return Ragged.from_pairs(
        np.append(kept >> 32, edits.inserted[:, 0]), np.append(kept & 0xFFFFFFFF, edits.inserted[:, 1]), len(rows)
    )
