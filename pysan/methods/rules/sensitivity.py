"""How deeply items and transactions are involved in the rules that are still exposed."""

from collections import Counter

import numpy as np

from pysan.methods.working_copy import WorkingCopy
from pysan.problem.arrays import Ints


def item_sensitivity(working: WorkingCopy) -> Counter[int]:
    """The number of exposed rules that hold each item, on either side."""
    return Counter(item for number in working.exposed for item in working.problem.secrets[number].items)


def most_sensitive_first(working: WorkingCopy) -> Ints:
    """Every row, by the sum of its items' sensitivities, then by length, both falling."""
    total = np.zeros(len(working.problem.transactions), dtype=np.int64)
    for item, sensitivity in item_sensitivity(working).items():
        total[working.holders(item)] += sensitivity
    return np.lexsort((-working.problem.lengths, -total))
