"""A longer itemset's support, predicted as that at which its three rarest items would not interact three ways."""

import numpy as np

from pysan.auditing.itemsets import Itemsets
from pysan.problem.arrays import Floats

_STEPS = 24
_SIGNS = np.array([1, -1, -1, 1, -1, 1, 1, -1])[:, None]  # how each cell moves with the itemset's support


def predict(itemsets: Itemsets, others: Itemsets | None = None) -> Floats:
    """Among the transactions that hold the remaining items, both odds ratios of a pair are made equal."""
    # Cell b: the transactions that lack just the items whose bit is set in b, if the itemset's own support were 0.
    cells = itemsets.subsets.T.astype(np.float64)
    cells[0] = 0
    for bit in (1, 2, 4):
        lacking = np.flatnonzero(np.arange(8) & bit)
        cells[lacking] -= cells[lacking ^ bit]
    rising, falling = cells[_SIGNS[:, 0] > 0] + 0.5, cells[_SIGNS[:, 0] < 0] + 0.5
    low, high = 0.5 - rising.min(axis=0), falling.min(axis=0) - 0.5
    for _ in range(_STEPS):
        middle = (low + high) / 2
        too_high = (rising + middle).prod(axis=0) > (falling - middle).prod(axis=0)
        low, high = np.where(too_high, low, middle), np.where(too_high, middle, high)
    predicted: Floats = (low + high) / 2
    return predicted
