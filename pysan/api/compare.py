"""`compare`: mine once, then run and verify several methods. Nothing is published."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

from pysan.api.common import PolicyFile, count_source, require_goal
from pysan.api.steps import edit_and_judge, read_goal
from pysan.errors import BackendError, InputError, PolicyNotMetError, did_you_mean
from pysan.feedback import Journal, keep_journal, stage
from pysan.hiding.draft import draft_edits
from pysan.methods.admission import check_policy, note_unused_settings, scope_of, unaccepted
from pysan.methods.isolation import OverrunError, as_failure, isolate
from pysan.methods.options import read_options
from pysan.methods.registry import COMPARE_SECONDS, METHODS, Method, find_method
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.policy.fields import names
from pysan.policy.policy import Policy, load_policy
from pysan.policy.settings import Targets
from pysan.problem.problem import Scope
from pysan.publishing.publish import source_files
from pysan.report.files import check_report_files, write_report_files
from pysan.report.measures import build_report, method_claims
from pysan.report.report import Report
from pysan.sources.read import open_baskets
from pysan.verification.previous_releases import PreviousReleases, read_previous

# What a method's row takes from the report that sanitize would give.
_FIGURES = (
    *("status", "optimal_for", "exposed", "to_keep", "lost", "ghosts", "lost_lower_bound", "lost_rules", "ghost_rules"),
    *("deleted", "inserted", "changed_transactions"),
    *("hiding_failure", "misses_cost", "artificial_patterns", "dissimilarity", "accuracy", "details"),
)
_OUTCOMES = ((InputError, "refused"), (PolicyNotMetError, "failed"), (OverrunError, "timed out"))


def compare(
    source: object, *, methods: str | Iterable[str] | None = None, policy: PolicyFile = None, **settings: Any
) -> Report:
    """Measure what each of `methods` would do to `source`; by default, each that accepts the patterns.

    The settings are those of `sanitize`, with `time_limit` for each method (60 seconds unless given).
    The report's `methods` has a row for each, failed ones included.
    """
    for name, remedy in (("method", "Name them in methods."), ("out", "Use sanitize."), ("into", "Use sanitize.")):
        if settings.get(name) is not None:
            raise InputError(f"compare runs several methods and publishes nothing, so it takes no {name}. {remedy}")
    rules = load_policy(policy, settings)
    require_goal(rules)
    check_report_files(rules, source_files(source, rules))
    named = None if methods is None else [find_method(name) for name in dict.fromkeys(names(methods))]
    if named == []:
        raise InputError("No method is named. Leave out --methods to run all that apply.")
    time_limit = rules.search.time_limit or COMPARE_SECONDS
    # Nothing is released, so new ids need no consent, and pseudonyms matter only to match earlier releases.
    tids = rules.release_columns.tids if rules.hiding.previous else None
    form = rules.release_columns if tids else replace(rules.release_columns, tids="keep", key_file=None)
    rules = replace(rules, release_columns=form, targets=Targets())
    with keep_journal() as journal, open_baskets(source, rules) as baskets:
        counts = count_source(baskets)
        goal = read_goal(counts, rules)
        chosen = named or [method for method in METHODS.values() if not unaccepted(method, goal.secrets)]
        policies = _policies(chosen, rules)
        has_rules = any(pattern.is_rule for pattern in goal.secrets)
        scopes = {scope_of(method, own.search, has_rules) for method, own in policies.items()}
        previous = read_previous(source, counts, rules)
        stats = collect_stats(counts, goal, rules, all_items=Scope.WHOLE in scopes)
        rows = [
            _trial(replace(stats, policy=own), previous, method, time_limit, journal)
            for method, own in policies.items()
        ]
    for outcome, error in (("refused", InputError), ("error", BackendError)):
        if all(row["outcome"] == outcome for row in rows):
            raise error(f"No method could run. {rows[0]['method']}: {rows[0]['reason']}")
    report = _report(stats, journal, time_limit, rows)
    write_report_files(report, rules)
    return report


def _policies(chosen: list[Method], rules: Policy) -> dict[Method, Policy]:
    """Each method's own policy. An option goes to the methods that have it."""
    known = {method: {member.name for member in fields(method.algorithm.options)} for method in chosen}
    for name, _ in rules.search.option:
        if name not in (offered := set().union(*known.values())):
            raise InputError(
                f"None of these methods has the option {name!r}.{did_you_mean(name, offered)} "
                "`pysan methods METHOD` lists a method's options."
            )
    note_unused_settings(chosen, rules)
    policies = {}
    for method in chosen:
        option = tuple(pair for pair in rules.search.option if pair[0] in known[method])
        policies[method] = replace(rules, search=replace(rules.search, method=method.name, option=option))
        read_options(policies[method].search, method.algorithm.options)
    return policies


def _trial(
    stats: SourceStats, previous: PreviousReleases, method: Method, time_limit: float, overall: Journal
) -> dict[str, Any]:
    method, figures = isolate(method, time_limit), None
    with stage(method.name), keep_journal() as journal:
        journal.warnings = overall.warnings  # they are about the data, and would repeat for every method
        try:
            figures = _measure(stats, previous, method, journal)
            outcome, reason = ("passed", None) if figures["passed"] else ("failed", _faults(figures["faults"]))
        except Exception as error:
            outcome = next((name for kind, name in _OUTCOMES if isinstance(error, kind)), "error")
            reason = str(as_failure(error))
    return {
        "method": method.name,
        "passed": outcome == "passed",
        "outcome": outcome,
        "reason": reason,
        **{key: figures.get(key) if figures else None for key in _FIGURES},
        "seconds": None if outcome == "refused" else round(method.algorithm.seconds, 3),
        "cut_short": method.algorithm.seconds >= time_limit,
        "notices": journal.notices,
    }


def _measure(stats: SourceStats, previous: PreviousReleases, method: Method, journal: Journal) -> Report:
    check_policy(method, stats.policy)
    draft = draft_edits(stats, method, previous)
    release, verdict = edit_and_judge(draft.edits, stats, previous)
    release.engine.drop(release.rows)
    return build_report("compare", verdict, journal, method_claims(method.name, draft.outcome))


def _faults(faults: list[str]) -> str:
    more = f", and {len(faults) - 1:,} more" if len(faults) > 1 else ""
    return f"The policy is not met: {faults[0]}{more}."


def _report(stats: SourceStats, journal: Journal, time_limit: float, rows: list[dict[str, Any]]) -> Report:
    confidence = stats.policy.mining.min_confidence
    return Report(
        {
            "command": "compare",
            "min_support": str(stats.policy.min_support),
            "min_confidence": None if confidence is None else float(confidence),
            "transactions": [stats.counts.transaction_count, None],
            "min_count": [stats.min_count, None],
            "hidden_patterns": [str(pattern) for pattern in stats.goal.secrets],
            "time_limit": time_limit,
            "methods": rows,
            "notices": journal.notices,
            "warnings": journal.warnings,
            "seconds": {name: round(seconds, 3) for name, seconds in journal.seconds.items()},
        }
    )
