"""Every must-keep itemset is still frequent."""

from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    if not evidence.goal.must_keep:
        return Finding.not_asked("The policy has no must_keep.")
    supports = evidence.counted.supports
    min_count = evidence.policy.min_support.count(evidence.counted.transaction_count)
    faults = (
        f"the must-keep itemset {pattern} is not frequent (support {supports[pattern.items]:,})"
        for pattern in evidence.goal.must_keep
        if supports[pattern.items] < min_count
    )
    return Finding.of(faults, "Every must-keep itemset is still frequent.")
