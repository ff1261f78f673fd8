"""`verify`: judge a release, whoever made it."""

import os
from contextlib import ExitStack
from dataclasses import replace
from os import PathLike
from typing import Any

from pysan.api.common import PolicyFile, count_source, require_goal
from pysan.api.steps import read_goal
from pysan.editing.differences import compare_pairs
from pysan.editing.labels import pairs_beside, respell_items
from pysan.editing.pseudonyms import load_keys
from pysan.engines.connect import engine_name
from pysan.errors import InputError
from pysan.feedback import keep_journal, warn
from pysan.mining.index import TableCounts, count_table
from pysan.mining.source_stats import check_goal, collect_stats
from pysan.policy.goal import resolve
from pysan.policy.policy import Policy, load_policy
from pysan.policy.settings import Reading, ReleaseColumns, Targets
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.publishing.publish import source_files
from pysan.report.files import check_report_files, write_report_files
from pysan.report.measures import build_report
from pysan.report.report import Report
from pysan.sources.hide_table import with_hide_table
from pysan.sources.read import open_baskets, read_baskets
from pysan.sources.releases import open_release, release_policy
from pysan.verification.check import Original
from pysan.verification.previous_releases import PreviousReleases, read_previous, shares_tids, under_source_tids
from pysan.verification.verdict import Verdict, judge


def verify(
    release: object,
    *,
    original: object = None,
    original_table: str | None = None,
    policy: PolicyFile = None,
    **settings: Any,
) -> Report:
    """Count the patterns in `release`. With `original`, also measure the side effects.

    Returns the report either way: check `report.passed`.
    """
    rules = load_policy(policy, settings)
    require_goal(rules)
    check_report_files(rules, [*source_files(release, rules), original])
    rules = replace(rules, targets=Targets(), release_columns=replace(rules.release_columns, keep=(), keep_all=False))
    if original is None and original_table is not None:
        original = release
    with keep_journal() as journal:
        verdict = _alone(release, rules) if original is None else _against(release, original, original_table, rules)
        report = build_report("verify", verdict, journal)
    write_report_files(report, rules)
    return report


def _alone(release: object, policy: Policy) -> Verdict:
    with open_baskets(release, policy) as baskets:
        counts = count_source(baskets)
        goal = read_goal(counts, policy, "A release may rightly lack it; give --original to check the name.")
        check_goal(goal, policy, counts.transaction_count)
        return judge(counts, goal, policy, None, _previous(release, counts, policy, counts.vocabulary))


def _previous(release: object, counts: TableCounts, policy: Policy, vocabulary: Vocabulary) -> PreviousReleases:
    # The release's tids are already as the recipient sees them, so no key is needed.
    policy = replace(policy, release_columns=ReleaseColumns())
    if policy.hiding.previous and counts.baskets.shape.numbered:
        warn("The release has no tids, so its baskets are matched to the earlier ones by line number.")
    return read_previous(release, counts, policy, vocabulary)


def _against(release: object, original: object, original_table: str | None, policy: Policy) -> Verdict:
    reading, in_database = policy.reading, engine_name(release) is not None
    original_reading = _original_reading(release, original, original_table, reading)
    with ExitStack() as stack:
        source = stack.enter_context(open_baskets(original, replace(policy, reading=original_reading)))
        counts = count_source(source)
        if in_database and _is_same(release, original):
            named = release_policy(policy, reading.table, reading.query)
            edited = read_baskets(source.engine, release, named, source.shape)
        else:
            edited = open_release(stack, release, policy, source.shape, named=in_database)
        hiding = with_hide_table((source if engine_name(original) else edited).engine, policy)
        goal = resolve(hiding, counts.vocabulary)
        stats = collect_stats(counts, goal, policy)
        stats.index.drop()

        published = pairs_beside(source, edited, counts.vocabulary)
        pairs = under_source_tids(published, source, load_keys(source.engine, policy.release_columns))
        if edited.row_count and not shares_tids(counts, pairs):
            warn(
                "The release shares no tid with the original, so every pair counts as deleted or inserted. "
                "If its tids are pseudonyms, give --tids pseudonyms and the key."
            )
        elif edited.shape.numbered and not source.shape.numbered:
            warn("The release has no tids, so its baskets are matched to the original's by line number.")
        differences = compare_pairs(source.engine, source.labelled(), pairs, source.row_count)
        # Judged in the original's spelling: under another, a pattern would seem to have no support.
        if (rows := respell_items(edited.engine, edited.rows, counts.vocabulary)) is not edited.rows:
            text = replace(edited.shape.item, kind=Kind.TEXT)
            edited = replace(edited, rows=edited.engine.create(rows), shape=replace(edited.shape, item=text))
        after = count_table(edited)
        previous = _previous(release, after, policy, counts.vocabulary)
        return judge(after, goal, policy, Original(stats, differences), previous)


def _original_reading(release: object, original: object, original_table: str | None, given: Reading) -> Reading:
    """--table and --query name the release, if that is in a database. The other flags describe the original."""
    if original_table is not None or (engine_name(release) and not engine_name(original)):
        return replace(given, table=original_table, query=None)
    if engine_name(release) and _is_same(release, original):
        raise InputError("--table names the release, so the original in the same database needs --original-table.")
    # In a database of its own, the original may have the release's name.
    return given


def _is_same(release: object, original: object) -> bool:
    if isinstance(release, str | PathLike) and isinstance(original, str | PathLike):
        return os.path.realpath(release) == os.path.realpath(original)
    return release is original
