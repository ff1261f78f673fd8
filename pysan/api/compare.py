"""`compare`: mine once, then run and verify several methods. Nothing is published."""

from dataclasses import fields, replace
from typing import Any, Unpack

from pysan.api.common import count_source, require_goal
from pysan.api.documenting import with_settings
from pysan.api.goals import read_goal, with_selected
from pysan.api.keywords import EditKind, File, Names, Patterns, ProtectionLevel, SearchKeywords, Share
from pysan.api.steps import edit_and_judge
from pysan.errors import BackendError, InputError, PolicyNotMetError, did_you_mean
from pysan.feedback import Journal, keep_journal, stage
from pysan.hiding.draft import draft_edits
from pysan.methods.admission import check_policy, note_unused_settings, scope_of, unaccepted
from pysan.methods.isolation import OverrunError, as_failure, isolate
from pysan.methods.options import read_options
from pysan.methods.registry import COMPARE_SECONDS, METHODS, Method, find_method
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.policy.commands import policy_for
from pysan.policy.fields import names
from pysan.policy.policy import Policy
from pysan.policy.settings import Targets
from pysan.problem.problem import Scope
from pysan.publishing.publish import source_files
from pysan.report.files import check_report_files, write_report_files
from pysan.report.measures import build_report, method_claims
from pysan.report.report import Report
from pysan.sources.read import open_baskets
from pysan.verification.previous_releases import PreviousReleases
from pysan.verification.read_previous import read_previous

# What a method's row takes from the report that sanitize would give.
_FIGURES = (
    *("status", "optimal_for", "exposed", "to_keep", "lost", "ghosts", "lost_lower_bound", "lost_rules", "ghost_rules"),
    *("deleted", "inserted", "changed_transactions"),
    *("hiding_failure", "misses_cost", "artificial_patterns", "dissimilarity", "accuracy", "details"),
)
_OUTCOMES = ((InputError, "refused"), (PolicyNotMetError, "failed"), (OverrunError, "timed out"))


@with_settings("compare")
def compare(
    source: object,
    *,
    hide: Patterns | None = None,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    methods: Names | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    edit: EditKind | None = None,
    protect: ProtectionLevel | None = None,
    policy: File | None = None,
    **settings: Unpack[SearchKeywords],
) -> Report:
    """Measure what each of several methods would do to `source`, and publish nothing.

    Args:
        source: As for `sanitize`.
        methods: Their names. By default, each that accepts the patterns. Each gets `time_limit`, or else 60 seconds.

    Returns:
        A report whose `methods` has a row for each, failed ones included.

    Example:
        >>> trial = pysan.compare("shop.csv", hide="secrets.txt", min_support="2%", methods=["min-loss", "random"])
        >>> [(row["method"], row["passed"]) for row in trial.methods]
        [('min-loss', True), ('random', True)]
    """
    arguments = locals()
    for name, remedy in (("method", "Name them in methods."), ("out", "Use sanitize."), ("into", "Use sanitize.")):
        if settings.get(name) is not None:
            raise InputError(f"compare runs several methods and publishes nothing, so it takes no {name}. {remedy}")
    with keep_journal() as journal:
        return _compare(source, methods, policy_for("compare", arguments), journal)


def _compare(source: object, methods: Names | None, policy: Policy, journal: Journal) -> Report:
    require_goal(policy)
    check_report_files(policy, source_files(source, policy))
    named = None if methods is None else [find_method(name) for name in dict.fromkeys(names(methods))]
    if named == []:
        raise InputError("No method is named. Leave out --methods to run all that apply.")
    time_limit = policy.search.time_limit or COMPARE_SECONDS
    # Nothing is released, so new ids need no consent, and pseudonyms matter only to match earlier releases.
    tids = policy.release_columns.tids if policy.hiding.previous else None
    form = policy.release_columns if tids else replace(policy.release_columns, tids="keep", key_file=None)
    policy = replace(policy, release_columns=form, targets=Targets())
    with open_baskets(source, policy) as baskets:
        counts = count_source(baskets)
        goal = with_selected(read_goal(counts, policy), policy, counts)
        chosen = named or [method for method in METHODS.values() if not unaccepted(method, goal.secrets)]
        policies = _policies(chosen, policy)
        has_rules = any(pattern.is_rule for pattern in goal.secrets)
        scopes = {scope_of(method, own.search, has_rules) for method, own in policies.items()}
        previous = read_previous(source, counts, policy)
        stats = collect_stats(counts, goal, policy, all_items=Scope.WHOLE in scopes)
        rows = [
            _trial(replace(stats, policy=own), previous, method, time_limit, journal)
            for method, own in policies.items()
        ]
    for outcome, error in (("refused", InputError), ("error", BackendError)):
        if all(row["outcome"] == outcome for row in rows):
            raise error(f"No method could run. {rows[0]['method']}: {rows[0]['reason']}")
    report = _report(stats, journal, time_limit, rows)
    write_report_files(report, policy)
    return report


def _policies(chosen: list[Method], policy: Policy) -> dict[Method, Policy]:
    """Each method's own policy. An option goes to the methods that have it."""
    known = {method: {member.name for member in fields(method.algorithm.options)} for method in chosen}
    for name, _ in policy.search.option:
        if name not in (offered := set().union(*known.values())):
            raise InputError(
                f"None of these methods has the option {name!r}.{did_you_mean(name, offered)} "
                "`pysan methods METHOD` lists a method's options."
            )
    note_unused_settings(chosen, policy)
    policies = {}
    for method in chosen:
        option = tuple(pair for pair in policy.search.option if pair[0] in known[method])
        policies[method] = replace(policy, search=replace(policy.search, method=method.name, option=option))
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
        **{key: None if figures is None else figures.get(key) for key in _FIGURES},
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
