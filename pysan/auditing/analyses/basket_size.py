"""A pair's support, predicted from how long the baskets of each item are."""

import numpy as np

from pysan.auditing.itemsets import PairCounts
from pysan.problem.arrays import Floats


def predict(pairs: PairCounts) -> Floats:
    """The rest of an item's basket is taken to be like any basket that is one item shorter."""
    lengths = pairs.lengths
    predicted = lengths.beside @ (lengths.within / np.maximum(lengths.sizes, 1)).T
    predicted += predicted.T
    predicted /= 2
    return predicted
