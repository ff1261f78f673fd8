"""Places that would bring a secret back in a view, such as another basket of the same customer."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.engines.statements import statement
from pysan.hiding.live_table import LiveTable
from pysan.hiding.rounds import Rounds
from pysan.problem.arrays import Flags, Ints
from pysan.views.counting import ViewCount
from pysan.views.secrets import Part


class ViewGuard:
    """A PlaceGuard. It takes a row to join every view transaction that its new basket lies in, under each of its
    item's names. Where that is wrong it bars too much, or the next count of the views finds what it let through.
    """

    def __init__(self, rounds: Rounds, counted: Sequence[ViewCount]) -> None:
        # In any other view, a place that completes a secret also completes it in the table, which no placer allows.
        self._rounds, self._counted = rounds, [each for each in counted if each.view.tid or each.view.item]
        self._asked: tuple[str, int] | None = None
        self._barred = np.zeros(0, dtype=bool)

    def forbids(self, item: str, origin: int, txns: Ints) -> Flags:
        # The items are placed in turn, and what bars one depends only on where the others are.
        if self._asked != (item, self._rounds.count):
            self._asked, table = (item, self._rounds.count), self._rounds.table
            self._barred = np.zeros(len(table), dtype=bool)
            for view in self._views:
                self._barred[view.completed_by(int(table.numbers([item])[0]))] = True
        return self._barred[txns]

    def note(self, item: str, origin: int, txn: int, change: int) -> None:
        if self._asked and self._asked[0] != item:
            self._asked = None

    @cached_property
    def _views(self) -> list["_Memberships"]:
        return [_Memberships(self._rounds, each) for each in self._counted if each.secrets]


class _Memberships:
    """Of the source's transactions in those of one view, here called groups."""

    def __init__(self, rounds: Rounds, counted: ViewCount) -> None:
        self._table: LiveTable = rounds.table
        self._sides = sorted({secret.items for secret in counted.secrets})
        parts = {part for side in self._sides for part in side}
        counts, engine = rounds.original.counts, rounds.original.index.engine
        with engine.scratch() as scratch:
            labels = pa.array(sorted({label for part in parts for label in part}), pa.string())
            query = statement(
                "view_hiding/memberships",
                view_rows=counted.bound.rows(counts.baskets.rows),
                wanted=scratch.load(pa.table({"label": labels})),
                transactions=counts.transactions,
            )
            found = engine.fetch(query)
        slices, tids = (
            found[name].combine_chunks().dictionary_encode().indices.to_numpy() for name in ("slice", "view_tid")
        )
        keys, self._groups = np.unique(slices.astype(np.int64) << 32 | tids, return_inverse=True)
        self._group_count, self._txns = len(keys), found["txn"].to_numpy()
        items = self._table.numbers(found["label"].cast(pa.string()))
        names = np.asarray(pc.index_in(found["view_item"].cast(pa.string()), labels).fill_null(-1))
        named, number = np.flatnonzero(names >= 0), {label: place for place, label in enumerate(labels.to_pylist())}
        self._rows: dict[Part, dict[int, Ints]] = {}  # of `found`, by part and item
        for part in parts:
            rows = named[np.isin(names[named], [number[label] for label in part])]
            self._rows[part] = {item: rows[items[rows] == item] for item in np.unique(items[rows]).tolist()}

    def completed_by(self, item: int) -> Ints:
        """The transactions in which the item would make a group support a secret."""
        completed = np.zeros(self._group_count, dtype=bool)
        for side in self._sides:
            if own := [part for part in side if item in self._rows[part]]:
                lacks = ~np.logical_and.reduce([self._kept(part) for part in own])
                rest = [self._kept(part) | self._arrived(part) for part in side if part not in own]
                completed |= np.logical_and.reduce([lacks, *rest])
        found: Ints = self._txns[completed[self._groups]]
        return found

    def _kept(self, part: Part) -> Flags:
        """The groups that still have a row of the part which they had in the source."""
        held = np.zeros(self._group_count, dtype=bool)
        for item, rows in self._rows[part].items():
            held[self._groups[rows[self._table.holds(item)[self._txns[rows]]]]] = True
        return held

    def _arrived(self, part: Part) -> Flags:
        held = np.zeros(self._group_count, dtype=bool)
        for item in self._rows[part]:
            held[self._groups[(self._table.holds(item) & ~self._table.held(item))[self._txns]]] = True
        return held
