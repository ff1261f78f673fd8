"""A pair's support, predicted from the one item that links its two most closely."""

import numpy as np

from pysan.auditing.itemsets import ROWS, PairCounts
from pysan.problem.arrays import Floats

_LINKS = 3  # of each item's closest neighbours are tried


def predict(pairs: PairCounts) -> Floats:
    """Two items that each go with a third are correlated by at least the product, unless they exclude each other."""
    correlation, predicted = pairs.correlation, np.zeros_like(pairs.correlation)
    for first in range(0, len(pairs), ROWS):
        rows = slice(first, first + ROWS)
        links = pairs.nearest[rows, :_LINKS]
        strength = np.maximum(np.take_along_axis(correlation[rows], links, axis=1), 0)
        predicted[rows] = (strength[:, :, None] * correlation[links]).max(axis=1)
    predicted = np.maximum(predicted, predicted.T)
    # Where no link is strong this would be mere independence, which the other predictors improve on.
    most = predicted * (2 * pairs.transaction_count * pairs.deviation)
    most *= pairs.deviation[:, None]
    return np.minimum(pairs.supports_at(predicted), most, out=most)
