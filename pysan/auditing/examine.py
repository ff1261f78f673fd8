"""The audit: every analysis, on every table that the recipient can form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from pysan.auditing.candidates import Candidates
from pysan.auditing.itemsets import Thresholds
from pysan.auditing.occurrences import LONGEST, Occurrences, Suspect, count_lengths, count_occurrences
from pysan.auditing.ranks import Guesses, Ranks, rank_patterns
from pysan.auditing.registry import TESTS, analysis_names
from pysan.auditing.tables import AuditedTable, union_tables, view_table, whole_table
from pysan.engines.base import Scratch
from pysan.expressions.values import ExpressionError
from pysan.mining.index import TableCounts
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.viewing import View
from pysan.views.counting import ViewedTable


@dataclass(frozen=True, eq=False)
class Examination:
    """One secret in one table, or in one slice of it."""

    suspect: Suspect
    table: AuditedTable
    slice: str
    slice_count: int
    thresholds: Thresholds
    occurrences: Occurrences
    guesses: Guesses  # empty where nothing was ranked
    candidates: Candidates | None  # in the release itself

    @property
    def where(self) -> str | None:
        return self.table.name_of(self.slice)

    def found_by(self, guesses: int) -> dict[str, int | None]:
        """The analyses that find it within so many guesses, each with its guess if it ranks."""
        tests = [name for name, finds in TESTS.items() if finds(self.occurrences, self.thresholds, self.slice_count)]
        ranked = {name: guess.rank for name, guess in self.guesses.items() if guess.rank and guess.rank <= guesses}
        return dict.fromkeys(tests) | ranked


@dataclass(frozen=True, eq=False)
class Audit:
    guesses: int
    examinations: dict[Pattern, list[Examination]]  # for each secret; the release itself comes first
    not_examined: tuple[str, ...]

    def findings(self, secret: Pattern) -> list[dict[str, Any]]:
        return [
            {"analysis": analysis, "where": each.where, "guess": guess}
            for each in self.examinations[secret]
            for analysis, guess in each.found_by(self.guesses).items()
        ]

    @property
    def found(self) -> list[Pattern]:
        return [secret for secret in self.examinations if self.findings(secret)]

    def clause(self, secret: Pattern) -> str:
        """How a secret was found."""
        findings = self.findings(secret)
        ways = [
            each["analysis"] + (f" (guess {each['guess']:,})" if each["guess"] else "")
            for each in findings
            if each["where"] == findings[0]["where"]
        ]
        where = f" in {findings[0]['where']}" if findings[0]["where"] else ""
        more = " and more" if len(findings) > len(ways[:3]) else ""
        return f"{secret} is found{where} by {', '.join(ways[:3])}{more}"

    def figures(self) -> dict[str, Any]:
        """The report's key `audit`."""
        return {
            "guesses": self.guesses,
            "analyses": analysis_names(),
            "not_examined": list(self.not_examined),
            "secrets": [self._figures_of(secret) for secret in self.examinations],
        }

    def _figures_of(self, secret: Pattern) -> dict[str, Any]:
        findings, own = self.findings(secret), next(iter(self.examinations[secret]), None)
        guesses = own.guesses if own else {}
        return {
            "pattern": str(secret),
            "found_by": list(dict.fromkeys(each["analysis"] for each in findings)),
            "ranks": {name: guesses[name].rank if name in guesses else None for name in analysis_names()[len(TESTS) :]},
            "chance": round(own.occurrences.chance(), 1) if own and len(secret.items) > 1 else None,
            "findings": findings,
        }


def run_audit(
    counts: TableCounts,
    release: ViewedTable,
    source: ViewedTable | None,
    views: Sequence[View],
    earlier: Sequence[tuple[str, exp.Expr]],
) -> Audit:
    """`earlier` are the releases that the recipient holds, as named (tid, item) labels.

    No analysis sees `source`. It only tells what a view calls the secrets' items.
    """
    policy, secrets = release.policy, release.goal.secrets
    gaps = [f"{secret} has more than {LONGEST} items." for secret in secrets if len(secret.items) > LONGEST]
    tables = [whole_table(counts, release.goal, policy)]
    for view in dict.fromkeys(views) if secrets else ():
        try:
            tables.append(view_table(release, source, view))
        except ExpressionError as error:
            gaps.append(f"The view {view} could not be formed. {error}")
    if earlier and policy.hiding.from_now_on:
        gaps.append("With --from-now-on, the unions with earlier releases are not audited.")
    else:
        tables += union_tables(release.baskets, earlier, release.goal, policy)
    examinations: dict[Pattern, list[Examination]] = {secret: [] for secret in secrets}
    for table in tables:
        with table.engine.scratch() as scratch:
            for each in _examine(table, policy, scratch, gaps):
                examinations[each.suspect.secret].append(each)
    if unranked := [str(table.name) for table in tables if table.ranked is None]:
        where = f"{len(unranked):,} of the views and unions" if unranked[1:] else unranked[0]
        gaps.append(f"The secrets were mined and counted, but not ranked among guesses, in {where}.")
    return Audit(policy.protection.guesses_for(len(secrets)), examinations, tuple(dict.fromkeys(gaps)))


def _examine(table: AuditedTable, policy: Policy, scratch: Scratch, gaps: list[str]) -> Iterator[Examination]:
    suspects = [suspect for suspect in table.suspects if len(suspect.parts) <= LONGEST]
    if not suspects:
        return
    lengths = count_lengths(table.engine, table.sliced, scratch)
    slices = count_occurrences(table.engine, table.sliced, lengths, suspects)
    for label, found in slices.items():
        size = found[0].transaction_count
        thresholds = Thresholds(size, table.min_count(size), policy.mining.min_confidence)
        ranks = Ranks([{} for _ in suspects], None, [])
        if table.ranked is not None:
            with table.ranked() as counts:
                ranks = rank_patterns(counts, lengths, thresholds, list(zip(suspects, found, strict=True)), policy)
            gaps += [f"In {table.name}: {gap}" if table.name else gap for gap in ranks.gaps]
        # Strong protection starts from the release's own pair counts. Those of other tables are let go.
        candidates = ranks.candidates if table.name is None else None
        for suspect, occurrences, guesses in zip(suspects, found, ranks.guesses, strict=True):
            if occurrences.support or guesses:
                yield Examination(suspect, table, label, len(slices), thresholds, occurrences, guesses, candidates)
