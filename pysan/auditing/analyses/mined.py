"""The recipient mines at the thresholds, and the pattern is among the results."""

from pysan.auditing.itemsets import Thresholds
from pysan.auditing.occurrences import Occurrences


def finds(occurrences: Occurrences, thresholds: Thresholds, slice_count: int) -> bool:
    if occurrences.support < thresholds.min_count:
        return False
    confidence = thresholds.min_confidence
    return not (
        occurrences.antecedent
        and confidence
        and occurrences.support < confidence * occurrences.support_of(occurrences.antecedent)
    )
