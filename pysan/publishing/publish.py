"""Giving a verified release its names."""

import hashlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from sqlglot import exp

from pysan.columns.second_table import lines_of
from pysan.editing.differences import distinct_pairs
from pysan.editing.labels import respell_items
from pysan.editing.pseudonyms import read_key
from pysan.engines.base import Engine
from pysan.engines.connect import capabilities
from pysan.errors import InputError
from pysan.feedback import stage
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.publishing.atomic_files import check_output, flush, pending_file
from pysan.publishing.export import SUFFIXES, check_format, pairs_of, released_rows, write_release
from pysan.publishing.orders import check_order_targets, order_rows, pending_orders
from pysan.sources.baskets import Baskets
from pysan.verification.recount import recount
from pysan.verification.verdict import Verdict


def check_targets(source: object, policy: Policy) -> None:
    targets = policy.targets
    # The engine checks a folder, which may be on a file system that only it can reach.
    if targets.out is not None and (targets.out.suffix or not capabilities(source).write_folders):
        check_output(targets.out, "--out", SUFFIXES, [*source_files(source, policy), *policy.inputs], targets.overwrite)
    check_format(policy)
    check_order_targets(policy, [*source_files(source, policy), *policy.inputs])
    read_key(policy.release_columns)


def source_files(source: object, policy: Policy) -> list[object]:
    """What no output may replace. For some engines, --table may be a path."""
    return [source, policy.reading.table] if capabilities(source).read_paths else [source]


def publish(release: Baskets, verdict: Verdict, confirm: Callable[[], None] = lambda: None) -> dict[str, str]:
    """Give the release its names, and return the SHA-256 of each file by its path.

    The file is written and checked before the table is made, so that a bad file stops both. `confirm` is called
    between the two, and may raise to stop everything.
    """
    assert not verdict.faults
    targets, digests = verdict.policy.targets, {}
    both, release = release, lines_of(release)
    with stage("publish"), ExitStack() as pending:
        if targets.out is not None and not targets.out.suffix:
            rows = released_rows(release, for_file=True)
            written = pending.enter_context(release.engine.pending_folder(rows, targets.out, targets.overwrite))
            _require_verified(release.engine, pairs_of(release.engine, written, release.shape), release, verdict)
        elif targets.out is not None:
            draft = pending.enter_context(pending_file(targets.out, overwrite=targets.overwrite))
            with write_release(release, draft, verdict.policy) as (engine, written):
                _require_verified(engine, written, release, verdict)
            flush(draft)
            digests[str(targets.out)] = _sha256(draft)
        if targets.orders_out is not None:
            draft = pending.enter_context(pending_orders(both, verdict.counted.transaction_count, verdict.policy))
            digests[str(targets.orders_out)] = _sha256(draft)
        confirm()
        tables = {} if targets.into is None else {targets.into: released_rows(release)}
        if targets.orders_into is not None:
            tables[targets.orders_into] = order_rows(both)
        if tables:
            release.engine.publish(tables, targets.overwrite)
    return digests


def _sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _require_verified(engine: Engine, rows: exp.Expr, release: Baskets, verdict: Verdict) -> None:
    """Count the secrets once more, in the (tid, item) rows that were read back."""
    if release.shape.item.kind is not Kind.INTEGER and not release.shape.from_text:
        rows = respell_items(engine, rows, Vocabulary(verdict.goal.labels, release.shape.item.kind))
    found, verified = engine.retrying(lambda: recount(engine, rows, verdict.goal)), verdict.counted
    # A layout that holds sets drops repeated rows.
    same_pairs = found.row_count == verified.row_count or (
        engine.retrying(lambda: distinct_pairs(engine, rows, found.row_count))
        == release.engine.retrying(lambda: distinct_pairs(release.engine, release.rows, release.row_count))
    )
    if not same_pairs or replace(found, row_count=verified.row_count) != verified:
        raise InputError(
            f"Written as {verdict.policy.targets.out}, the release does not read back as the rows that were verified, "
            "so nothing was published. Write it as .parquet."
        )
