"""Which itemsets an edit can reach in which rows, worked out for 64 rows at a time."""

from typing import NamedTuple

import numpy as np

from pysan.methods.min_loss.compiler.instructions import count_ones, lowest_one
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.problem.arrays import Ints, Ragged

_BATCH = 1 << 16  # rows between two chances for Ctrl-C


class _Scan(NamedTuple):
    item_starts: Ints
    items: Ints
    editable_starts: Ints
    editable: Ints
    parent: Ints  # the empty set is numbered last
    last_item: Ints
    # One bit a row of the block:
    holds_item: Ints
    edits_item: Ints
    holds: Ints  # by itemset, and last the empty set
    edits: Ints


class Packer:
    """Itemsets are given as a tree: each is its parent (-1 for none) plus one item, and follows its parent."""

    def __init__(self, rows: Ragged, editable: Ragged, parent: Ints, last_item: Ints, item_count: int) -> None:
        by_item, by_itemset = np.zeros(item_count, dtype=np.int64), np.zeros(len(parent) + 1, dtype=np.int64)
        given = (rows.starts, rows.values, editable.starts, editable.values, parent % (len(parent) + 1), last_item)
        kinds = (np.int64, np.int32) * 2 + (np.int32, np.int32)
        arrays: list[Ints] = [np.ascontiguousarray(array, dtype=kind) for array, kind in zip(given, kinds, strict=True)]
        self._scan = _Scan._make([*arrays, by_item, by_item.copy(), by_itemset, by_itemset.copy()])
        self._scan.holds[-1] = -1
        self._rows = np.arange(len(rows))

    def reach(self) -> tuple[Ints, Ints]:
        """For each itemset: in how many rows an edit can reach it, and a hash of which rows those are."""
        counts, hashes = np.zeros((2, len(self._scan.parent)), dtype=np.int64)
        for start in range(0, len(self._rows), _BATCH):
            _count_reach(self._scan, self._rows[start : start + _BATCH], counts, hashes)
        return counts, hashes

    def measure(self, entries: Ints) -> tuple[Ints, Ints]:
        """For each row: how many non-zero words its bitset over `entries` has, and a hash of that bitset."""
        nowhere = np.zeros(0, dtype=np.int64)
        return self._pack(entries, self._rows, nowhere, np.zeros(0, dtype=np.int32), nowhere)

    def pack(self, entries: Ints, rows: Ints, word_counts: Ints) -> tuple[Ragged, Ints]:
        """These rows' non-zero words: their places, and their bits."""
        starts = np.append(0, np.cumsum(word_counts))
        places, bits = np.zeros(starts[-1], dtype=np.int32), np.zeros(starts[-1], dtype=np.int64)
        self._pack(entries, rows, starts, places, bits)
        return Ragged(starts, places), bits

    def _pack(self, entries: Ints, rows: Ints, starts: Ints, places: Ints, bits: Ints) -> tuple[Ints, Ints]:
        counts, hashes = np.zeros((2, len(rows)), dtype=np.int64)
        for start in range(0, len(rows), _BATCH):
            part, words = slice(start, start + _BATCH), np.zeros(64, dtype=np.int64)
            _pack_rows(self._scan, entries, rows[part], words, counts[part], hashes[part], starts[part], places, bits)
        return counts, hashes


def _mix(state: int, value: int) -> int:
    mixed = (state ^ value) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ ((mixed >> 32) & 0xFFFFFFFF)) * 0x369DEA0F31A53F85
    return mixed ^ ((mixed >> 29) & 0x7FFFFFFFF)


def _scan_block(scan: _Scan, rows: Ints, first: int) -> None:
    for item in range(len(scan.holds_item)):
        scan.holds_item[item] = scan.edits_item[item] = 0
    for place in range(min(64, len(rows) - first)):
        row = rows[first + place]
        for at in range(scan.item_starts[row], scan.item_starts[row + 1]):
            scan.holds_item[scan.items[at]] |= np.int64(1) << place
        for at in range(scan.editable_starts[row], scan.editable_starts[row + 1]):
            scan.edits_item[scan.editable[at]] |= np.int64(1) << place
    for itemset in range(len(scan.parent)):
        parent, item = scan.parent[itemset], scan.last_item[itemset]
        scan.holds[itemset] = scan.holds[parent] & scan.holds_item[item]
        scan.edits[itemset] = scan.edits[parent] | scan.edits_item[item]


@Kernel
def _count_reach(scan: _Scan, rows: Ints, counts: Ints, hashes: Ints) -> None:
    for block in range((len(rows) + 63) // 64):
        first = 64 * block
        _scan_block(scan, rows, first)
        for itemset in range(len(counts)):
            reached = scan.holds[itemset] & scan.edits[itemset]
            counts[itemset] += count_ones(reached)
            hashes[itemset] = _mix(hashes[itemset] + 1, reached)


@Kernel
def _pack_rows(
    scan: _Scan,
    entries: Ints,
    rows: Ints,
    words: Ints,
    counts: Ints,
    hashes: Ints,
    starts: Ints,
    places: Ints,
    bits: Ints,
) -> None:
    for block in range((len(rows) + 63) // 64):
        first = 64 * block
        _scan_block(scan, rows, first)
        for word in range((len(entries) + 63) // 64):
            filled = 0
            for place in range(min(64, len(entries) - 64 * word)):
                itemset = entries[64 * word + place]
                reached = scan.holds[itemset] & scan.edits[itemset]
                filled |= reached
                while reached:
                    words[lowest_one(reached)] |= np.int64(1) << place
                    reached &= reached - 1
            while filled:
                place = lowest_one(filled)
                row = first + place
                if len(starts):
                    places[starts[row] + counts[row]] = word
                    bits[starts[row] + counts[row]] = words[place]
                counts[row] += 1
                hashes[row] = _mix(_mix(hashes[row] + 1, word), words[place])
                words[place] = 0
                filled &= filled - 1
