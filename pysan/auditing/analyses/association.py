"""The infrequent itemsets whose items still go together far more often than chance."""

import numpy as np

from pysan.auditing.candidates import FAINT
from pysan.auditing.itemsets import Itemsets, Thresholds
from pysan.problem.arrays import Floats


def score(itemsets: Itemsets, thresholds: Thresholds) -> Floats:
    """Standard deviations above independence."""
    support, expected = itemsets.support, itemsets.independent(thresholds.transaction_count)
    listed = (support >= FAINT * thresholds.min_count) & (support < thresholds.min_count)
    return np.where(listed, (support - expected) / np.sqrt(np.maximum(expected, 1e-9)), 0)
