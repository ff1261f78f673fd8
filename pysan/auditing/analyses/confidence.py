"""The frequent rules just under the least confidence."""

import numpy as np

from pysan.auditing.candidates import NEARLY
from pysan.auditing.itemsets import Itemsets, Thresholds
from pysan.problem.arrays import Floats


def score(itemsets: Itemsets, thresholds: Thresholds) -> Floats:
    """The confidence, with a column for each left side."""
    left, support = itemsets.left_sides, itemsets.support[:, None]
    if thresholds.min_confidence is None or itemsets.length == 1:
        return np.zeros(left.shape)
    confidence, least = support / np.maximum(left, 1), float(thresholds.min_confidence)
    listed = (left > 0) & (support >= thresholds.min_count) & (confidence < least) & (confidence >= NEARLY * least)
    return np.where(listed, confidence, 0)
