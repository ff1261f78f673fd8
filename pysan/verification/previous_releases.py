"""A series of releases: the earlier ones that the recipient holds, and what their unions with a new one show."""

import os
import re
from contextlib import ExitStack
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from sqlglot import exp

from pysan.editing.labels import pairs_beside
from pysan.editing.pseudonyms import load_keys, public_tids
from pysan.engines.connect import is_database
from pysan.engines.statements import select_from, statement, union_all
from pysan.errors import InputError
from pysan.feedback import stage, warn
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.baskets import Baskets
from pysan.sources.read import read_baskets
from pysan.sources.releases import open_release, release_policy
from pysan.verification.recount import Recount, recount

_FILE_NAME = re.compile(r".*[/\\*].*|.*\.(parquet|csv|tsv|txt|dat|gz|duckdb)", re.IGNORECASE)


@dataclass(frozen=True)
class PreviousRelease:
    """One or more earlier releases, as (tid, item) labels on the source's engine."""

    name: str
    published: exp.Expr  # under the tids that the recipient sees
    pairs: exp.Expr  # under the source's tids


@dataclass(frozen=True)
class PreviousReleases:
    releases: tuple[PreviousRelease, ...] = ()
    keys: exp.Table | None = None  # of the pseudonyms, if tids are hashed

    @property
    def holdings(self) -> tuple[PreviousRelease, ...]:
        """What a recipient may lay beside a new release: all earlier ones, and each alone."""
        if len(self.releases) < 2:
            return self.releases
        published, pairs = [each.published for each in self.releases], [each.pairs for each in self.releases]
        return PreviousRelease("all earlier releases", union_all(published), union_all(pairs)), *self.releases


def read_previous(
    source: object, counts: TableCounts, policy: Policy, vocabulary: Vocabulary | None = None
) -> PreviousReleases:
    """Stage the earlier releases beside `source`, with items spelled as in it or else in `vocabulary`."""
    baskets, engine = counts.baskets, counts.baskets.engine
    keys = load_keys(engine, policy.release_columns)
    if not policy.hiding.previous:
        return PreviousReleases((), keys)
    releases, unrelated = [], []
    with stage("read"):
        for number, given in enumerate(policy.hiding.previous, 1):
            is_named = isinstance(given, str | PathLike) and "://" not in str(given)
            name = str(given) if is_named else f"earlier release {number}"
            published = _read_release(given, source, baskets, policy, vocabulary or counts.vocabulary)
            releases.append(PreviousRelease(name, published, under_source_tids(published, baskets, keys)))
            if not shares_tids(counts, releases[-1].pairs):
                _refuse_other_tids(counts, releases[-1], keys)
                unrelated.append(name)
    if keys is not None and len(unrelated) == len(releases):
        raise InputError(
            f"No pseudonym in {unrelated[0]} belongs to a transaction of the source, so its deletions cannot be "
            "repeated. Give the key and the tid columns with which it was made."
        )
    for name in unrelated:
        warn(f"{name} shares no tid with this table, so its transactions count as further ones in the union.")
    return PreviousReleases(tuple(releases), keys)


def under_source_tids(published: exp.Expr, source: Baskets, keys: exp.Table | None) -> exp.Expr:
    if keys is None and source.shape.tid_kind is not Kind.NUMBER:
        return published
    names = source.engine.create(public_tids(source.rows, source.shape, keys))
    pairs = source.engine.create(statement("verification/source_tids", released=published, public_tids=names))
    source.engine.drop(names)
    return pairs


def shared_tids(counts: TableCounts, pairs: exp.Expr) -> exp.Expr:
    return statement("verification/shared_tids", transactions=counts.transactions, earlier=pairs)


def shares_tids(counts: TableCounts, pairs: exp.Expr) -> bool:
    return counts.baskets.engine.count(shared_tids(counts, pairs)) > 0


def _read_release(given: object, source: object, baskets: Baskets, policy: Policy, vocabulary: Vocabulary) -> exp.Expr:
    with ExitStack() as stack:
        if is_database(source) and (table := table_named(given)):
            earlier = read_baskets(baskets.engine, source, release_policy(policy, table), baskets.shape)
        else:
            earlier = open_release(stack, given, policy, baskets.shape)
        if earlier.shape.numbered:
            raise InputError(
                "A release in --previous has no tids to match: like a .dat file, it has only a line for each basket. "
                "Give its Parquet or CSV form with a row per item."
            )
        return pairs_beside(baskets, earlier, vocabulary)


def table_named(given: object) -> str | None:
    """A name that is no file's is a table's."""
    if not isinstance(given, str | PathLike) or is_database(given) or os.path.exists(given):
        return None
    # A policy file puts its own folder before every name.
    name = given if isinstance(given, str) else Path(given).name
    return None if _FILE_NAME.fullmatch(name) else name


def _refuse_other_tids(counts: TableCounts, earlier: PreviousRelease, keys: exp.Table | None) -> None:
    """With hashed tids in one release and plain ones in the other, no union by tid would show what a recipient sees."""

    def looks_hashed(pairs: exp.Expr) -> bool:
        tids = counts.baskets.engine.fetch(select_from(pairs, exp.column("tid")).limit(20))["tid"].to_pylist()
        return bool(tids) and all(re.fullmatch("[0-9a-f]{32}", tid) for tid in tids)

    hashed_now = keys is not None or looks_hashed(counts.baskets.labelled())
    if counts.baskets.engine.count(earlier.published) and looks_hashed(earlier.published) != hashed_now:
        had, remedy = ("plain tids", "--tids keep") if hashed_now else ("pseudonyms", "--tids pseudonyms and its key")
        raise InputError(f"{earlier.name} has {had}, and this release would not match them. Use {remedy}.")


def union_terms(goal: Goal, policy: Policy) -> tuple[Goal, Policy]:
    """Thresholds and margins bind a union too. What is kept, and --disclosure, concern one release."""
    return replace(goal, must_keep=()), replace(policy, hiding=replace(policy.hiding, disclosure=None))


def count_union(baskets: Baskets, pairs: exp.Expr, earlier: exp.Expr, goal: Goal) -> Recount:
    return recount(baskets.engine, union_all([pairs, earlier]), goal)
