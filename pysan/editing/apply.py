"""Edits as a table of labels, and their application to the staging copy."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.editing.appending import new_tids, with_appended
from pysan.editing.differences import Differences, compare_pairs
from pysan.editing.giveaways import warn_of_giveaways
from pysan.engines.statements import as_text, statement
from pysan.errors import InputError
from pysan.feedback import stage
from pysan.mining.index import Index
from pysan.problem.arrays import Ints
from pysan.problem.edits import Edits
from pysan.sources.baskets import Baskets

EDITS = pa.schema([("action", pa.string()), ("tid", pa.string()), ("item", pa.string())])


def name_edits(index: Index, txns: Ints, edits: Edits) -> pa.Table:
    """Rows of (delete or insert, tid, item), in a fixed order. `txns` numbers the problem's rows in the TableCounts."""
    engine, pairs = index.engine, np.concatenate([edits.deleted, edits.inserted])
    numbered = engine.load(
        pa.table(
            {
                "action": pa.array(["delete", "insert"]).take(
                    np.repeat([0, 1], [len(edits.deleted), len(edits.inserted)])
                ),
                "txn": txns[pairs[:, 0]].astype(np.int32),
                "item": pa.array(index.labels, pa.string()).take(pairs[:, 1]),
            }
        )
    )
    named = engine.fetch(statement("editing/name_edits", edits=numbered, transactions=index.counts.transactions))
    engine.drop(numbered)
    appended = [
        {"action": "insert", "tid": tid, "item": index.labels[item]}
        for tid, items in zip(new_tids(index.counts, len(edits.appended)), edits.appended, strict=True)
        for item in items
    ]
    return in_order(pa.concat_tables([named.cast(EDITS), pa.Table.from_pylist(appended, EDITS)]))


def in_order(edits: pa.Table) -> pa.Table:
    return edits.sort_by([(name, "ascending") for name in EDITS.names])


def apply_edits(baskets: Baskets, edits: pa.Table) -> tuple[Baskets, Differences]:
    """Edit the staging copy, which is used up, and measure what really changed."""
    engine, shape = baskets.engine, baskets.shape
    inserts = "insert" in edits["action"].unique().to_pylist()
    if inserts and shape.kept:
        raise InputError(
            f"An inserted row has no value for the kept column {shape.kept[0].name}, which would give it away. "
            "Leave out --keep, or use a method that only deletes."
        )
    with stage("edit"):
        table = engine.load(edits)
        tid_label = exp.column("tid", "e")
        tid = as_text(tid_label) if shape.tid_parts else shape.tid[0].cast(tid_label)
        item = shape.item.cast(exp.column("item", "e"))
        touched = engine.create(statement("editing/touched_rows", staged=baskets.rows, edits=table, tid=tid))
        if len(edits):
            warn_of_giveaways(baskets, touched)
        deletions = engine.create(statement("editing/typed_edits", edits=table, tid=tid, item=item, action="delete"))
        scratch, insertions = [table, touched, deletions], None
        if inserts:
            pairs = statement("editing/typed_edits", edits=table, tid=tid, item=item, action="insert")
            parts: list[exp.Expr] = [exp.column(name, "s") for name in shape.tid_parts]
            known = with_appended(baskets, touched, edits) if shape.tid_parts else touched
            insertions = engine.create(statement("editing/new_rows", insertions=pairs, touched=known, tid_parts=parts))
            scratch += [insertions] if known is touched else [insertions, known]
        rows = engine.edit(baskets.rows, deletions, insertions)
        after = statement("editing/touched_rows", staged=rows, edits=table, tid=tid)
        differences = compare_pairs(
            engine,
            statement("labelled_pairs", staged=touched),
            statement("labelled_pairs", staged=after),
            engine.count(touched),
        )
        engine.drop(*scratch)
        return replace(baskets, rows=rows, row_count=engine.count(rows)), differences
