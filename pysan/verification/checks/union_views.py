"""No secret can be mined in a declared view of all the releases together. One that can draws a warning.

Customers come back, so grouping a year of monthly releases by customer shows what no single month does. The earlier
rows can no longer be edited, which is why this does not fail the release.
"""

from dataclasses import replace

from sqlglot import exp

from pysan.columns.profile import Profile
from pysan.engines.base import Column
from pysan.engines.statements import select_from, union_all
from pysan.feedback import warn
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Shape
from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import by_excess, profiles, standing
from pysan.views.counting import viewed


def check(evidence: Evidence) -> Finding:
    policy, earlier, release = evidence.policy, evidence.previous.releases, evidence.release
    if not (policy.viewing.view and earlier):
        return Finding.not_asked("It needs both a declared view and --previous.")
    goal = evidence.previous.unions(evidence.goal, policy)[0].binding(evidence.goal)
    kept = [name for name in release.shape.staged if all(name in each.kept for each in earlier)]
    names = ["tid", "item", *kept]
    labels = select_from(release.rows, *(profiles(evidence).release.label(name).as_(name) for name in names))
    rows = union_all(
        [labels, *(select_from(each.published_rows or each.published, *map(exp.column, names)) for each in earlier)]
    )
    # A count is a share of one release's N, as it is in that release's own views.
    count = (
        evidence.original.stats.counts.transaction_count if evidence.original else evidence.counted.transaction_count
    )
    with release.engine.scratch() as scratch:
        union = replace(release, rows=scratch.create(rows))
        with viewed(union, count, goal, policy, Profile(union, _as_text(release.shape, kept))) as table:
            views = [view for view in dict.fromkeys(policy.viewing.view) if table.binder.fault_in(view) is None]
            counted = table.count_all(views, only_high=True)
    for each in counted:
        if worst := next((pair for pair in by_excess(each) if pair[1].exposed), None):
            warn(
                f"With the earlier releases together, {standing(each, *worst)} in the view {each.view}. "
                "Leave out a column that the view needs, or hide more deeply from now on with --hide-below."
            )
    if left_out := [view for view in policy.viewing.view if view not in views]:
        return Finding.not_made(f"The earlier releases do not all have the columns of the view {left_out[0]}.")
    showing = sum(bool(each.exposed) for each in counted)
    return Finding.of([], f"Of {len(counted):,} declared views of all releases together, {showing:,} show a secret.")


def _as_text(shape: Shape, kept: list[str]) -> dict[str, Column]:
    """The union holds labels. A tid of several columns is one label there, so its parts cannot be named."""
    names = [*([] if shape.tid_parts else ["tid"]), "item", *kept]
    return {name: Column(shape.staged[name].name, "text", Kind.TEXT) for name in names}
