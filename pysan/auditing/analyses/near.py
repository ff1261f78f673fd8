"""The itemsets just under the threshold, where a method that edits no more than it must leaves each secret."""

import numpy as np

from pysan.auditing.candidates import FAINT
from pysan.auditing.itemsets import Itemsets, Thresholds
from pysan.problem.arrays import Floats


def score(itemsets: Itemsets, thresholds: Thresholds) -> Floats:
    """The support. Among equals the strongest association comes first, since owners hide what is telling."""
    support = itemsets.support
    tie_break = support / np.maximum(support + itemsets.independent(thresholds.transaction_count), 1)
    listed = (support >= FAINT * thresholds.min_count) & (support < thresholds.min_count)
    return np.where(listed, support + tie_break, 0)
