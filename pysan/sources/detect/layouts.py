"""From a table in any layout to a row per (transaction, item)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, column, select_from
from pysan.errors import InputError
from pysan.policy.settings import Reading, ReleaseColumns
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.detect.columns import Columns, is_list, kept_columns, listing, long_columns, reading_like
from pysan.sources.detect.onehot import Sample, find_flags, present_items
from pysan.sources.detect.packed import Packing
from pysan.sources.source import Source, unique_names


@dataclass(frozen=True)
class Arranged:
    relation: exp.Expr
    shape: Shape
    layout: str  # in words


@dataclass(frozen=True)
class _Basket:
    """How a row holds a whole basket."""

    columns: Sequence[Column]
    items: exp.Expr  # a list
    layout: str
    name: str = "item"
    padded: bool = True  # whether a NULL in the list is just an unused place
    tid: Sequence[Column] | None = None  # known already in a one-hot table


def arrange(engine: Engine, source: Source, reading: Reading, form: ReleaseColumns, like: Shape | None) -> Arranged:
    described = engine.describe(source.relation)
    if source.is_lines:
        if form.keep:
            raise InputError("A file with a basket a line has no further columns. Leave out --keep.")
        shape = Shape((described[0],), described[1], layout="basket", numbered=source.numbered)
        layout = "a basket a line" if source.numbered else "a basket a line, after its id"
        return Arranged(source.relation, shape, layout)

    columns = Columns(described, {each: each.name for each in described})
    # Two plain names need no second look, which spares a Parquet file its second reader.
    if source.headings and (len(described) > 2 or source.from_text):
        suspect = source.from_text or any(re.search(r"(_|^column|^C)[0-9]+$", each.name) for each in described)
        if suspect and len(headings := source.headings()) == len(described):
            columns = Columns(described, dict(zip(described, headings, strict=True)))
    reading = reading_like(columns, reading, like)
    basket = _find_basket(engine, source, columns, reading, form)
    if basket:
        return _unnested(engine, source, columns, basket, reading, form)
    tid, item = long_columns(columns, reading)
    _check_usable([*tid, item], source)
    kept, left_out = kept_columns(columns, [*tid, item], form)
    shape = Shape(tuple(tid), item, tuple(kept), left_out=left_out)
    return Arranged(source.relation, shape, f"a row per item, tid {listing(tid)}, item {item.name}")


def _find_basket(
    engine: Engine, source: Source, columns: Columns, reading: Reading, form: ReleaseColumns
) -> _Basket | None:
    given = [columns.named(name) for name in (*reading.tid, *form.keep)]
    free = [each for each in columns.all if each not in given]
    usual = [each for each in columns.usual(clues.names_item) if each in free]
    items = [columns.named(reading.item)] if reading.item else usual or columns.usual(clues.names_items)
    lists = [each for each in items or free if is_list(each)]
    if len(lists) == 1:
        return _Basket(lists, column(lists[0].name), f"a list of items in {lists[0].name}", lists[0].name, padded=False)
    if reading.layout == "long" or (reading.layout is None and reading.item):
        return None
    # On a server a sample is a query of its own, and two columns are long unless the second holds lists.
    if reading.layout is None and (usual or len(columns.all) == 2) and engine.dialect != "duckdb":
        return None
    # Only a column of numbers or flags can be an item of a one-hot table that happens to have a usual name.
    typed_text = not source.from_text and any(each.kind is Kind.TEXT for each in usual)
    if reading.layout is None and usual and (len(columns.all) == 2 or typed_text):
        return None

    sample = _sample(engine, source.relation, columns.all)
    if not sample[columns.all[0]] and not usual and len(columns.all) > 2:
        raise InputError("The table is empty: it has columns, but no row. Check the source.")
    if reading.layout != "basket" and (flags := find_flags(columns, sample, reading, free, engine.dialect)):
        tid, marks = flags
        names = [columns.headings[mark] for mark in marks]
        return _Basket(marks, present_items(marks, names), f"a column for each of {len(marks):,} items", tid=tid)
    if reading.layout == "onehot":
        raise InputError(f"No column holds 0 and 1, true and false, or quantities. Check --layout. {columns}")
    if usual and reading.layout is None:
        return None
    return _spread_or_packed(columns, sample, reading, free, items, engine.dialect)


def _spread_or_packed(
    columns: Columns, sample: Sample, reading: Reading, free: list[Column], named: list[Column], dialect: str
) -> _Basket | None:
    """A basket across the cells of a row, or as one text such as "milk, bread"."""
    cells = [each for each in free if not clues.names_row(columns.headings[each])]
    counted = clues.previous([columns.headings[each] for each in cells])
    if counted and not reading.item:
        cells = cells[-counted:]
        rows = list(zip(*(sample[each] for each in cells), strict=True))
        ragged = counted > 2 and (clues.values_cross_columns(rows) or any(row[0] and not row[2] for row in rows))
        if reading.layout or ragged or clues.names_item(cells[0].name.rstrip("0123456789")):
            return _spread(cells)
    texts = [each for each in named or cells if each.kind is Kind.TEXT]
    if len(named) != 1 and reading.layout and len(cells) > 1:
        return _spread(cells)
    if not texts or dialect != "duckdb" or (len(named) != 1 and len(columns.all) > 2):
        return _spread(cells) if reading.layout and cells else None
    packed, values = texts[-1], [value for value in sample[texts[-1]] if value]
    keys = [columns.named(name) for name in reading.tid] or [each for each in columns.all if each != packed]
    filled = {tuple(row) for value, *row in zip(*(sample[each] for each in (packed, *keys)), strict=True) if value}
    one_row_each = not keys or len(filled) == len(values)
    packing = Packing.of(values)
    parts = [part for value in set(values) for part in packing.rough_parts(value)]
    recur = len(set(parts)) < len(parts)
    if not reading.layout and not (one_row_each and recur) and not (named and packing.bracketed):
        return None
    evident = (named or not keys) and (
        packing != Packing(" ", bracketed=False) or all(part.isdecimal() for part in parts)
    )
    if not reading.layout and not evident:
        raise InputError(
            f"Each transaction has one row, and its {packed.name} could be one item or several, "
            f"as in {max(values, key=len)[:60]!r}. Give --layout basket for several, or --layout long for one."
        )
    items = packing.items(column(packed.name))
    return _Basket([packed], items, f"several items in each cell of {packed.name}", packed.name)


def _spread(cells: Sequence[Column]) -> _Basket:
    numbers = all(each.kind in (Kind.INTEGER, Kind.NUMBER) for each in cells)
    alike = numbers or len({each.type for each in cells}) == 1
    values = (column(each.name) if alike else as_text(column(each.name)) for each in cells)
    return _Basket(cells, exp.array(*values, copy=False), "a basket a row")


def _sample(engine: Engine, relation: exp.Expr, columns: Sequence[Column]) -> Sample:
    texts = (as_text(column(each.name)).as_(f"c{place}") for place, each in enumerate(columns))
    rows = engine.fetch(select_from(relation, *texts).limit(min(1000, 20 + 100_000 // len(columns))))
    return {each: [value or "" for value in rows[place].to_pylist()] for place, each in enumerate(columns)}


def _unnested(
    engine: Engine, source: Source, columns: Columns, basket: _Basket, reading: Reading, form: ReleaseColumns
) -> Arranged:
    if basket.tid is not None:
        tid = list(basket.tid)
    elif reading.tid:
        tid = [columns.named(name) for name in reading.tid]
    else:
        others = [each for each in columns.all if each not in basket.columns and not clues.names_items(each.name)]
        tid = [each for each in others if clues.names_tid(columns.headings[each])]
        tid = tid or [each for each in others if clues.names_row(columns.headings[each])][:1]
        if not tid and len(others) == 1 and not form.keep and not source.numbered:
            keys = _sample(engine, source.relation, others)[others[0]]
            tid = others if len(set(keys)) == len(keys) else []
        if len(tid) > 1:
            raise InputError(f"Cannot tell which column names the transaction. Give --tid. {columns}")
    if not tid and engine.dialect != "duckdb":
        raise InputError(f"Rows in a database have no order to number them by. Give --tid. {columns}")
    _check_usable([*tid, *(basket.columns if not basket.padded else ())], source, lists=True)
    kept, left_out = kept_columns(columns, [*tid, *basket.columns], form)

    headings = [columns.headings[each] or "tid" for each in tid] or ["tid"]
    *tid_names, item_name = unique_names([*(each.name for each in kept), *headings, basket.name])[len(kept) :]
    ids: list[exp.Expr] = [column(each.name) for each in tid] or [exp.Window(this=exp.RowNumber())]
    rows = select_from(
        source.relation,
        *(key.as_(name, quoted=True) for key, name in zip(ids, tid_names, strict=True)),
        basket.items.as_(item_name, quoted=True, copy=False),
        *(column(each.name) for each in kept),
    )
    item = exp.Explode(this=column(item_name)).as_(item_name, quoted=True)
    relation = select_from(rows, *map(column, tid_names), item, *(column(each.name) for each in kept))
    if basket.padded:
        relation = select_from(relation).where(as_text(column(item_name)).neq(""), copy=False)
    made = engine.describe(relation)
    count = len(tid_names)
    _check_usable(made[: count + 1], replace(source, lacking={}))
    layout = "basket" if basket.tid is None else "onehot"
    shape = Shape(
        tuple(made[:count]), made[count], tuple(made[count + 1 :]), layout=layout, numbered=not tid, left_out=left_out
    )
    return Arranged(relation, shape, basket.layout + (f", tid {listing(tid)}" if tid else ", numbered from 1"))


def _check_usable(used: Sequence[Column], source: Source, *, lists: bool = False) -> None:
    for each in used:
        if each.name in source.lacking:
            raise InputError(f"{source.lacking[each.name]} has no column {each.name}. Rename it, or narrow the glob.")
        if each.type.lower().startswith(("struct", "map")) or (is_list(each) and not lists):
            raise InputError(
                f"The column {each.name} holds nested values, which name no transaction or item. "
                "Flatten it first, as --query can in a database."
            )
