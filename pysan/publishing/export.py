"""A release as a file, and that file read back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.connect import file_engine
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import as_text, column, select_from, statement, unsorted
from pysan.errors import InputError
from pysan.policy.policy import Policy
from pysan.policy.settings import Reading
from pysan.policy.vocabulary import Kind
from pysan.publishing import writers
from pysan.sources.baskets import Baskets, Shape, joined_tid
from pysan.sources.formats.parquet import parquet_relation
from pysan.sources.read import stage_files

SUFFIXES = (".parquet", ".csv", ".dat")


def check_format(policy: Policy) -> None:
    """Refuse, before any work, a layout that the file or the kept columns do not fit."""
    out, layout = policy.targets.out, policy.targets.out_layout
    if out is None:
        if layout not in (None, "long"):
            raise InputError("--out-layout is the layout of a file, and a table has a row per item. Give --out too.")
        return
    if not out.suffix and layout not in (None, "long"):
        raise InputError("A folder has a row per item. Leave out --out-layout, or give --out a file.")
    if out.suffix.lower() == ".dat" and layout not in (None, "basket"):
        raise InputError(f"A .dat file has a basket a line. For --out-layout {layout}, write .parquet or .csv.")
    if policy.release_columns.keep and _layout(out, policy) != "long":
        raise _no_place_for_kept()


def released_rows(baskets: Baskets, *, for_file: bool = False) -> exp.Select:
    """The staging copy under the source's column names, sorted so that its order shows nothing of the edits."""
    engine, columns, order = baskets.engine, [], []
    for name, source in baskets.shape.staged.items():
        value = engine.released(exp.column(name, "r"), source)
        if for_file and name == "item" and source.is_padded:
            # In a file the blanks would be part of the item, and no pattern would find it.
            value = as_text(value)
        columns.append(value.as_(source.name, quoted=True))
        if name.startswith("kept") and source.kind in (Kind.TEXT, Kind.OTHER):
            value = engine.exact(as_text(value))
        order.append(exp.Ordered(this=value, desc=False, nulls_first=False))
    return select_from(baskets.rows, *columns).order_by(*order)


def release_table(release: Baskets) -> pa.Table:
    """The release in memory. Call it before `publish`, which may end the engine's transaction."""
    return _stream(release).read_all()


def _stream(release: Baskets) -> pa.RecordBatchReader:
    """Under the whole names of its columns, which a server may have cut short."""
    engine, names = release.engine, [each.name for each in release.shape.staged.values()]
    batches = engine.stream(engine.exportable(released_rows(release, for_file=True)))
    schema = pa.schema(zip(names, batches.schema.types, strict=True))
    # Built anew, since Spark marks some columns as never NULL.
    renamed = (pa.RecordBatch.from_arrays(batch.columns, schema=schema) for batch in batches)
    return pa.RecordBatchReader.from_batches(schema, renamed)


@contextmanager
def write_release(baskets: Baskets, file: Path, policy: Policy) -> Iterator[tuple[Engine, exp.Expr]]:
    """Write the file, then offer its (tid, item) rows as a reader would find them.

    Only the long layout holds a repeated row more than once, and a basket a line has line numbers for tids.
    """
    layout, shape = _layout(file, policy), baskets.shape
    if shape.kept and layout != "long":
        raise _no_place_for_kept()
    with file_engine(baskets.engine, policy.limits) as engine, engine.scratch() as scratch:
        is_here = engine is baskets.engine
        rows = released_rows(baskets, for_file=True) if is_here else scratch.load(_stream(baskets))
        writer = writers.Writer(engine, engine.exportable(rows), shape, file, guard=not policy.reading.allow_formulas)
        engine.retrying({"long": writer.long, "basket": writer.baskets, "onehot": writer.onehot}[layout])
        verified = unsorted(rows) if is_here else rows
        if layout == "long" and file.suffix == ".parquet":
            written = parquet_relation(file)
            _require_same_values(engine, file, shape, verified, written, [each.name for each in _keys(shape)])
            yield engine, pairs_of(engine, written, shape)
        elif not baskets.row_count:
            yield engine, select_from(exp.select(*(exp.null().as_(name) for name in ("tid", "item")))).limit(0)
        else:
            read = engine.retrying(lambda: _read_back(engine, file, layout, shape, policy))
            scratch.adopt(read.rows)
            if layout == "long":
                _require_same_values(engine, file, shape, verified, read.rows, list(read.shape.staged))
            elif _supports(engine, read.rows) != _supports(engine, pairs_of(engine, verified, shape)):
                raise _cannot_hold(file)
            yield engine, read.rows


def _keys(shape: Shape) -> tuple[Column, ...]:
    return *shape.tid, shape.item


def _require_same_values(
    engine: Engine, file: Path, shape: Shape, verified: exp.Expr, written: exp.Expr, written_names: list[str]
) -> None:
    """Compare each row's tid and item, in the verified types. A format may round a value and keep every count."""
    types = {each.name: each for each in engine.describe(verified)}
    wanted = [types[each.name] for each in _keys(shape)]
    sides = (
        (verified, [column(each.name) for each in wanted]),
        (written, [each.cast(column(name)) for each, name in zip(wanted, written_names, strict=False)]),
    )
    sums = {
        engine.one_row(statement("publishing/duckdb/checksum", relation=rows, columns=list(values)))
        for rows, values in sides
    }
    if len(sums) > 1:
        raise _cannot_hold(file)


def _layout(file: Path, policy: Policy) -> str:
    return policy.targets.out_layout or ("basket" if file.suffix.lower() == ".dat" else "long")


def pairs_of(engine: Engine, rows: exp.Expr, shape: Shape) -> exp.Expr:
    *parts, item = (
        engine.exact(as_text(column(each.name))) if each.kind is Kind.TEXT else column(each.name)
        for each in _keys(shape)
    )
    return select_from(rows, (joined_tid(parts) if parts[1:] else parts[0]).as_("tid"), item.as_("item"))


def _supports(engine: Engine, pairs: exp.Expr) -> dict[str, int]:
    counted = engine.fetch(statement("duckdb/item_supports", pairs=pairs))
    return dict(zip(counted["label"].to_pylist(), counted["support"].to_pylist(), strict=True))


def _read_back(engine: DuckDBEngine, file: Path, layout: str, shape: Shape, policy: Policy) -> Baskets:
    """By the reader that `verify` uses, told the layout so that it guesses nothing."""
    allow_formulas = policy.reading.allow_formulas
    reading = Reading(layout=layout, allow_formulas=allow_formulas)
    is_lines = layout == "basket" and file.suffix != ".parquet"
    if file.suffix != ".parquet":
        separator = " " if file.suffix == ".dat" else ","
        reading = replace(reading, separator=separator, skip_lines=0, header="no" if is_lines else "yes")
    if not is_lines:
        names = [each.name for each in _keys(shape)]
        *tid, item = (writers.heading(name, file, guard=not allow_formulas) for name in names)
        reading = replace(reading, tid=tuple(tid), item=None if layout == "onehot" else item)
    try:
        told = Policy(reading, release_columns=replace(Policy().release_columns, keep_all=True), limits=policy.limits)
        read, _ = stage_files(engine, file, told)
    except InputError:
        raise _cannot_hold(file) from None
    if is_lines:
        writers.warn_unless_evident(file, reading)
    return read


def _no_place_for_kept() -> InputError:
    return InputError(
        "Only a file with a row per item has a place for kept columns. "
        "Write .parquet or .csv without --out-layout, or leave out --keep and --keep-all."
    )


def _cannot_hold(file: Path) -> InputError:
    return InputError(
        f"Written as {file.suffix} in this layout, the release does not read back as the same values, "
        "so nothing was published. Write it as .parquet without --out-layout, or cast the tid and item to text."
    )
