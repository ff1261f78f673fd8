"""The steps from a source to a verdict, which sanitize, plan, apply and compare share."""

import pyarrow as pa

from pysan.api.common import count_source, not_met
from pysan.editing.apply import apply_edits
from pysan.editing.pseudonyms import with_pseudonyms
from pysan.feedback import stage, warn
from pysan.hiding.draft import Draft, draft_edits, scope_for
from pysan.methods.registry import Method
from pysan.mining.index import TableCounts, count_table
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.policy.goal import Goal, resolve
from pysan.policy.policy import Policy
from pysan.problem.problem import Scope
from pysan.publishing.publish import publish
from pysan.report.files import write_report_files
from pysan.report.report import Report
from pysan.sources.baskets import Baskets
from pysan.sources.hide_table import with_hide_table
from pysan.verification.check import Original
from pysan.verification.previous_releases import PreviousReleases, read_previous
from pysan.verification.verdict import Verdict, judge


def read_goal(counts: TableCounts, policy: Policy, absent_warning: str | None = None) -> Goal:
    return resolve(with_hide_table(counts.baskets.engine, policy), counts.vocabulary, absent_warning)


def draft_release(
    source: object, baskets: Baskets, policy: Policy, method: Method
) -> tuple[SourceStats, PreviousReleases, Draft]:
    """Everything up to one method's edits. The source's index is dropped, to make room for the release's."""
    counts = count_source(baskets)
    goal = read_goal(counts, policy)
    all_items = scope_for(method, goal, policy) is Scope.WHOLE
    previous = read_previous(source, counts, policy)
    stats = collect_stats(counts, goal, policy, all_items=all_items)
    draft = draft_edits(stats, method, previous)
    stats.index.drop()
    counts.drop()
    return stats, previous, draft


def edit_and_judge(edits: pa.Table, stats: SourceStats, previous: PreviousReleases) -> tuple[Baskets, Verdict]:
    """The release, which is an edited copy of the source, and its verdict."""
    release, differences = apply_edits(stats.counts.baskets.copy(), edits)
    if previous.keys is not None:
        with stage("edit"):
            release = with_pseudonyms(release, previous.keys)
    with stage("verify"):
        counts = count_table(release)
    verdict = judge(counts, stats.goal, stats.policy, Original(stats, differences), previous)
    counts.drop()
    return release, verdict


def publish_if_met(release: Baskets, verdict: Verdict) -> None:
    if not verdict.faults:
        if exposed := sum(status.exposed for status in verdict.statuses):
            warn(f"{exposed} of the patterns can still be mined from this release, as --allow-exposed permits.")
        publish(release, verdict)


def remedy_for(policy: Policy) -> str:
    if policy.hiding.disclosure is not None:
        return "Lower --disclosure, or give --allow-exposed."
    return "Loosen the policy, or raise --effort." if policy.search.method == "min-loss" else "Try --method min-loss."


def conclude(report: Report, policy: Policy, consequence: str) -> Report:
    """Write the report files, and raise PolicyNotMetError if the report has faults."""
    write_report_files(report, policy)
    if report["faults"]:
        raise not_met(report, consequence)
    return report
