"""A pair's support, predicted from how each item goes with the nearest neighbours of the other."""

import numpy as np

from pysan.auditing.itemsets import ROWS, PairCounts
from pysan.problem.arrays import Floats, Ints


def predict(pairs: PairCounts) -> Floats:
    correlation = pairs.correlation
    predicted = np.zeros_like(correlation)
    for first in range(0, len(pairs), ROWS):
        predicted[first : first + ROWS] = _from_neighbours(correlation, pairs.nearest[first : first + ROWS], first)
    return pairs.supports_at((predicted + predicted.T) / 2)


def _from_neighbours(correlation: Floats, nearest: Ints, first: int) -> Floats:
    own = correlation[first : first + ROWS]
    rows = np.arange(len(own))[:, None]
    # Weights fall to zero at the last neighbour, so that a tie for that place changes nothing.
    weights = np.maximum(own[rows, nearest], 0)
    weights -= weights.min(axis=1, keepdims=True)
    total = np.repeat(weights.sum(axis=1, keepdims=True), len(correlation), axis=1)
    total[rows, nearest] -= weights  # a neighbour cannot speak for its own pair
    mean = (weights[:, None] @ correlation[nearest])[:, 0] / (total + 1e-4)
    mean[rows, rows + first] = 0
    # An item may go with everything more weakly than its neighbours do.
    scale = (mean * own).sum(axis=1) / (np.square(mean).sum(axis=1) + 1e-9)
    scaled: Floats = mean * np.clip(scale, 0, 1.5)[:, None]
    return scaled
