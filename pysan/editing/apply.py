"""A method's edits by their labels, and the copy of the staged rows that has them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.editing.appending import new_tids, with_appended
from pysan.editing.edit_table import EDITS, as_edits, in_order, invented, transferred
from pysan.editing.transfers import transferred_rows, typed_pair, typed_transfers
from pysan.engines.base import Scratch
from pysan.engines.statements import select_from, statement, union_all
from pysan.errors import InputError
from pysan.feedback import stage
from pysan.mining.index import Index
from pysan.problem.arrays import Ints
from pysan.problem.edits import Edits
from pysan.sources.baskets import Baskets


def name_edits(index: Index, txns: Ints, edits: Edits) -> pa.Table:
    """The table of edits, in a fixed order. `txns` numbers the problem's rows in the TableCounts."""
    engine, pairs = index.engine, np.concatenate([edits.deleted, edits.inserted])
    numbered = pa.table(
        {
            "action": pa.array(["delete", "insert"]).take(np.repeat([0, 1], [len(edits.deleted), len(edits.inserted)])),
            "txn": txns[pairs[:, 0]].astype(np.int64),
            "item": pa.array(index.labels, pa.string()).take(pairs[:, 1]),
        }
    )
    with engine.scratch() as scratch:
        transactions = index.counts.transactions
        named = engine.fetch(statement("editing/name_edits", edits=scratch.load(numbered), transactions=transactions))
    appended = [
        {"action": "insert", "tid": tid, "item": index.labels[item]}
        for tid, items in zip(new_tids(index.counts, len(edits.appended)), edits.appended, strict=True)
        for item in items
    ]
    return in_order(pa.concat_tables([as_edits(named), pa.Table.from_pylist(appended, EDITS)]))


def edited_copy(baskets: Baskets, edits: pa.Table) -> Baskets:
    """A new work table; `baskets` stays as it is. DELETE and INSERT run on a copy of the touched transactions."""
    engine, shape, edits = baskets.engine, baskets.shape, as_edits(edits)
    with stage("edit"), engine.scratch() as scratch:
        table = scratch.load(edits)
        tids = scratch.create(statement("editing/touched_tids", edits=table, **typed_pair(shape)))
        touched = engine.create(statement("editing/touched_rows", staged=baskets.rows, touched_tids=tids))
        deletions = scratch.create(statement("editing/typed_edits", edits=table, action="delete", **typed_pair(shape)))
        new_rows = []
        if len(transferred(edits)):
            typed = typed_transfers(table, shape)
            known = baskets.rows if shape.per_item else touched
            new_rows.append(transferred_rows(known, scratch.create(typed), shape, engine.exact))
        if len(invented(edits)):
            new_rows.append(_invented_rows(replace(baskets, rows=touched), edits, table, scratch))
        insertions = scratch.create(union_all(new_rows)) if new_rows else None
        edited = scratch.adopt(engine.edit(touched, deletions, insertions))
        untouched = statement("editing/untouched_rows", staged=baskets.rows, touched_tids=tids)
        rows = engine.create(union_all([untouched, edited]))
    return replace(baskets, rows=rows, row_count=engine.count(rows))


def _invented_rows(touched: Baskets, edits: pa.Table, table: exp.Table, scratch: Scratch) -> exp.Expr:
    shape = touched.shape
    if shape.kept:
        raise InputError(
            f"An inserted row has no value for the kept column {shape.kept[0].name}, which would give it away. "
            "Leave out --keep, or use a method that only deletes."
        )
    known = scratch.adopt(with_appended(touched, touched.rows, edits)) if shape.tid_parts else touched.rows
    pairs = statement("editing/typed_edits", edits=table, action="insert", **typed_pair(shape))
    parts: list[exp.Expr] = [exp.column(name, "s") for name in shape.tid_parts]
    rows = statement("editing/new_rows", insertions=pairs, touched=known, tid_parts=parts)
    return select_from(rows, exp.Star(), *(each.cast(exp.null()).as_(name) for name, each in shape.further.items()))
