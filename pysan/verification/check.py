"""What a check is given, and what it answers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from pysan.editing.differences import Differences
from pysan.mining.index import TableCounts
from pysan.mining.source_stats import SourceStats, Supports
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets
from pysan.verification.disclosure import DisclosureEstimate
from pysan.verification.previous_releases import PreviousReleases
from pysan.verification.recount import Recount


@dataclass(frozen=True, eq=False)
class Original:
    """What a release was made from."""

    stats: SourceStats
    differences: Differences
    edited_here: bool = False  # this run made the release from it

    @property
    def baskets(self) -> Baskets:
        """The unedited rows. They may be on another engine than the release."""
        return self.stats.counts.baskets


@dataclass(frozen=True, eq=False)
class Evidence:
    """A finished release and what is known beside it. Nothing here comes from a method."""

    policy: Policy
    goal: Goal
    counts: TableCounts  # of the release, with its tids as the recipient sees them
    counted: Recount
    disclosure: DisclosureEstimate
    original: Original | None
    previous: PreviousReleases

    @property
    def release(self) -> Baskets:
        return self.counts.baskets

    @property
    def supports_before(self) -> Supports | None:
        return self.original.stats.supports if self.original else None


class CheckStatus(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_MADE = "not made"


@dataclass(frozen=True)
class Finding:
    """A check's answer."""

    status: CheckStatus
    reason: str  # one plain sentence
    faults: tuple[str, ...] = ()  # each way in which the policy is broken, as a clause
    exposed: frozenset[Pattern] = frozenset()  # the secrets that this check could mine
    figures: Mapping[str, Any] = field(default_factory=dict)  # further keys of the report, as JSON values
    applies: bool = True  # False for a check that was not made because there was nothing for it to look at

    @classmethod
    def of(cls, faults: Iterable[str], if_none: str, exposed: Iterable[Pattern] = (), **figures: Any) -> "Finding":
        """Failed if there is a fault, and otherwise passed for the reason `if_none`."""
        found = tuple(faults)
        if not found:
            return cls(CheckStatus.PASSED, if_none, (), frozenset(exposed), figures)
        more = f", and {len(found) - 1:,} more" if found[1:] else ""
        return cls(CheckStatus.FAILED, f"{found[0]}{more}.", found, frozenset(exposed), figures)

    @classmethod
    def not_made(cls, reason: str, **figures: Any) -> "Finding":
        """A gap in the verdict, which the summary names."""
        return cls(CheckStatus.NOT_MADE, reason, figures=figures)

    @classmethod
    def not_asked(cls, reason: str, **figures: Any) -> "Finding":
        """Not made, and no gap: the policy has no such limit, or the release nothing of the kind."""
        return cls(CheckStatus.NOT_MADE, reason, figures=figures, applies=False)


Check = Callable[[Evidence], Finding]
