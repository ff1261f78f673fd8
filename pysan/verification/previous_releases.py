"""A series of releases: the earlier ones that the recipient holds, and what their unions with a new one show."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from os import PathLike
from pathlib import Path

from sqlglot import exp

from pysan.editing.labels import pairs_beside, with_source_tids
from pysan.editing.pseudonyms import former_pseudonyms, load_keys, public_tids
from pysan.engines.base import Engine
from pysan.engines.connect import is_database
from pysan.engines.statements import select_from, statement, union_all
from pysan.errors import InputError
from pysan.feedback import notice, stage, warn
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Vocabulary
from pysan.sources.baskets import Baskets
from pysan.sources.read import read_baskets
from pysan.sources.releases import open_release, release_policy, require_all_rows
from pysan.verification.recount import Recount, recount, secret_statuses

_FILE_NAME = re.compile(r".*[/\\*].*|.*\.(parquet|csv|tsv|txt|dat|gz|duckdb)", re.IGNORECASE)


@dataclass(frozen=True)
class PreviousRelease:
    """One or more earlier releases, as (tid, item) labels on the source's engine."""

    name: str
    published: exp.Expr  # under the tids that the recipient sees, spelled as a new release's labels are
    rows: exp.Expr  # under the source's tids, and followed by the columns `kept`
    kept: tuple[str, ...] = ()  # staged names of the source's columns that it has too; read only for moves and views
    transaction_count: int = 0  # of a single release
    matched: int = 0  # those of them that the source has
    excused: frozenset[Pattern] = frozenset()  # secrets that its union with a new release may show
    published_rows: exp.Expr | None = None  # of a single release: `published`, followed by the columns `kept`

    @property
    def pairs(self) -> exp.Expr:
        """Under the source's tids."""
        return select_from(self.rows, exp.column("tid"), exp.column("item")) if self.kept else self.rows

    def binding(self, goal: Goal) -> Goal:
        return replace(goal, secrets=tuple(secret for secret in goal.secrets if secret not in self.excused))


@dataclass(frozen=True)
class Disclosed:
    """A secret that earlier releases show without a new one."""

    pattern: Pattern
    release: str
    support: int
    transaction_count: int


@dataclass(frozen=True)
class PreviousReleases:
    releases: tuple[PreviousRelease, ...] = ()
    keys: exp.Table | None = None  # of the pseudonyms, if tids are hashed
    engine: Engine | None = None
    _counted: dict[tuple[str, tuple[Pattern, ...]], Recount] = field(default_factory=dict, compare=False)

    @property
    def holdings(self) -> tuple[PreviousRelease, ...]:
        """What a recipient may lay beside a new release: all earlier ones, and each alone."""
        return (self._joined(self.releases), *self.releases) if self.releases[1:] else self.releases

    def unions(self, goal: Goal, policy: Policy) -> tuple[PreviousRelease, ...]:
        """The holdings, each with the secrets that --from-now-on excuses it from."""
        return self.reckon(goal, policy)[0]

    def count_unions(
        self, baskets: Baskets, goal: Goal, policy: Policy, *, as_published: bool
    ) -> list[tuple[PreviousRelease, Recount]]:
        """Each union with `baskets`, whose tids are the recipient's or else the source's.

        Where two share no transaction their counts add up, so a long feed is counted once and not for each union.
        """
        engine, (goal, policy) = baskets.engine, union_terms(goal, policy)
        sides = [(each, each.published if as_published else each.pairs) for each in self.unions(goal, policy)]
        alone = None
        # A transaction that a method appended may have an id that the source lacks and an earlier release has.
        apart = [rows for each, rows in sides if not each.matched]
        if apart and not engine.count(_shared(baskets.rows, union_all(apart))):
            alone = recount(engine, baskets.rows, goal)
        return [
            (each, count_union(baskets, baskets.labelled(), rows, goal))
            if alone is None or each.matched
            else (each, _added(alone, self._count(each, goal)))
            for each, rows in sides
        ]

    def reckon(self, goal: Goal, policy: Policy) -> tuple[tuple[PreviousRelease, ...], list[Disclosed]]:
        """The unions, and what the recipient already has.

        A secret that old releases show stays hidden in the union of the others, and in that of the latest of
        those which do not yet show it together.
        """
        if not (policy.hiding.from_now_on and self.releases):
            return self.holdings, []

        @cache
        def shown(numbers: tuple[int, ...]) -> dict[Pattern, Disclosed]:
            earlier = self._joined([self.releases[n] for n in numbers])
            return shown_by(earlier.name, self._count(earlier, goal), goal, policy)

        every = tuple(range(len(self.releases)))
        disclosed = [found for n in every for found in shown((n,)).values()]
        bound: dict[tuple[int, ...], set[Pattern]] = defaultdict(set, {every: set()})
        for secret in goal.secrets:
            rest = tuple(n for n in every if secret not in shown((n,)))
            if rest and secret in shown(rest):
                disclosed.append(shown(rest)[secret])
            while rest and secret in shown(rest):
                rest = rest[1:]
            bound[rest].add(secret)
        several = (
            replace(self._joined([self.releases[n] for n in numbers]), excused=frozenset(goal.secrets) - secrets)
            for numbers, secrets in bound.items()
            if numbers[1:]
        )
        return (*several, *(replace(self.releases[n], excused=frozenset(shown((n,)))) for n in every)), disclosed

    def _count(self, earlier: PreviousRelease, goal: Goal) -> Recount:
        assert self.engine is not None
        if (key := (earlier.name, goal.secrets)) not in self._counted:
            self._counted[key] = recount(self.engine, earlier.published, replace(goal, must_keep=()))
        return self._counted[key]

    def _joined(self, releases: Sequence[PreviousRelease]) -> PreviousRelease:
        if len(releases) == 1:
            return releases[0]
        is_all = len(releases) == len(self.releases)
        name = "all earlier releases" if is_all else " and ".join(each.name for each in releases)
        published, pairs = [each.published for each in releases], [each.pairs for each in releases]
        return PreviousRelease(
            name, union_all(published), union_all(pairs), matched=sum(each.matched for each in releases)
        )


def _added(first: Recount, second: Recount) -> Recount:
    supports = {side: support + second.supports[side] for side, support in first.supports.items()}
    return Recount(first.row_count + second.row_count, first.transaction_count + second.transaction_count, supports)


def shown_by(name: str, counted: Recount, goal: Goal, policy: Policy) -> dict[Pattern, Disclosed]:
    """The secrets that break the policy in earlier releases by themselves."""
    goal, policy = union_terms(goal, policy)
    return {
        status.pattern: Disclosed(status.pattern, name, status.support, counted.transaction_count)
        for status in secret_statuses(counted.supports, counted.transaction_count, goal, policy, None)
        if status.support and (status.exposed or status.misses_margin)
    }


def read_previous(
    source: object, counts: TableCounts, policy: Policy, vocabulary: Vocabulary | None = None
) -> PreviousReleases:
    """Stage the earlier releases beside `source`, with items spelled as in it or else in `vocabulary`."""
    engine = counts.baskets.engine
    keys = load_keys(engine, policy.release_columns)
    if not policy.hiding.previous:
        return PreviousReleases((), keys, engine)
    releases = []
    with stage("read"):
        for number, given in enumerate(policy.hiding.previous, 1):
            is_named = isinstance(given, str | PathLike) and "://" not in str(given)
            name = str(given) if is_named else f"earlier release {number}"
            rows, kept = _read_release(given, source, counts.baskets, policy, vocabulary or counts.vocabulary)
            releases.append(_matched(name, rows, kept, counts, keys))
        if keys is not None:
            _refuse_former_pseudonyms(counts.baskets, releases, keys)
        if policy.hiding.separate_periods:
            _tell_of_separate_periods(releases)
        else:
            _tell_of_matches(counts, releases, keys)
    return PreviousReleases(tuple(releases), keys, engine)


def under_source_tids(
    published: exp.Expr, source: Baskets, keys: exp.Table | None, kept: Sequence[str] = ()
) -> exp.Expr:
    if keys is None:
        return published
    with source.engine.scratch() as scratch:
        names = scratch.create(public_tids(source.rows, source.shape, keys))
        return source.engine.create(with_source_tids(published, names, kept))


def shared_tids(counts: TableCounts, pairs: exp.Expr) -> exp.Expr:
    return _shared(counts.transactions, pairs)


def _shared(rows: exp.Expr, earlier: exp.Expr) -> exp.Expr:
    return statement("releases/shared_tids", transactions=rows, earlier=earlier)


def shares_tids(counts: TableCounts, pairs: exp.Expr) -> bool:
    return counts.baskets.engine.count(shared_tids(counts, pairs)) > 0


def _read_release(
    given: object, source: object, baskets: Baskets, policy: Policy, vocabulary: Vocabulary
) -> tuple[exp.Expr, tuple[str, ...]]:
    """Its rows, and the names of the kept columns that follow the tid and the item."""
    # A moved row is traced to its origin by its own columns, and views are taken of the union too.
    keep_all = (policy.editing.edit == "move" or bool(policy.viewing.view)) and bool(baskets.shape.kept)
    with ExitStack() as stack:
        if is_database(source) and (table := table_named(given)):
            named = release_policy(policy, table, keep_all=keep_all)
            earlier = require_all_rows(read_baskets(baskets.engine, source, named, baskets.shape))
        else:
            own = None if is_database(source) else baskets.engine
            earlier = open_release(stack, given, policy, baskets.shape, keep_all=keep_all, engine=own)
        if earlier.shape.numbered:
            raise InputError(
                "A release in --previous has no tids to match: like a .dat file, it has only a line for each basket. "
                "Give its Parquet or CSV form with a row per item."
            )
        has = {each.name for each in earlier.shape.kept}
        kept = tuple(name for name, each in baskets.shape.further.items() if "kept" in name and each.name in has)
        return pairs_beside(baskets, earlier, vocabulary, kept), kept


def _matched(
    name: str, rows: exp.Expr, kept: tuple[str, ...], counts: TableCounts, keys: exp.Table | None
) -> PreviousRelease:
    engine = counts.baskets.engine
    published = select_from(rows, exp.column("tid"), exp.column("item")) if kept else rows
    if keys is not None and shares_tids(counts, published):
        raise _other_tids(name, hashed_now=True)
    published_rows, rows = rows, under_source_tids(rows, counts.baskets, keys, kept)
    (transaction_count,) = engine.one_row(statement("verification/count_transactions", staged=published))
    return PreviousRelease(
        name,
        published,
        rows,
        kept,
        transaction_count,
        engine.count(shared_tids(counts, rows)),
        published_rows=published_rows,
    )


def table_named(given: object) -> str | None:
    """A name that is no file's is a table's."""
    if not isinstance(given, str | PathLike) or is_database(given) or os.path.exists(given):
        return None
    # A policy file puts its own folder before every name.
    name = given if isinstance(given, str) else Path(given).name
    return None if _FILE_NAME.fullmatch(name) else name


def _tell_of_matches(counts: TableCounts, releases: Sequence[PreviousRelease], keys: exp.Table | None) -> None:
    unrelated = [each for each in releases if not each.matched]
    for each in unrelated:
        hashed_now = keys is not None or _looks_hashed(counts.baskets.engine, counts.baskets.labelled())
        if each.transaction_count and _looks_hashed(counts.baskets.engine, each.published) != hashed_now:
            raise _other_tids(each.name, hashed_now=hashed_now)
    if keys is not None and len(unrelated) == len(releases):
        raise InputError(
            f"No pseudonym in {unrelated[0].name} belongs to a transaction of the source, so its deletions cannot be "
            "repeated. Give the key and the tid columns with which it was made, or --separate-periods if it is of "
            "another period."
        )
    for each in releases:
        if each.matched:
            notice(
                f"{each.matched:,} of the {each.transaction_count:,} transactions of {each.name} match this table's."
            )
        else:
            warn(
                f"{each.name} shares no tid with this table, so its transactions count as further ones in the union. "
                "Check the tid columns, or give --separate-periods if it is of another period."
            )


def _tell_of_separate_periods(releases: Sequence[PreviousRelease]) -> None:
    for each in releases:
        if each.matched:
            warn(
                f"{each.matched:,} of the {each.transaction_count:,} transactions of {each.name} match this table's, "
                "and were taken for the same ones. If the periods overlap, leave out --separate-periods. If ids start "
                "again in each period, add the period's column to --tid."
            )
    if not any(each.matched for each in releases):
        notice("No earlier release shares a transaction with this table, as --separate-periods says.")


def _looks_hashed(engine: Engine, pairs: exp.Expr) -> bool:
    tids = engine.fetch(select_from(pairs, exp.column("tid")).limit(20))["tid"].to_pylist()
    return bool(tids) and all(re.fullmatch("[0-9a-f]{32}", tid) for tid in tids)


def _other_tids(name: str, *, hashed_now: bool) -> InputError:
    """With hashed tids in one release and plain ones in the other, no union by tid would show what a recipient sees."""
    had, remedy = ("plain tids", "--tids keep") if hashed_now else ("pseudonyms", "--tids pseudonyms and its key")
    return InputError(f"{name} has {had}, and this release would not match them. Use {remedy}.")


def _refuse_former_pseudonyms(source: Baskets, releases: Sequence[PreviousRelease], keys: exp.Table) -> None:
    """Some may match and others not, as in a zone that is UTC in winter."""
    doubtful = [each for each in releases if each.matched < each.transaction_count]
    with source.engine.scratch() as scratch:
        if not doubtful or (former := former_pseudonyms(scratch, source, keys)) is None:
            return
        for each in doubtful:
            if source.engine.count(_shared(former, each.published)):
                raise InputError(
                    f"{each.name} has pseudonyms of tids that were spelled otherwise, as pysan 1.0.0 did on Spark, "
                    "in a time zone other than UTC and in a SQL_ASCII database. This release would not match them. "
                    "To go on with that series, give the tid as text in that spelling: cast it in --query, in a "
                    "session with that time zone."
                )


def union_terms(goal: Goal, policy: Policy) -> tuple[Goal, Policy]:
    """Thresholds and margins bind a union too. What is kept, and --disclosure, concern one release."""
    return replace(goal, must_keep=()), replace(policy, hiding=replace(policy.hiding, disclosure=None))


def count_union(baskets: Baskets, pairs: exp.Expr, earlier: exp.Expr, goal: Goal) -> Recount:
    return recount(baskets.engine, union_all([pairs, earlier]), goal)
