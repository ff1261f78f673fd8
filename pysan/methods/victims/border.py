"""BBA: border itemsets grow heavier as they near the threshold, and each deletion is the lightest on offer."""

from collections.abc import Iterator

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.border_heuristic import BorderSupports, DeletionEffects, hide_along_border
from pysan.policy.settings import Search
from pysan.problem.arrays import Floats, Ints, Ragged
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class BorderBased(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return hide_along_border(problem, search, _lightest_moves)


def _lightest_moves(border: BorderSupports, effects: DeletionEffects) -> Iterator[int]:
    # Weights only grow, so a price once taken is a lower bound, and only moves that could still win are priced again.
    price = _prices(effects.lowered, _weights(border), np.arange(len(effects.lowered)))
    while True:
        weights, move = _weights(border), int(price.argmin())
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
