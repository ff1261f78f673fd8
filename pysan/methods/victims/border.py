"""BBA: border itemsets grow heavier as they near the threshold, and each deletion is the lightest on offer."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.border_heuristic import BorderSupports, DeletionEffects, Turn, hide_along_border
from pysan.policy.settings import Search
from pysan.problem.arrays import Flags, Floats, Ints, Ragged
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Secret


class BorderBased(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return Outcome(weighted_border_edits(problem, search, np.ones(len(problem.frequent)), longest_first))


def longest_first(secret: Secret) -> tuple[int, ...]:
    """Its authors' order."""
    return -len(secret.items), secret.support


def weighted_border_edits(
    problem: Problem, search: Search, worth: Floats, turn: Turn, also: Flags | None = None
) -> Edits:
    """Each itemset's weight is multiplied by its `worth`. The itemsets in `also` are treated as part of the border."""
    border = BorderSupports(problem, also)
    return hide_along_border(problem, search, border, turn, partial(_lightest_moves, worth[border.members])).edits


def _lightest_moves(worth: Floats, border: BorderSupports, effects: DeletionEffects) -> Iterator[int]:
    # Weights only grow, so a price once taken is a lower bound, and only moves that could still win are priced again.
    price = _prices(effects.lowered, worth * _weights(border), np.arange(len(effects.lowered)))
    while True:
        weights, move = worth * _weights(border), int(price.argmin())
        (current,) = _prices(effects.lowered, weights, np.array([move]))
        if current > price[move]:
            rivals = np.flatnonzero(price <= current)
            price[rivals] = _prices(effects.lowered, weights, rivals)
            move = int(price.argmin())
        price[effects.same_row(move)] = np.inf
        yield move


def _weights(border: BorderSupports) -> Floats:
    """The share of its slack that an itemset would have spent; once none is left, more than all such shares."""
    slack, left = border.first_support - border.min_count, border.support - border.min_count
    return np.where(left > 0, (slack - left + 1) / np.maximum(slack, 1), len(slack) + 1 - left)


def _prices(lowered: Ragged, weights: Floats, moves: Ints) -> Floats:
    taken = lowered.take(moves)
    return np.bincount(taken.row_of_value, weights[taken.values], len(moves)).astype(np.float64)
