"""Writing the second table of a release, and reading it back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast

import pyarrow as pa
from sqlglot import exp

from pysan.columns.second_table import orders_of
from pysan.engines.connect import file_engine
from pysan.engines.statements import column, select_from, statement
from pysan.errors import InputError
from pysan.policy.policy import Policy
from pysan.publishing import writers
from pysan.publishing.atomic_files import check_output, flush, pending_file
from pysan.publishing.export import release_table, released_rows
from pysan.sources.baskets import Baskets
from pysan.sources.formats.formulas import unguarded
from pysan.sources.plain_table import read_plain_table


def check_order_targets(policy: Policy, taken: list[object]) -> None:
    """Both tables are published, or neither. `taken` are the files that no output may replace."""
    targets = policy.targets
    has_first, has_second = bool(targets.out or targets.into), bool(targets.orders_out or targets.orders_into)
    if policy.reading.orders is None:
        if has_second or policy.reading.orders_tid or policy.release_columns.orders_keep:
            raise InputError("A setting of the second table was given, but not the table. Give --orders.")
        return
    if has_first != has_second:
        raise InputError(
            "With --orders, each table needs a place: --out and --orders-out, or --into and --orders-into."
        )
    if targets.orders_into is not None and targets.orders_into.casefold() == (targets.into or "").casefold():
        raise InputError("--into and --orders-into name one table. Give two.")
    if targets.orders_into is not None and targets.into is None:
        raise InputError("--orders-into makes a table beside that of --into. Give that too, or use --orders-out.")
    if targets.orders_out is not None:
        taken = [*taken, targets.out, targets.note, *policy.reporting.report]
        check_output(targets.orders_out, "--orders-out", (".parquet", ".csv"), taken, targets.overwrite)
    if targets.out_layout == "basket" or (targets.out and targets.out.suffix.lower() == ".dat"):
        raise InputError("Lines that are released beside --orders need their tids. Write them a row per item.")


def order_rows(release: Baskets) -> exp.Select:
    """Under their own names, sorted by tid."""
    rows = released_rows(_as_baskets(release))
    order = rows.args["order"]
    order.set("expressions", order.expressions[: len(release.shape.tid)])
    return rows


def released_orders(release: Baskets) -> pa.Table | None:
    return release_table(_as_baskets(release)) if release.shape.order_columns else None


@contextmanager
def pending_orders(release: Baskets, transaction_count: int, policy: Policy) -> Iterator[Path]:
    """Write --orders-out under a draft name, and read it back. It gets its name if the block succeeds."""
    file, orders = policy.targets.orders_out, _as_baskets(release)
    assert file is not None
    with pending_file(file, overwrite=policy.targets.overwrite) as draft:
        with file_engine(release.engine, policy.limits) as engine, engine.scratch() as scratch:
            rows = scratch.load(release_table(orders))
            guard = not policy.reading.allow_formulas
            writers.Writer(engine, engine.exportable(select_from(rows)), orders.shape, draft, guard=guard).long()
            read = read_plain_table(draft, policy.limits) if transaction_count else engine.fetch(select_from(rows))
            written, keys = scratch.load(read), engine.describe(rows)[: len(release.shape.tid)]
            as_read: list[exp.Expr] = [column(each.name) for each in engine.describe(written)]
            if guard and draft.suffix == ".csv" and transaction_count:
                as_read = [unguarded(value) for value in as_read]
            sides = (
                (rows, [column(key.name) for key in keys]),
                (written, [key.cast(value) for key, value in zip(keys, as_read, strict=False)]),
            )
            sums = {
                engine.one_row(statement("publishing/duckdb/checksum", relation=each, columns=list(values)))
                for each, values in sides
            }
        if len(sums) > 1 or read.shape != (transaction_count, len(orders.shape.staged)):
            raise InputError(
                f"Written as {file}, the second table does not read back as a row for each transaction, "
                "so nothing was published. Write it as .parquet."
            )
        flush(draft)
        yield draft


def _as_baskets(release: Baskets) -> Baskets:
    rows, shape = orders_of(release)
    # The writers only select from the rows, so a query serves as well as a table.
    return replace(release, rows=cast(exp.Table, rows), shape=shape)
