"""Staging the releases that --previous names, and matching their tids to the source's."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike

from sqlglot import exp

from pysan.editing.labels import pairs_beside
from pysan.editing.pseudonyms import former_pseudonyms, load_keys
from pysan.engines.base import Engine
from pysan.engines.connect import is_database
from pysan.engines.statements import select_from, statement
from pysan.errors import InputError
from pysan.feedback import notice, stage, warn
from pysan.mining.index import TableCounts
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Vocabulary
from pysan.sources.baskets import Baskets
from pysan.sources.read import read_baskets
from pysan.sources.releases import open_release, release_policy, require_all_rows
from pysan.sources.table_names import table_named
from pysan.verification.previous_releases import (
    PreviousRelease,
    PreviousReleases,
    shared_tids,
    shares_tids,
    tids_in_both,
    under_source_tids,
)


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
            if source.engine.count(tids_in_both(former, each.published)):
                raise InputError(
                    f"{each.name} has pseudonyms of tids that were spelled otherwise, as pysan 1.0.0 did on Spark, "
                    "in a time zone other than UTC and in a SQL_ASCII database. This release would not match them. "
                    "To go on with that series, give the tid as text in that spelling: cast it in --query, in a "
                    "session with that time zone."
                )
