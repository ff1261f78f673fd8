"""`sanitize`: choose the edits, apply them to a copy, verify, publish."""

from typing import Unpack

from pysan.api.common import require_goal
from pysan.api.documenting import with_settings
from pysan.api.keywords import EditKind, File, Names, Patterns, ProtectionLevel, SanitizeKeywords, Share
from pysan.api.steps import check_outputs, conclude, deliver, make_release, remedy_for
from pysan.feedback import Journal, keep_journal
from pysan.methods.admission import admit
from pysan.policy.commands import policy_for
from pysan.policy.policy import Policy
from pysan.report.facts import release_facts
from pysan.report.measures import method_claims
from pysan.report.report import Report
from pysan.sources.read import open_baskets


@with_settings("sanitize")
def sanitize(
    source: object,
    *,
    hide: Patterns | None = None,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    out: File | None = None,
    into: str | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    method: str | None = None,
    edit: EditKind | None = None,
    protect: ProtectionLevel | None = None,
    policy: File | None = None,
    **settings: Unpack[SanitizeKeywords],
) -> Report:
    """Make a copy of `source` from which the patterns in `hide` cannot be mined, verify it, and publish it.

    Args:
        source: A path, a URL, a DuckDB or psycopg connection, a Spark session, or an Arrow, pandas or Polars table.
        hide: A hide file, a list of patterns, or what `mine` returns.
        policy: A policy file. Keywords override it.

    Returns:
        The report. With neither `out` nor `into`, its `release` is the release, as an Arrow table.

    Raises:
        PolicyNotMetError: The edited copy failed a check, and nothing was published.

    Example:
        >>> report = pysan.sanitize("shop.csv", hide=[["beer", "nappies"]], min_support="2%")
        >>> report.exposed, report.lost, report.release.column_names
        (0, 0, ['receipt', 'product'])
    """
    arguments = locals()
    with keep_journal() as journal:
        return run_sanitize(source, policy_for("sanitize", arguments), journal)


def run_sanitize(source: object, policy: Policy, journal: Journal) -> Report:
    require_goal(policy)
    check_outputs(source, policy)
    method = admit(policy)
    with open_baskets(source, policy) as baskets:
        made = make_release(source, baskets, policy, method)
        facts = release_facts(source, made.release, made.verdict, made.draft.edits)
        # This makes room for writing the release and reading it back.
        baskets.engine.drop(baskets.rows)
        report = deliver(
            "sanitize", made.release, made.verdict, journal, method_claims(method.name, made.draft.outcome) | facts
        )
    return conclude(report, policy, f"Nothing was published. {remedy_for(report, policy)}")
