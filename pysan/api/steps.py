"""The steps from a source to a published release, which sanitize, plan, apply and compare share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from pysan.api.common import count_source, not_met
from pysan.api.goals import read_goal, with_selected
from pysan.columns.rewriting import rewrite_columns
from pysan.columns.second_table import lines_of
from pysan.editing.apply import edited_copy
from pysan.editing.differences import compare_tables
from pysan.editing.giveaways import warn_of_giveaways
from pysan.editing.pseudonyms import with_pseudonyms
from pysan.errors import PolicyNotMetError
from pysan.feedback import Journal, notice, stage
from pysan.hiding.draft import Draft, draft_edits, scope_for
from pysan.methods.registry import Method
from pysan.mining.index import count_table
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.policy.policy import Policy
from pysan.problem.problem import Scope
from pysan.publishing.export import release_table
from pysan.publishing.orders import released_orders
from pysan.publishing.publish import check_targets, publish, source_files
from pysan.report.files import check_report_files, write_report_files
from pysan.report.measures import build_report
from pysan.report.note import check_note, write_note
from pysan.report.report import Report
from pysan.sources.baskets import Baskets
from pysan.verification.check import Original
from pysan.verification.checks.warnings import judge_warnings
from pysan.verification.previous_releases import PreviousReleases
from pysan.verification.read_previous import read_previous
from pysan.verification.verdict import Verdict, judge
from pysan.views.binding import check_expressions

# Hiding what a selector covers can bring out another pattern of its shape, as a rule's confidence rises or N falls.
_SELECTOR_ROUNDS = 12


@dataclass(frozen=True)
class JudgedRelease:
    stats: SourceStats
    previous: PreviousReleases
    draft: Draft
    release: Baskets
    verdict: Verdict


def check_outputs(source: object, policy: Policy) -> None:
    """Refuse, before any work, an output that cannot or must not be written."""
    check_targets(source, policy)
    check_report_files(policy, source_files(source, policy))
    check_note(policy, source_files(source, policy))


def make_release(source: object, baskets: Baskets, policy: Policy, method: Method) -> JudgedRelease:
    baskets.engine.require_room_for_release()
    counts = count_source(baskets)
    if left_out := baskets.shape.left_out:
        notice(f"Left out the columns {', '.join(left_out)}. To release them, give --keep or --keep-all.")
    check_expressions(baskets, policy)
    goal = read_goal(counts, policy)
    previous = read_previous(source, counts, policy)
    goal = with_selected(goal, policy, counts)
    for rounds_left in reversed(range(_SELECTOR_ROUNDS)):
        stats = collect_stats(counts, goal, policy, all_items=scope_for(method, goal, policy) is Scope.WHOLE)
        with baskets.engine.sharing_memory():
            draft = draft_edits(stats, method, previous)
        release, verdict = edit_and_judge_once(draft.edits, stats, previous)
        missed = verdict.findings["selectors"].exposed
        if not missed or not rounds_left:
            break
        release.engine.drop(release.rows)
        counts, goal = count_table(baskets), goal.with_secrets(missed, policy.hiding)
    return JudgedRelease(stats, previous, draft, release, verdict)


def edit_and_judge(edits: pa.Table, stats: SourceStats, previous: PreviousReleases) -> tuple[Baskets, Verdict]:
    """The release, which is an edited copy of the source, and its verdict."""
    source = stats.counts.baskets
    release = rewrite_columns(source, edited_copy(source, edits), stats.policy)
    with release.engine.scratch() as scratch:
        with stage("verify"):
            counts = count_table(release, store_transactions=False)
            differences = compare_tables(scratch, stats.counts, counts)
            if differences.resized_transactions:
                warn_of_giveaways(source, differences.changed.before if differences.changed else source.rows)
        if previous.keys is not None:
            counts.drop()
            with stage("edit"):
                release = with_pseudonyms(release, previous.keys)
            with stage("verify"):
                counts = count_table(release, store_transactions=False)
        verdict = judge(counts, stats.goal, stats.policy, Original(stats, differences, edited_here=True), previous)
    counts.drop()
    return release, verdict


def edit_and_judge_once(edits: pa.Table, stats: SourceStats, previous: PreviousReleases) -> tuple[Baskets, Verdict]:
    """The same, with the work tables of `stats` freed as early as can be."""
    stats.counts.drop()
    # Only an insertion can lift an itemset whose support has to be looked up.
    if edits["action"].unique().to_pylist() in ([], ["delete"]):
        stats.index.drop()
    judged = edit_and_judge(edits, stats, previous)
    stats.index.drop()
    return judged


def deliver(command: str, release: Baskets, verdict: Verdict, journal: Journal, facts: Mapping[str, Any]) -> Report:
    """Publish a release that meets the policy, or put it in the report if it has no target."""
    targets = verdict.policy.targets
    if verdict.faults:
        return build_report(command, verdict, journal, {**facts, "published": None, "sha256": {}})
    names = {kind: getattr(targets, kind) for kind in ("out", "into", "orders_out", "orders_into")}
    named = {kind: str(name) for kind, name in names.items() if name is not None}
    if not named:
        write_note(verdict.policy)
        report = build_report(command, verdict, journal, {**facts, "published": {}, "sha256": {}})
        return Report(report, release=release_table(lines_of(release)), orders=released_orders(release))
    try:
        digests = publish(release, verdict, confirm=lambda: _refuse_late_warnings(verdict.policy))
    except _LateWarningError:
        findings = verdict.findings | {"warnings": judge_warnings(verdict.policy)}
        return deliver(command, release, replace(verdict, findings=findings), journal, facts)
    write_note(verdict.policy)
    return build_report(command, verdict, journal, {**facts, "published": named, "sha256": digests})


class _LateWarningError(PolicyNotMetError):
    """Writing the release drew a warning, after the verdict."""


def _refuse_late_warnings(policy: Policy) -> None:
    if faults := judge_warnings(policy).faults:
        raise _LateWarningError(faults[0])


def remedy_for(report: Report, policy: Policy) -> str:
    if all(check["status"] != "failed" or check["check"] == "warnings" for check in report["checks"]):
        return "Act on the warnings, or leave out --strict."
    if policy.hiding.cover:
        return "Leave out --cover, to hide deeper."
    if policy.hiding.disclosure is not None:
        return "Lower --disclosure, or give --allow-exposed."
    return "Loosen the policy, or raise --effort." if policy.search.method == "min-loss" else "Try --method min-loss."


def conclude(report: Report, policy: Policy, consequence: str) -> Report:
    """Write the report files, and raise PolicyNotMetError if the report has faults."""
    write_report_files(report, policy)
    if report["faults"]:
        raise not_met(report, consequence)
    return report
