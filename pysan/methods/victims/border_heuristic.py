"""The frame of the border-based heuristics: delete where the revised positive border suffers least."""

from collections.abc import Callable, Iterator

import numpy as np

from pysan.feedback import notice, progress
from pysan.methods.victims.restriction import by_support, restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.arrays import Flags, Ints, Itemset, Ragged
from pysan.problem.containment import containment
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Secret
from pysan.solving.budget import Deadline


class BorderSupports:
    """The itemsets to keep that no other such itemset contains, numbered from 0, with their current supports."""

    def __init__(self, problem: Problem, also: Flags | None = None) -> None:
        superset, subset = problem.frequent.links
        self.members = problem.to_keep.copy()  # by number in the lattice
        self.members[subset[problem.to_keep[superset]]] = False
        if also is not None:
            self.members |= also
        self.first_support = problem.frequent.support[self.members]
        self.support = self.first_support.copy()
        self.min_count = problem.min_count


class DeletionEffects:
    """What each way to break one secret would cost the border.

    A move deletes one item of the secret from one of its rows, and is numbered `row's place * size + item's place`.
    """

    def __init__(self, working: WorkingCopy, items: Itemset, border: BorderSupports) -> None:
        lattice = working.problem.frequent
        self.size = len(items)
        self.rows = working.supporting(items)
        self.listed: list[Ints] = []  # for each item, the border itemsets that contain it
        transactions, place_in_border = working.transactions(self.rows), np.cumsum(border.members, dtype=np.int32) - 1
        moves, itemsets = [np.zeros(0, dtype=np.int32)], [np.zeros(0, dtype=np.int32)]
        for place, item in enumerate(items):
            listed = border.members & (lattice.overlap([item]) > 0)
            self.listed.append(place_in_border[listed])
            for numbers, held in containment(lattice, listed, transactions):
                which, row = np.nonzero(held)
                moves.append((row * self.size + place).astype(np.int32))
                itemsets.append(place_in_border[numbers][which])
        # For each move, the border itemsets whose support it lowers.
        self.lowered = Ragged.from_pairs(np.concatenate(moves), np.concatenate(itemsets), len(self.rows) * self.size)

    def same_row(self, move: int) -> slice:
        first = move - move % self.size
        return slice(first, first + self.size)


# Yields moves, at most one a row. The border's supports reflect each move by the time the next is asked for.
Moves = Callable[[BorderSupports, DeletionEffects], Iterator[int]]
Turn = Callable[[Secret], tuple[int, ...]]


def hide_along_border(problem: Problem, search: Search, border: BorderSupports, turn: Turn, moves: Moves) -> Outcome:
    """The secrets are hidden one by one, in rising order of `turn`."""
    deadline, working = Deadline(search.time_limit), WorkingCopy(problem)
    order = sorted(working.exposed, key=lambda number: (turn(problem.secrets[number]), number))
    for done, number in enumerate(order):
        progress(done / len(order))
        if number not in working.exposed:
            continue
        items = problem.secrets[number].items
        effects = DeletionEffects(working, items, border)
        chosen = moves(border, effects)
        for _ in range(min(working.need(number), len(effects.rows))):
            if deadline.passed:
                notice(f"{search.method} reached the time limit, so max-frequency chose the remaining deletions.")
                return restrict(working, by_support(problem, max), most_conflict_first=False)
            move = next(chosen)
            working.delete(int(effects.rows[move // effects.size]), items[move % effects.size])
            border.support[effects.lowered[move]] -= 1
    return Outcome(working.edits())
