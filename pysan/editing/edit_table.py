"""Edits as a table of labels.

A row deletes or inserts a (tid, item) pair. An insertion may name, in `from_tid` and `from_item`, a deleted pair whose
rows it takes: with the same item that is a move, and with the same tid a replacement. Without one, its row is invented.
Deletions are made first.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

EDITS = pa.schema([(name, pa.string()) for name in ("action", "tid", "item", "from_tid", "from_item")])

Labels: TypeAlias = Sequence[str] | pa.Array | pa.ChunkedArray
Pair = tuple[str, str]


def as_edits(table: pa.Table) -> pa.Table:
    """From a table that may lack the columns of the origin."""
    columns = [table[name] if name in table.column_names else pa.nulls(len(table)) for name in EDITS.names]
    return pa.table(columns, names=EDITS.names).cast(EDITS)


def shortest_form(edits: pa.Table) -> pa.Table:
    """Without the columns of the origin, unless some edit has one."""
    return edits if len(transferred(edits)) else edits.select(EDITS.names[:3])


def deletions(tids: Labels, items: Labels) -> pa.Table:
    return as_edits(pa.table({"action": pa.repeat("delete", len(tids)), "tid": tids, "item": items}))


def transfers(from_tids: Labels, from_items: Labels, tids: Labels, items: Labels) -> pa.Table:
    """Moves or replacements: each pair is deleted, and its rows inserted as another."""
    inserted = pa.table([pa.repeat("insert", len(tids)), tids, items, from_tids, from_items], names=EDITS.names)
    return pa.concat_tables([deletions(from_tids, from_items), inserted.cast(EDITS)])


def deleted(edits: pa.Table) -> pa.Table:
    return edits.filter(pc.field("action") == "delete")


def transferred(edits: pa.Table) -> pa.Table:
    """The insertions that take the rows of a deleted pair."""
    return edits.filter(pc.field("from_tid").is_valid())


def invented(edits: pa.Table) -> pa.Table:
    return edits.filter((pc.field("action") == "insert") & pc.field("from_tid").is_null())


def in_order(edits: pa.Table) -> pa.Table:
    return edits.sort_by([(name, "ascending") for name in EDITS.names[:3]])


def pairs_of(edits: pa.Table, *columns: str) -> Iterator[Pair]:
    """The edited pairs, or those in two other columns."""
    tid, item = columns or ("tid", "item")
    return zip(edits[tid].to_pylist(), edits[item].to_pylist(), strict=True)


def net(rounds: Iterable[pa.Table]) -> pa.Table:
    """The one table that does what these do in turn. A later round may move a row on, delete it or bring it back."""
    made = [edits for edits in rounds if len(edits)]
    if len(made) < 2:
        return in_order(made[0]) if made else EDITS.empty_table()
    gone: set[Pair] = set()
    origins: dict[Pair, Pair | None] = {}  # of each pair that the rounds so far have inserted
    for edits in made:
        lifted = {pair: origins.pop(pair, pair) for pair in pairs_of(deleted(edits))}
        gone.update(origin for origin in lifted.values() if origin)
        moves = transferred(edits)
        arrived = dict(zip(pairs_of(moves), map(lifted.get, pairs_of(moves, "from_tid", "from_item")), strict=True))
        for pair, origin in (arrived | dict.fromkeys(pairs_of(invented(edits)))).items():
            if pair in gone and origin in (pair, None):
                gone.remove(pair)
            else:
                origins[pair] = origin
    rows: list[tuple[str | None, ...]] = [("delete", *pair, None, None) for pair in gone]
    rows += [("insert", *pair, *(origin or (None, None))) for pair, origin in origins.items()]
    return in_order(pa.table([[row[place] for row in rows] for place in range(len(EDITS))], schema=EDITS))
