"""The whole table in memory, kept current while rows are taken out and put in."""

from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pysan.engines.statements import statement
from pysan.mining.index import Index
from pysan.policy.patterns import label_order
from pysan.problem.arrays import Flags, Ints, Itemset, Ragged


class LiveTable:
    """Transactions have the numbers of the source's TableCounts, whose gaps are empty rows.

    Items have the numbers of the source's index, and those that it leaves out come after them.
    """

    def __init__(self, labels: tuple[str, ...], rows: Ragged) -> None:
        self.labels, self._rows = labels, rows
        self.found_lengths, self.lengths = rows.lengths, rows.lengths
        self._names = pa.array(labels, pa.string())
        # A bit for each transaction: as flags, a hundred items would outweigh the table.
        self._held: dict[int, NDArray[np.uint8]] = {}
        self._now: dict[int, NDArray[np.uint8]] = {}  # for the items that were edited
        self._touched = np.zeros(len(rows), dtype=bool)

    @classmethod
    def of(cls, index: Index, size: int) -> "LiveTable":
        counts, engine = index.counts, index.engine
        others = sorted(set(counts.item_rows["label"].to_pylist()).difference(index.labels), key=label_order)
        labels = (*index.labels, *others)
        numbers = pa.table({"id": np.arange(len(labels), dtype=np.int32), "label": pa.array(labels, pa.string())})
        keys, filled = np.empty(counts.baskets.row_count, dtype=np.int64), 0
        with engine.scratch() as scratch:
            tables = {"items": counts.items, "numbers": scratch.load(numbers), "transactions": counts.transactions}
            for batch in engine.stream(statement("hiding/numbered_rows", staged=counts.baskets.rows, **tables)):
                txns, items = (values.to_numpy() for values in batch.columns)
                keys[filled : filled + len(batch)] = txns.astype(np.int64) << 32 | items
                filled += len(batch)
        keys.sort()
        if not (differs := keys[1:] != keys[:-1]).all():
            keys = keys[np.append(True, differs)]
        starts = np.searchsorted(keys, np.arange(size + 1, dtype=np.int64) << 32)
        return cls(labels, Ragged(starts, keys.astype(np.int32)))

    def __len__(self) -> int:
        return len(self._rows)

    def numbers(self, labels: pa.Array | pa.ChunkedArray | list[str]) -> Ints:
        """-1 for an item that the source lacks."""
        wanted = pa.array(labels, pa.string()) if isinstance(labels, list) else labels
        found: Ints = np.asarray(pc.index_in(wanted, self._names).fill_null(-1))
        return found

    def names(self, items: Ints) -> pa.Array:
        return self._names.take(items)

    def held(self, item: int) -> Flags:
        """Which transactions have the item in the source."""
        if item not in self._held:
            flags = np.zeros(len(self), dtype=bool)
            flags[np.searchsorted(self._rows.starts, np.flatnonzero(self._rows.values == item), "right") - 1] = True
            self._held[item] = np.packbits(flags)
        return self._flags(self._held[item])

    def holds(self, item: int) -> Flags:
        """Which have it now."""
        return self._flags(self._now[item]) if item in self._now else self.held(item)

    def holders(self, item: int) -> Ints:
        return np.flatnonzero(self.holds(item))

    def supporting(self, itemset: Itemset) -> Ints:
        return np.flatnonzero(self.supports(itemset))

    def supports(self, itemset: Itemset) -> Flags:
        return reduce(np.logical_and, map(self.holds, itemset))

    def edited(self) -> Ints:
        """The transactions that may differ from the source's."""
        return np.flatnonzero(self._touched)

    def reset(self) -> None:
        """Undo every edit."""
        self._now, self.lengths = {}, self.found_lengths.copy()
        self._touched[:] = False

    def as_found(self, txns: Ints) -> Ragged:
        return self._rows.take(txns)

    def take(self, txns: Ints) -> Ragged:
        """These transactions as they are now."""
        rows, items = self.pairs(txns)
        return Ragged.from_pairs(rows, items, len(txns))

    def pairs(self, txns: Ints) -> tuple[Ints, Ints]:
        """The same as (place in `txns`, item), in no order."""
        found, touched = self._rows.take(txns), self._touched[txns]
        places, edited = np.flatnonzero(touched), np.zeros(len(self.labels), dtype=bool)
        if not len(places):
            return found.row_of_value, found.values
        edited[list(self._now)], among = True, txns[places]
        kept = ~(edited[found.values] & np.repeat(touched, found.lengths))
        byte, bit = among >> 3, (128 >> (among & 7)).astype(np.uint8)
        which, columns = np.nonzero([now[byte] & bit for now in self._now.values()])
        items = np.array(list(self._now), dtype=np.int32)[which]
        return np.append(found.row_of_value[kept], places[columns]), np.append(found.values[kept], items)

    def put(self, item: int, txns: Ints, present: bool) -> None:
        """Make these transactions, which are distinct, hold the item or lack it."""
        now = self.holds(item)
        self.lengths[txns[now[txns] != present]] += 1 if present else -1
        now[txns], self._touched[txns] = present, True
        self._now[item] = np.packbits(now)

    def put_pairs(self, txns: Ints, items: Ints, present: bool) -> None:
        for item in np.unique(items).tolist():
            self.put(item, txns[items == item], present)

    def _flags(self, bits: NDArray[np.uint8]) -> Flags:
        return np.unpackbits(bits, count=len(self)).view(bool)
