"""`verify`: judge a release, whoever made it."""

import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from os import PathLike
from typing import Unpack

from pysan.api.common import count_source, require_goal
from pysan.api.documenting import with_settings
from pysan.api.goals import read_goal, with_selected
from pysan.api.keywords import (
    File,
    Names,
    Patterns,
    Share,
    VerifyKeywords,
)
from pysan.editing.differences import Differences, compare_labelled
from pysan.editing.labels import pairs_beside, respell_items
from pysan.editing.pseudonyms import load_keys
from pysan.engines.base import Scratch
from pysan.engines.connect import is_database
from pysan.errors import InputError
from pysan.feedback import Journal, keep_journal, warn
from pysan.mining.index import TableCounts, count_table
from pysan.mining.source_stats import check_goal, collect_stats
from pysan.policy.commands import policy_for
from pysan.policy.policy import Policy
from pysan.policy.settings import Reading, ReleaseColumns, Targets
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.publishing.publish import source_files
from pysan.report.facts import release_facts
from pysan.report.files import check_report_files, write_report_files
from pysan.report.measures import build_report
from pysan.report.report import Report
from pysan.sources.baskets import Baskets
from pysan.sources.orders import with_orders
from pysan.sources.read import open_baskets, read_baskets
from pysan.sources.releases import open_release, release_policy, require_all_rows
from pysan.verification.check import Original
from pysan.verification.previous_releases import PreviousReleases, shares_tids, under_source_tids
from pysan.verification.read_previous import read_previous
from pysan.verification.verdict import Verdict, judge


@with_settings("verify")
def verify(
    release: object,
    *,
    hide: Patterns | None = None,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    original: object = None,
    original_table: str | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    policy: File | None = None,
    **settings: Unpack[VerifyKeywords],
) -> Report:
    """Run every check on `release`, whoever made it.

    Args:
        release: Any source, as for `sanitize`.
        original: The table before it was edited. With it, the side effects are measured too.
        original_table: The original's table, where `table` names the release.

    Returns:
        The report, whether or not the release passed. It is true only if it did.

    Example:
        >>> release = pysan.sanitize("shop.csv", hide="secrets.txt", min_support="2%").release
        >>> assert pysan.verify(release, hide="secrets.txt", min_support="2%", original="shop.csv")
    """
    arguments = locals()
    with keep_journal() as journal:
        return judge_release("verify", release, original, original_table, policy_for("verify", arguments), journal)


def judge_release(
    command: str, release: object, original: object, original_table: str | None, policy: Policy, journal: Journal
) -> Report:
    """What `verify` and `audit` share. The report files are written."""
    if original is None and original_table is not None:
        original = release
    with ExitStack() as stack:
        loaded, orders = _policy(release, original, policy)
        if original is None:
            baskets, verdict = _alone(stack, release, orders, loaded)
        else:
            baskets, verdict = _against(stack, release, orders, original, original_table, loaded)
        report = build_report(command, verdict, journal, release_facts(release, baskets, verdict))
    write_report_files(report, loaded)
    return report


def _policy(release: object, original: object, policy: Policy) -> tuple[Policy, object]:
    """The policy for reading, and the release's second table."""
    require_goal(policy)
    check_report_files(policy, [*source_files(release, policy), original])
    # The recipient has every column of the release.
    columns = replace(policy.release_columns, keep=(), keep_all=True)
    # --orders is the release's second table, unless the policy says where that went. Then it is the original's.
    written = policy.targets.orders_out or policy.targets.orders_into
    reading = policy.reading if written and original is not None else replace(policy.reading, orders=None)
    orders = policy.reading.orders if written is None else written
    return replace(policy, reading=reading, targets=Targets(), release_columns=columns), orders


def _alone(stack: ExitStack, release: object, orders: object, policy: Policy) -> tuple[Baskets, Verdict]:
    baskets = require_all_rows(_open_alone(stack, release, policy))
    baskets = with_orders(baskets, orders, policy, is_release=True)
    counts = count_source(baskets)
    goal = read_goal(counts, policy, "A release may rightly lack it; give --original to check the name.")
    goal = with_selected(goal, policy, counts, before_edits=False)
    check_goal(goal, policy, counts.transaction_count)
    return baskets, judge(counts, goal, policy, None, _previous(release, counts, policy, counts.vocabulary))


def _open_alone(stack: ExitStack, release: object, policy: Policy) -> Baskets:
    """The policy names the source's tid. If that has several columns, their pseudonym is one."""
    tid = policy.reading.tid
    if policy.release_columns.tids == "pseudonyms" and tid[1:]:
        joined = replace(policy, reading=replace(policy.reading, tid=("_".join(tid),)))
        with suppress(InputError):
            return stack.enter_context(open_baskets(release, joined))
    return stack.enter_context(open_baskets(release, policy))


def _previous(release: object, counts: TableCounts, policy: Policy, vocabulary: Vocabulary) -> PreviousReleases:
    # The release's tids are already as the recipient sees them, so no key is needed.
    policy = replace(policy, release_columns=ReleaseColumns())
    if policy.hiding.previous and counts.baskets.shape.numbered:
        warn("The release has no tids, so its baskets are matched to the earlier ones by line number.")
    return read_previous(release, counts, policy, vocabulary)


def _against(
    stack: ExitStack, release: object, orders: object, original: object, original_table: str | None, policy: Policy
) -> tuple[Baskets, Verdict]:
    reading, in_database = policy.reading, is_database(release)
    original_reading = _original_reading(release, original, original_table, reading)
    source = stack.enter_context(open_baskets(original, replace(policy, reading=original_reading)))
    counts = count_source(source)
    if in_database and _is_same(release, original):
        named = release_policy(policy, reading.table, reading.query, keep_all=True)
        edited = require_all_rows(read_baskets(source.engine, release, named, source.shape))
    else:
        edited = open_release(stack, release, policy, source.shape, named=in_database, keep_all=True)
    edited = with_orders(edited, orders, policy, is_release=True)
    goal = read_goal(counts, policy, database=(source if is_database(original) else edited).engine)
    differences = _differences(stack.enter_context(source.engine.scratch()), counts, edited, policy)
    edited = _respelled(edited, counts.vocabulary)
    after = count_table(edited)
    goal = with_selected(with_selected(goal, policy, counts), policy, after, before_edits=False)
    stats = collect_stats(counts, goal, policy)
    previous = _previous(release, after, policy, counts.vocabulary)
    return edited, judge(after, goal, policy, Original(stats, differences), previous)


def _differences(scratch: Scratch, counts: TableCounts, edited: Baskets, policy: Policy) -> Differences:
    source = counts.baskets
    published = pairs_beside(source, edited, counts.vocabulary)
    pairs = under_source_tids(published, source, load_keys(source.engine, policy.release_columns))
    if edited.row_count and not shares_tids(counts, pairs):
        warn(
            "The release shares no tid with the original, so every pair counts as deleted or inserted. "
            "If its tids are pseudonyms, give --tids pseudonyms and the key."
        )
    elif edited.shape.numbered and not source.shape.numbered:
        warn("The release has no tids, so its baskets are matched to the original's by line number.")
    return compare_labelled(scratch, counts, pairs)


def _respelled(release: Baskets, vocabulary: Vocabulary) -> Baskets:
    """In the original's spelling: under another, a pattern would seem to have no support."""
    rows = respell_items(release.engine, release.rows, vocabulary)
    if rows is release.rows:
        return release
    text = replace(release.shape.item, kind=Kind.TEXT)
    return replace(release, rows=release.engine.create(rows), shape=replace(release.shape, item=text))


def _original_reading(release: object, original: object, original_table: str | None, given: Reading) -> Reading:
    """--table and --query name the release, if that is in a database. The other flags describe the original."""
    if original_table is not None or (is_database(release) and not is_database(original)):
        return replace(given, table=original_table, query=None)
    if is_database(release) and _is_same(release, original):
        raise InputError("--table names the release, so the original in the same database needs --original-table.")
    # In a database of its own, the original may have the release's name.
    return given


def _is_same(release: object, original: object) -> bool:
    if isinstance(release, str | PathLike) and isinstance(original, str | PathLike):
        return os.path.realpath(release) == os.path.realpath(original)
    return release is original
