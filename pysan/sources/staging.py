"""From a source to its staging copy, and what the staged rows then show of how it was read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.errors import InputError
from pysan.feedback import keep_journal, notice, warn
from pysan.policy.settings import Reading
from pysan.policy.vocabulary import Kind
from pysan.sources import clues, tids
from pysan.sources.arrange import Arranged, Request, arrange
from pysan.sources.baskets import Baskets, stage_rows
from pysan.sources.detect.columns import listing
from pysan.sources.interpretation import ROW_NUMBERS, Doubt
from pysan.sources.item_names import merged_spellings, without_quantities
from pysan.sources.private_columns import with_private_columns
from pysan.sources.source import Source
from pysan.sources.text_values import stage_text, without_apostrophes
from pysan.sources.transaction_columns import with_column_owners


def stage_source(engine: Engine, source: Source, request: Request) -> Baskets:
    with engine.scratch() as scratch:
        arranged = arrange(engine, source, request, scratch)
        if request.policy:
            shape = with_private_columns(engine, arranged.relation, arranged.shape, request.policy)
            arranged = replace(arranged, shape=shape)
        arranged = _prepared(engine, source, arranged, request.reading, scratch)
        # Rows that are no data are rare, so they are sought in the copy, which is made again if there are any.
        with keep_journal(muted=True) as said:
            baskets = _copy(engine, source, arranged)
        pairs, words = _look_at_tids(baskets, arranged)
        if (data := _only_data(arranged, pairs, words, request.reading)) is not None:
            engine.drop(baskets.rows)
            baskets = _copy(engine, source, replace(arranged, relation=data))
        else:
            for message in said.notices:
                notice(message)
        baskets = replace(baskets, interpretation=arranged.interpretation)
        baskets = _with_blanks(baskets, arranged, list(filter(clues.is_blank_tid, words)))
        baskets = _with_rounding(baskets, tids.find_rounded(pairs, words))
    return with_column_owners(baskets, request.policy.editing) if request.policy else baskets


def _prepared(engine: Engine, source: Source, arranged: Arranged, reading: Reading, scratch: Scratch) -> Arranged:
    """With the items' names as they are to be staged."""
    relation, shape, read = arranged.relation, arranged.shape, arranged.interpretation
    if source.from_text and shape.layout == "onehot":
        # A statement on thousands of columns is slow to plan, so make that one once.
        relation = scratch.create(relation)
    guarded = source.apostrophes and not reading.allow_formulas
    if guarded and (restored := without_apostrophes(engine, relation, shape)):
        relation, read = restored, replace(read, how=f"{read.how}; the apostrophe before each formula was dropped")
    arranged = replace(arranged, relation=relation, interpretation=read)
    if shape.item.kind is not Kind.TEXT or (reading.spellings != "merge" and reading.quantities != "drop"):
        return arranged

    item = engine.exact(as_text(column(shape.item.name)))
    labels = engine.fetch(select_from(relation, item.as_("label")).distinct())[0].drop_null().to_pylist()
    names: dict[str, str | None] = without_quantities(labels) if reading.quantities == "drop" else {}
    if reading.spellings == "merge":
        merged = merged_spellings(filter(None, (names.get(label, label) for label in labels)))
        names = {label: merged.get(names.get(label, label) or "") for label in labels}
    changed = {label: name for label, name in sorted(names.items()) if name != label and label}
    if not changed:
        return arranged
    notice("Renamed {:,} items, such as {!a} to {!a}.".format(len(changed), *next(iter(changed.items()))))
    table = scratch.load(pa.table({"label": list(changed), "name": pa.array(changed.values(), pa.string())}))
    others: list[exp.Expr] = [exp.column(c.name, "s", quoted=True) for c in shape.copied.values() if c != shape.item]
    old = engine.exact(as_text(exp.column(shape.item.name, "s", quoted=True)))
    renamed = statement("reading/new_name", item=old).as_(shape.item.name, quoted=True)
    relation = statement("reading/rename_items", relation=relation, names=table, item=old, columns=[*others, renamed])
    text = replace(shape.item, type=engine.describe(relation)[-1].type)
    return replace(arranged, relation=relation, shape=replace(shape, item=text), lasting=False)


def _copy(engine: Engine, source: Source, arranged: Arranged) -> Baskets:
    if not source.from_text:
        baskets = stage_rows(engine, arranged.relation, arranged.shape)
        return baskets if source.lasting and arranged.lasting else replace(baskets, query=None)
    # The items of a one-hot table come from its header, not from its cells.
    numerals = source.numerals and arranged.shape.layout != "onehot"
    return replace(stage_text(engine, arranged.relation, arranged.shape, numerals=numerals), query=None)


def _look_at_tids(baskets: Baskets, arranged: Arranged) -> tuple[list[tuple[str, str]], list[str]]:
    """The first tids and items, and any tid that looks like none. Of several columns, the first is looked at."""
    shape = baskets.shape
    if shape.numbered or shape.tid[0].kind not in (Kind.TEXT, Kind.INTEGER, Kind.NUMBER):
        return [], []
    tid, item = exp.column((shape.tid_parts or ["tid"])[0]), as_text(exp.column("item"))
    first = baskets.engine.fetch(select_from(baskets.rows, as_text(tid).as_("t"), item.as_("i")).limit(2000))
    pairs = list(zip(first[0].to_pylist(), first[1].to_pylist(), strict=True))
    if shape.tid[0].kind is not Kind.TEXT:
        return pairs, []
    return pairs, tids.find_words(
        baskets.engine, baskets.rows, tid, first[0].to_pylist(), [*_headings(arranged), *arranged.totals]
    )


def _headings(arranged: Arranged) -> list[str]:
    """The tid's, and then the others."""
    shape = arranged.shape
    return [shape.tid[0].name, shape.item.name, *arranged.interpretation.other_columns]


def _only_data(
    arranged: Arranged, pairs: Sequence[tuple[str, str]], words: Sequence[str], reading: Reading
) -> exp.Expr | None:
    """The relation without the rows that are no data. None if it has no such rows."""
    own, *others = _headings(arranged)
    tid, first = column(own), [label for label, _ in pairs]
    conditions: list[exp.Expr] = []
    are_ids = clues.are_ids([label for label in first if label != own])
    if are_ids and (moved := next((word for word in words if word in others and not clues.has_digit(word)), None)):
        raise InputError(
            f"The column {own} holds the heading {moved!r}, so files with different columns were joined. "
            "Give their folder instead."
        )
    if are_ids and own in words and not clues.has_digit(own):
        conditions.append(as_text(tid).eq(own))
    if totals := sorted(word for word in {*first, *words} if clues.names_total(word) or word in arranged.totals):
        if are_ids or arranged.totals:
            notice(f"Left out the rows of totals, whose tid is {totals[0]!r}{' and the like' * bool(totals[1:])}.")
            conditions += [tids.is_total(tid), as_text(tid).isin(*totals)]
        else:
            warn(f"The rows whose tid is {totals[0]!r} are read as one transaction. If they are totals, remove them.")
    if arranged.shape.layout == "long" and (sums := _sums_of_orders(pairs)):
        notice(f"Left out each order's row of totals, whose item is {sums[0]!r}{' and the like' * bool(sums[1:])}.")
        conditions.append(as_text(column(arranged.shape.item.name)).isin(*sums))
    if reading.blank_tids and (missing := list(filter(clues.is_blank_tid, words))):
        notice(f"Left out the rows whose tid is {missing[0]!r}.")
        conditions.append(as_text(tid).isin(*missing))
    if not conditions:
        return None
    is_other = exp.Coalesce(this=exp.or_(*conditions), expressions=[exp.false()])
    return select_from(arranged.relation).where(exp.not_(is_other), copy=False)


def _sums_of_orders(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """Goods may be called Total too, but are not in nearly every order."""
    uses = Counter(item for _, item in set(pairs) if item.lower().removesuffix(":") in clues.PLAIN_TOTALS)
    orders = len({tid for tid, _ in pairs})
    with_goods = len({tid for tid, item in pairs if item not in uses})
    return sorted(item for item, count in uses.items() if min(count, with_goods) >= max(5, 0.9 * orders))


def _with_blanks(baskets: Baskets, arranged: Arranged, missing: Sequence[str]) -> Baskets:
    read, shape = baskets.interpretation, arranged.shape
    if shape.numbered or not (baskets.incomplete_rows or missing):
        return baskets
    if missing and read.reading.blank_tids is None:
        warn(
            f"The rows whose tid is {missing[0]!r} are read as one transaction. "
            "If they are none, give --blank-tids none."
        )
    count, runs = tids.count_blanks(baskets.engine, arranged.relation, shape.tid, shape.item)
    doubts = []
    # One or two stray rows are common, and could add no more than that to a support.
    if read.reading.blank_tids is None and (runs > 2 or (runs and count >= baskets.row_count > 2)):
        taken = {"blank_tids": "none"}
        doubts.append(Doubt(f"an empty {listing(shape.tid)} means the one above", {"blank_tids": "above"}, taken))
    if read.reading.blank_tids is None and shape.layout != "long" and count > 2:
        doubts.append(Doubt("a row without a tid is a basket too", {"tid": (ROW_NUMBERS,)}, {"blank_tids": "none"}))
    return replace(baskets, interpretation=replace(read, rows_without_tid=count, doubts=(*read.doubts, *doubts)))


def _with_rounding(baskets: Baskets, rounded: str | None) -> Baskets:
    """The baskets that rounding has merged cannot be told apart again, so there is no other reading to try."""
    read, shape = baskets.interpretation, baskets.shape
    if rounded is None or shape.tid_parts:
        return baskets
    if read.tid_sureness is None:
        return replace(baskets, interpretation=replace(read, rounded_tid=rounded))
    baskets.engine.drop(baskets.rows)
    name, rows = shape.tid[0].name, f" --tid {ROW_NUMBERS} if each row is a basket, or" * (shape.layout != "long")
    raise InputError(
        f"The tids in {name} look rounded, as a spreadsheet rounds long numbers: {rounded}. That merges baskets. "
        f"Export them again as text. Or give{rows} --tid {name} if they are exact."
    )
