"""The thresholds in a view: the same share of its own N, and never under a floor."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.thresholds import Threshold
from pysan.policy.viewing import View

DEFAULT_FLOOR = 10


@dataclass(frozen=True)
class ViewThresholds:
    view: View
    policy: Policy
    goal: Goal
    source_count: int  # N of the source, of which a count is a share
    table_count: int  # N of the table that is judged

    @property
    def floor(self) -> int:
        return self.view.floor or min(DEFAULT_FLOOR, self._own_count(self.policy.min_support))

    def min_count(self, transactions: int) -> int:
        """The least support at which a recipient mines a slice of so many transactions."""
        return max(self.floor, math.ceil(self._share(self.policy.min_support) * transactions))

    def hide_count(self, pattern: Pattern, transactions: int) -> int:
        """The least support that the policy forbids there: `min_count`, or less with a safety margin."""
        return min(max(floor, math.ceil(share * transactions)) for floor, share in self.limits(pattern))

    def limits(self, pattern: Pattern) -> list[tuple[int, Fraction]]:
        """A floor and a share of N: first those of the recipient, then those of any safety margin."""
        limits = [(self.floor, self._share(self.policy.min_support))]
        if margin := self.goal.thresholds.get(pattern, self.policy.hiding.hide_below):
            limits.append((min(self.floor, self._own_count(margin)), self._share(margin)))
        return limits

    def _own_count(self, threshold: Threshold) -> int:
        return threshold.count(min(self.source_count, self.table_count))

    def _share(self, threshold: Threshold) -> Fraction:
        return Fraction(threshold.value) / (1 if threshold.is_share else max(1, self.source_count))
