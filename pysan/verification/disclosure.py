"""What a recipient sees on lowering the threshold, and what share of it is secret."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pysan.editing.differences import Differences
from pysan.engines.statements import statement
from pysan.feedback import notice
from pysan.mining.index import TableCounts
from pysan.mining.itemsets import TooManyItemsetsError
from pysan.mining.nearly_frequent import USUAL_REACH
from pysan.mining.source_stats import SourceStats
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.problem.arrays import Ints
from pysan.problem.lattice import Lattice
from pysan.verification.recount import Recount
from pysan.verification.release_miner import ReleaseMiner

_SPARE_ITEMSETS = 20_000  # that the estimate may always mine
_SMALL_TABLE = 20_000  # rows
_MOST_POINTS = 60


@dataclass(frozen=True)
class Disclosure:
    """The itemsets that a lower threshold newly shows."""

    lowered_by: int
    new_itemsets: int
    sensitive: int  # of them, the secrets
    supersets: int  # and the others that contain a secret


class DisclosureEstimate:
    """A release, mined `reach` under its threshold. The one lattice serves the losses and the disclosure curve."""

    lattice: Lattice

    def __init__(
        self,
        release: TableCounts,
        counted: Recount,
        goal: Goal,
        policy: Policy,
        stats: SourceStats | None,
        differences: Differences | None = None,
    ) -> None:
        """With `differences` from the table of `stats`, the cost is in proportion to them."""
        self._release, self._goal, self._policy = release, goal, policy
        self.miner = ReleaseMiner(release, counted, goal, stats, differences)
        self.min_count = policy.min_support.count(release.transaction_count)
        self.reach = -1
        self._showing = _showing(counted, goal, policy, self.min_count)
        self._depths = np.array(list(self._showing.values()), dtype=np.int64)
        if stats is None:
            self._mine(0, policy.limits.max_itemsets)
        self._look_below(len(stats.frequent if stats else self.lattice))
        if self.reach < 0:
            self._mine(0, policy.limits.max_itemsets)
        if limit := policy.hiding.max_disclosure:
            self.deepen(lambda: self._is_decided(limit), int(self._depths.max(initial=0)))
        if not self.reach and self.min_count > 1:
            notice(f"There is no disclosure estimate: a support of {self.min_count - 1:,} gives too many itemsets.")

    def drop(self) -> None:
        self.miner.drop()

    def curve(self) -> list[Disclosure]:
        new, innocent = self._shown(), self.innocent()
        even = np.linspace(1, self.reach, min(self.reach, _MOST_POINTS)).round().astype(int)
        points = []
        for x in np.union1d(even, self._depths[self._depths <= self.reach]).tolist():
            sensitive = int((self._depths <= x).sum())
            points.append(Disclosure(x, int(new[x]), sensitive, int(new[x] - innocent[x]) - sensitive))
        return points

    def innocent(self) -> Ints:
        """By how far the threshold is lowered, the new itemsets that give no secret away."""
        lattice, numbered = (
            self.lattice,
            {label: number for number, label in enumerate(self.lattice.labels)}.__getitem__,
        )
        telling = lattice.supersets(map(numbered, p.items) for p in self._goal.secrets if not p.is_rule)
        numbers = (lattice.find(map(numbered, items)) for items in self._showing)
        telling[[number for number in numbers if number >= 0]] = True
        return self._cumulated(lattice.support[~telling])

    def faults(self) -> list[str]:
        """A clause if --max-disclosure is not met at every lower threshold."""
        limit = self._policy.hiding.max_disclosure
        if limit is None or (excess := self._excess(limit)) is None:
            return []
        depth, sensitive, new = excess
        share = f"{'up to ' if depth > self.reach else ''}{sensitive / new:.1%}"
        return [
            f"{share} of what mining at {self.min_count - depth:,} newly shows is secret, "
            f"more than --max-disclosure {float(100 * limit):g}%"
        ]

    def deepen(self, enough: Callable[[], bool], deepest: int) -> None:
        """Mine ever lower, until it is enough or the itemsets are too many."""
        deepest = min(deepest, self.min_count - 1)
        while self.reach < deepest and not enough():
            # Itemsets multiply as the count falls, so it is never more than halved in a step.
            reach = min(self.reach + max(1, min(2 * self.reach, (self.min_count - self.reach) // 2)), deepest)
            if not self._try(reach, self._policy.limits.max_itemsets):
                deepest = (self.reach + reach) // 2

    def _look_below(self, frequent: int) -> None:
        """Within a budget that is a multiple of the frequent itemsets, so that the estimate is never the main cost."""
        hiding, tries = self._policy.hiding, []
        has_margin = hiding.hide_below or hiding.disclosure is not None or self._goal.thresholds
        if has_margin and len(self._depths) and self._depths.min() > USUAL_REACH:
            tries.append((int(self._depths.min()), 4))
        small = self._release.baskets.row_count <= _SMALL_TABLE
        usual = USUAL_REACH if small else min(USUAL_REACH, max(1, self.min_count // 10))
        tried = set()
        for wanted, times in (*tries, (usual, 2), (1, 2)):
            reach = min(wanted, self.min_count - 1)
            if reach and reach not in tried:
                tried.add(reach)
                if self._try(reach, min(times * frequent + _SPARE_ITEMSETS, self._policy.limits.max_itemsets)):
                    return

    def _try(self, reach: int, limit: int) -> bool:
        if reach == self.min_count - 1:
            # At a count of 1, every subset of the longest basket is frequent.
            baskets = self._release.baskets
            _, longest = baskets.engine.one_row(statement("editing/basket_lengths", staged=baskets.rows))
            if (longest or 0) > limit.bit_length():
                return False
        try:
            self._mine(reach, limit)
        except TooManyItemsetsError:
            return False
        return True

    def _mine(self, reach: int, limit: int) -> None:
        self.lattice, self.reach = self.miner.mine(self.min_count - reach, limit), reach

    def _shown(self) -> Ints:
        return self._cumulated(self.lattice.support)

    def _cumulated(self, supports: Ints) -> Ints:
        return np.cumsum(np.bincount(self.min_count - supports[supports < self.min_count], minlength=self.reach + 1))

    def _excess(self, limit: Fraction) -> tuple[int, int, int] | None:
        """The first (depth, secrets, new itemsets) over the limit. The share rises only where a secret shows.

        Below what was mined, only the secrets are taken to be new, which can only overstate their share.
        """
        new, mined = self._shown(), int((self._depths <= self.reach).sum())
        for depth in np.unique(self._depths).tolist():
            sensitive = int((self._depths <= depth).sum())
            shown = int(new[depth]) if depth <= self.reach else int(new[-1]) + sensitive - mined
            if sensitive > limit * shown:
                return depth, sensitive, shown
        return None

    def _is_decided(self, limit: Fraction) -> bool:
        excess = self._excess(limit)
        return excess is None or excess[0] <= self.reach


def _showing(counted: Recount, goal: Goal, policy: Policy, min_count: int) -> dict[tuple[str, ...], int]:
    """The secrets' itemsets that a lower support alone would show, each with how much lower it must be."""
    supports, confidence = counted.supports, policy.mining.min_confidence or 0
    return {
        pattern.items: min_count - supports[pattern.items]
        for pattern in goal.secrets
        if 0 < supports[pattern.items] < min_count
        and supports[pattern.items] >= confidence * supports.get(pattern.antecedent, 0)
    }
