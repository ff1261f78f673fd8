"""Supports of a lattice's itemsets among transactions in memory."""

import numpy as np
from numpy.typing import NDArray

from pysan.problem.arrays import Ints
from pysan.problem.lattice import Lattice

Bitmaps = NDArray[np.uint8]  # a row for each itemset, and a bit for each transaction

_BYTES_AT_ONCE = 1 << 23


def count_itemsets(lattice: Lattice, itemsets: Ints, rows: Ints, items: Ints, size: int) -> Ints:
    """Supports among `size` transactions, given as (row, item) pairs."""
    support = np.bincount(items, minlength=len(lattice.labels))[lattice.last_item[itemsets]]
    longer = np.flatnonzero(lattice.size[itemsets] > 1)
    singles, places = item_bitmaps(lattice, itemsets[longer], rows, items, size)
    step = max(1, _BYTES_AT_ONCE // max(1, singles.shape[1]))
    for first in range(0, len(longer), step):
        block = longer[first : first + step]
        words = intersect(lattice, itemsets[block], singles, places).view(np.uint64)
        support[block] = np.bitwise_count(words).sum(axis=1)
    return support


def item_bitmaps(lattice: Lattice, itemsets: Ints, rows: Ints, items: Ints, size: int) -> tuple[Bitmaps, Ints]:
    """The bitmaps of these itemsets' items, and each item's place among them."""
    needed = np.unique(lattice.members.take(itemsets).values)
    places = np.full(max(len(lattice.labels), int(items.max(initial=0)) + 1), -1)
    places[needed] = np.arange(len(needed))
    width, place = -(-size // 64) * 8, places[items]
    rows, place = rows[place >= 0], place[place >= 0]
    bits = np.zeros(len(needed) * width, dtype=np.uint8)
    # No pair repeats, so adding sets the bits, and numpy adds in place far sooner than it ORs.
    np.add.at(bits, place * width + (rows >> 3), (128 >> (rows & 7)).astype(np.uint8))
    return bits.reshape(len(needed), width), places


def intersect(lattice: Lattice, itemsets: Ints, singles: Bitmaps, places: Ints) -> Bitmaps:
    """The itemsets' bitmaps, from those of their items."""
    members = lattice.members.take(itemsets)
    first, lengths = members.starts[:-1], members.lengths
    bits = singles[places[members.values[first]]]
    for place in range(1, int(lengths.max(initial=0))):
        longer = np.flatnonzero(lengths > place)
        bits[longer] &= singles[places[members.values[first[longer] + place]]]
    return bits
