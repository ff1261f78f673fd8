"""What the checks of views and of kept columns share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from pysan.columns.profile import Profile
from pysan.verification.check import Evidence
from pysan.views.counting import SliceCount, SliceSupport, ViewCount, ViewedTable, viewed

_MOST_SLICES = 1000  # in a report


@dataclass(frozen=True)
class Profiles:
    release: Profile
    source: Profile | None

    @property
    def unedited(self) -> Profile:
        """The source's, if it has the release's columns and no others. Edits blur what a column holds."""
        source, release = self.source, self.release
        return source if source and source.has_columns_of(release) and release.has_columns_of(source) else release


_profiles: WeakKeyDictionary[Evidence, Profiles] = WeakKeyDictionary()


def profiles(evidence: Evidence) -> Profiles:
    """The same ones for every check of a release, so that its columns are looked at once."""
    if evidence not in _profiles:
        source = Profile.released(evidence.original.baskets, evidence.policy) if evidence.original else None
        _profiles[evidence] = Profiles(Profile.released(evidence.release, evidence.policy), source)
    return _profiles[evidence]


@contextmanager
def viewed_tables(evidence: Evidence) -> Iterator[tuple[ViewedTable, ViewedTable | None]]:
    """The release, and its source if that is known."""
    known, goal, policy = profiles(evidence), evidence.goal, evidence.policy
    with viewed(evidence.release, evidence.counted.transaction_count, goal, policy, known.release) as release:
        if evidence.original is None:
            yield release, None
            return
        counts = evidence.original.stats.counts
        with viewed(counts.baskets, counts.transaction_count, goal, policy, known.source) as source:
            yield release, source


def view_faults(counted: ViewCount, allow_exposed: bool) -> list[str]:
    """A clause for each secret, about the slice in which it is furthest above its threshold."""
    worst: dict[object, tuple[SliceCount, SliceSupport]] = {}
    for part, each in by_excess(counted):
        if each.breaks_policy and not (allow_exposed and each.hide_count == part.min_count):
            worst.setdefault(each.secret.pattern, (part, each))
    return [f"in the view {counted.view}, {standing(counted, *found)}" for found in worst.values()]


def by_excess(counted: ViewCount) -> list[tuple[SliceCount, SliceSupport]]:
    found = [(part, each) for part in counted.slices for each in part.supports]
    return sorted(found, key=lambda pair: -pair[1].support / pair[1].hide_count)


def standing(counted: ViewCount, part: SliceCount, each: SliceSupport) -> str:
    where = f" for {', '.join(value or 'NULL' for value in part.values)}" if counted.view.each else ""
    if each.exposed:
        return f"{each.secret.pattern} can be mined{where} (support {each.support:,}, threshold {part.min_count:,})"
    return f"{each.secret.pattern} has a support of {each.support:,}{where}, above its safety margin"


def view_figures(counted: ViewCount) -> dict[str, Any]:
    """A view as the report has it. Of very many slices, it lists those that show a secret and then the largest."""
    shown = sorted(
        counted.slices, key=lambda part: (not any(each.exposed for each in part.supports), -part.transaction_count)
    )
    return {
        "view": counted.view.as_table(),
        "exposed": sorted(map(str, counted.exposed)),
        "slices": [_slice_figures(counted, part) for part in sorted(shown[:_MOST_SLICES], key=lambda part: part.label)],
    }


def _slice_figures(counted: ViewCount, part: SliceCount) -> dict[str, Any]:
    # A secret's first form has all the names of its items, and so its greatest support.
    supports = {str(each.secret.pattern): each.support for each in reversed(part.supports)}
    return {
        "each": part.values if counted.view.each else [],
        "transactions": part.transaction_count,
        "min_count": part.min_count,
        "supports": dict(sorted(supports.items())),
        "exposed": sorted({str(each.secret.pattern) for each in part.supports if each.exposed}),
    }
