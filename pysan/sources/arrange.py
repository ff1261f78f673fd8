"""From a table in any layout to a row per (transaction, item)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from pysan.engines.base import Column, Engine, Scratch
from pysan.engines.statements import as_text, column, select_from
from pysan.errors import InputError
from pysan.policy.policy import Policy
from pysan.policy.settings import Reading, ReleaseColumns
from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.detect.columns import Columns, is_list, kept_columns, listing, reading_like
from pysan.sources.detect.layouts import find_layout
from pysan.sources.detect.row_ids import find_row_ids
from pysan.sources.detect.table import BasketPerRow, ItemPerRow, SampledTable
from pysan.sources.interpretation import ROW_NUMBERS, Doubt, Inference, Interpretation, Sureness
from pysan.sources.source import Source, unique_names
from pysan.sources.tids import filled_from_above, find_filler, is_on_first_lines, row_order, without_filler


@dataclass(frozen=True)
class Arranged:
    relation: exp.Expr
    shape: Shape
    interpretation: Interpretation
    lasting: bool = True  # as long as the source's relation
    totals: tuple[str, ...] = ()  # headings of columns of totals. A row of totals has such a tid, in any language


@dataclass(frozen=True)
class Request:
    """What is asked of a source."""

    reading: Reading
    form: ReleaseColumns
    like: Shape | None = None  # the shape of the table that this one is a release of
    is_trial: bool = False  # the rows are only counted, so their order need not be the same next time
    policy: Policy | None = None  # for a source that is to be edited, whose expressions may read further columns


def arrange(engine: Engine, source: Source, request: Request, scratch: Scratch) -> Arranged:
    """`scratch` holds any work table that the relation reads."""
    described = engine.describe(source.relation)
    if source.is_lines:
        return _from_lines(engine, source, described, request)
    columns = _with_headings(source, described)
    reading = reading_like(columns, request.reading, request.like)
    number_rows = reading.tid == (ROW_NUMBERS,) and not columns.find(ROW_NUMBERS)
    reading = replace(reading, tid=()) if number_rows else reading
    table = SampledTable(engine, source, columns, reading, request.form.keep, number_rows, scratch)
    layout = find_layout(table)
    if isinstance(layout.value, ItemPerRow):
        return _from_long(table, layout.about(layout.value), request)
    return _unnested(table, layout.about(layout.value), request)


def _with_headings(source: Source, described: list[Column]) -> Columns:
    # Two plain names need no second look, which spares a Parquet file its second reader.
    if source.headings and (len(described) > 2 or source.from_text):
        suspect = source.from_text or any(re.search(r"(_|^column|^C)[0-9]+$", each.name) for each in described)
        if suspect and len(headings := source.headings()) == len(described):
            return Columns(described, dict(zip(described, headings, strict=True)))
    return Columns(described, {each: each.name for each in described})


def _interpreted(source: Source, request: Request, layout: Inference[str]) -> Interpretation:
    for earlier in source.inferences:
        layout = layout.after(earlier)
    how = f"{source.how}: {layout.value}" if source.how else layout.value
    return Interpretation(request.reading, how, layout.evidence, layout.sureness, layout.doubts)


def _from_lines(engine: Engine, source: Source, described: list[Column], request: Request) -> Arranged:
    if request.form.keep:
        raise InputError("A file with a basket a line has no further columns. Leave out --keep.")
    shape = Shape((described[0],), described[1], layout="basket", numbered=source.numbered)
    words = "a basket a line" if source.numbered else "a basket a line, after its id"
    relation = source.relation
    if request.reading.blank_tids == "above":
        relation = filled_from_above(engine, relation, described, described[:1], described[1])
    return Arranged(relation, shape, _interpreted(source, request, Inference(words, "", Sureness.SURE)))


def _from_long(table: SampledTable, layout: Inference[ItemPerRow], request: Request) -> Arranged:
    tid, item, source = layout.value.tid, layout.value.item, table.source
    _check_usable([*tid, item], source)
    kept, left_out = kept_columns(table.columns, [*tid, item], request.form)
    found = layout.about(f"a row per item, tid {listing(tid)}, item {item.name}")
    relation, fill = source.relation, table.reading.blank_tids == "above"
    in_order = table.engine.can.sample_cheaply and not source.in_database
    may_tell = in_order and table.reading.blank_tids is None
    if in_order and not tid[1:] and (filler := find_filler(table.sample[tid[0]], table.sample[item])):
        if may_tell:
            condition = f"{filler} in {tid[0].name} means the one above"
            doubt = Doubt(condition, {"blank_tids": "above"}, {"blank_tids": "none"}, even=True)
            found = replace(found, doubts=(*found.doubts, doubt))
        else:
            relation = without_filler(relation, table.columns.all, tid[0], filler)
    if may_tell and is_on_first_lines(table.rows(tid), table.sample[item]):
        found, fill = (
            Inference(found.value, "no tid comes twice, and blanks follow it", Sureness.LIKELY).after(found),
            True,
        )
    if fill:
        relation = _filled(table, relation, tid, item, request)
        found = found.about(f"{found.value}; a blank tid is the one above")
    interpretation = replace(
        _interpreted(source, request, found),
        tid_sureness=None if table.tid else layout.sureness,
        tid_is_index=clues.names_index(table.heading(tid[0])),
        item_found=not table.reading.item,
        other_columns=tuple(each.name for each in table.columns.all if each not in (*tid, item)),
    )
    return Arranged(relation, Shape(tuple(tid), item, tuple(kept), left_out=left_out), interpretation)


def _filled(
    table: SampledTable, relation: exp.Expr, tid: Sequence[Column], item: Column | None, request: Request
) -> exp.Expr:
    if not (table.engine.can.number_rows or request.is_trial):
        raise InputError(
            "Rows in this database have no order, so none is above another. "
            "Fill the blanks in --query, in the order of a column, or give --blank-tids none."
        )
    return filled_from_above(table.engine, relation, table.columns.all, tid, item)


def _unnested(table: SampledTable, layout: Inference[BasketPerRow], request: Request) -> Arranged:
    basket, source, engine = layout.value, table.source, table.engine
    ids = find_row_ids(table, basket)
    tid = list(ids.value)
    if not tid and not (engine.can.number_rows or request.is_trial):
        raise InputError(f"Rows in a database have no order to number them by. Give --tid. {table.columns}")
    _check_usable(tid, source)
    _check_present(basket.columns if not basket.padded else (), source)
    kept_fields = _kept_fields(table, basket, request.form)
    form = replace(request.form, keep=tuple(name for name in request.form.keep if name not in kept_fields))
    kept, left_out = kept_columns(table.columns, [*tid, *basket.columns], form)

    rows = source.relation if basket.relation is None else basket.relation
    if tid and table.reading.blank_tids == "above":
        rows = _filled(table, rows, tid, None, request)
    unkept_fields = [name for name in basket.fields if name not in (basket.name, *kept_fields)]
    carry_all = request.policy is not None and bool(request.policy.editing.expressions)
    carried = [*kept, *(each for each in table.columns.all if carry_all and each.name in left_out)]
    fields = kept_fields + unkept_fields * carry_all
    headings = [table.heading(each) or "tid" for each in tid] or ["tid"]
    names = unique_names([*(each.name for each in carried), *headings, basket.name, *fields])[len(carried) :]
    keys: list[exp.Expr] = [column(each.name) for each in tid] or [row_order(engine)]
    relation = _explode(rows, dict(zip(names, keys, strict=False)), basket, names[len(keys) :], fields, carried)

    made, count = engine.describe(relation), len(keys)
    _check_usable(made[: count + 1], replace(source, lacking={}))
    further = made[count + 1 :]
    released = (*further[: len(kept_fields)], *further[len(fields) :][: len(kept)])
    left_out += tuple(unkept_fields)
    shape = Shape(
        tuple(made[:count]),
        made[count],
        released,
        layout=basket.layout,
        numbered=not tid,
        left_out=left_out,
    )
    words = basket.words + (f", tid {listing(tid)}" if tid else ", numbered from 1")
    by_name = bool(tid) and clues.names_tid(table.heading(tid[0]))
    interpretation = replace(
        _interpreted(source, request, ids.after(layout).about(words)),
        tid_sureness=None if table.tid or not tid else Sureness.SURE if by_name else Sureness.LIKELY,
    )
    return Arranged(relation, shape, interpretation, lasting=basket.relation is None, totals=basket.totals)


def _kept_fields(table: SampledTable, basket: BasketPerRow, form: ReleaseColumns) -> list[str]:
    asked = [name for name in form.keep if not table.columns.find(name)]
    return [name for name in basket.fields if name != basket.name and (form.keep_all or name in asked)]


def _explode(
    rows: exp.Expr,
    keys: dict[str, exp.Expr],
    basket: BasketPerRow,
    names: Sequence[str],
    fields: Sequence[str],
    kept: Sequence[Column],
) -> exp.Expr:
    """A row for each entry of the list. `names` are those of the item and of the records' further `fields`."""
    entry, others = names[0], [column(each.name) for each in kept]
    aliased = (key.as_(name, quoted=True) for name, key in keys.items())
    lists = select_from(rows, *aliased, basket.items.as_(entry, quoted=True), *others)
    relation = select_from(lists, *map(column, keys), exp.Explode(this=column(entry)).as_(entry, quoted=True), *others)
    if basket.fields:
        paths = (basket.fields[name] for name in (basket.name, *fields))
        values = (_field(exp.column(entry, "r", quoted=True), path) for path in paths)
        named = (value.as_(name, quoted=True) for value, name in zip(values, names, strict=True))
        return select_from(relation, *map(column, keys), *named, *others)
    if not basket.padded:
        return relation
    unused = {"", basket.padding}
    return select_from(relation).where(*(as_text(column(entry)).neq(word) for word in sorted(unused)), copy=False)


def _field(record: exp.Expr, path: Sequence[str]) -> exp.Expr:
    for name in path:
        record = exp.Anonymous(this="STRUCT_EXTRACT", expressions=[record, exp.Literal.string(name)])
    return record


def _check_present(used: Sequence[Column], source: Source) -> None:
    for each in used:
        if each.name in source.lacking:
            raise InputError(f"{source.lacking[each.name]} has no column {each.name}. Rename it, or narrow the glob.")


def _check_usable(used: Sequence[Column], source: Source) -> None:
    _check_present(used, source)
    for each in used:
        if each.type.lower().startswith(("struct", "map")) or is_list(each):
            raise InputError(
                f"The column {each.name} holds nested values, which name no transaction or item. "
                "Flatten it with --query."
            )
