"""The recipient suspects the pattern, and counts it against chance."""

import math

from pysan.auditing.itemsets import Thresholds
from pysan.auditing.occurrences import Occurrences

_LIFT = 1.5
_DEVIATIONS = 3
_LEAST = 3


def finds(occurrences: Occurrences, thresholds: Thresholds, slice_count: int) -> bool:
    return occurrences.size > 1 and occurrences.support >= telling_support(occurrences.chance(), slice_count)


def telling_support(chance: float, slice_count: int) -> float:
    """The least support that confirms a suspicion. Whoever tries many slices must ask more of each."""
    tries = math.log(slice_count)
    return round(max(_LIFT * chance, chance + math.sqrt((_DEVIATIONS**2 + 2 * tries) * chance), _LEAST) + tries, 6)
