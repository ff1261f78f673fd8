"""No secret can be mined in the views that a recipient is likely to take. One that can draws a warning."""

from dataclasses import replace

from pysan.feedback import warn
from pysan.policy.patterns import Pattern
from pysan.policy.viewing import View
from pysan.verification.check import Evidence, Finding
from pysan.verification.recount import secret_statuses
from pysan.verification.viewing import by_excess, profiles, standing, view_faults, view_figures, viewed_tables
from pysan.views.counting import ViewCount, ViewedTable
from pysan.views.derived import derive_views, hides_in_derived_views


def check(evidence: Evidence) -> Finding:
    policy = evidence.policy
    hides = hides_in_derived_views(policy)
    if policy.viewing.derived_views == "off" and not hides:
        return Finding.not_made("--derived-views is off.", derived_views=[])
    profile = profiles(evidence).unedited
    is_source = evidence.original is not None and profile.baskets is evidence.original.baskets
    views = derive_views(
        evidence.original.stats.counts if evidence.original and is_source else evidence.counts, policy, profile
    )
    if not views:
        return Finding.not_asked("The released columns suggest no further view.", derived_views=[])
    with viewed_tables(evidence) as (release, source):
        counted = release.count_all([view for view in views if _binds(view, release)], source, only_high=True)
    figures = [_figures(each) for each in counted]
    exposed = {pattern for each in counted for pattern in each.exposed}
    reason = f"No secret can be mined in any derived view, of {len(counted):,}."
    if showing := sum(bool(each.exposed) for each in counted):
        reason = f"Secrets can be mined in {showing:,} of {len(counted):,} derived views."
    if evidence.previous.releases:
        reason += " They were not counted in unions with earlier releases."
    if hides:
        faults = [fault for each in counted for fault in view_faults(each, policy.hiding.allow_exposed)]
        return Finding.of(faults, reason, exposed, derived_views=figures)
    supports, count = evidence.counted.supports, evidence.counted.transaction_count
    statuses = secret_statuses(supports, count, evidence.goal, policy, evidence.supports_before)
    known = {status.pattern for status in statuses if status.exposed}
    for each in counted:
        _warn_of(each, each.exposed - known)
    return Finding.of([], reason, derived_views=figures)


def _binds(view: View, release: ViewedTable) -> bool:
    """A release by another tool may spell a column otherwise than the source, from which the view was derived."""
    if fault := release.binder.fault_in(view):
        warn(f"A likely view was not checked. {fault}")
    return fault is None


def _warn_of(counted: ViewCount, shown: set[Pattern]) -> None:
    """One warning for the view, about the secrets that the table as a whole does not show."""
    if not shown:
        return
    worst = next(pair for pair in by_excess(counted) if pair[1].exposed and pair[1].secret.pattern in shown)
    more = f", and so can {len(shown) - 1:,} more" if len(shown) > 1 else ""
    warn(
        f"In the likely view {counted.view}, {standing(counted, *worst)}{more}. "
        f"Give --derived-views hide, or add to the policy:\n{counted.view.as_toml()}"
    )


def _figures(counted: ViewCount) -> dict[str, object]:
    """Only the slices that show a secret are listed, as the others were not counted in full."""
    showing = [part for part in counted.slices if any(each.exposed for each in part.supports)]
    return view_figures(replace(counted, slices=showing))
