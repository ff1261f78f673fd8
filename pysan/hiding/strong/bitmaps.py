"""Some transactions as bitmaps, one for each item."""

import numpy as np
from numpy.typing import NDArray

from pysan.problem.arrays import Flags, Floats, Ints

Words = NDArray[np.uint64]

_WORDS_AT_ONCE = 1 << 20


def pack(flags: Flags) -> Words:
    padded = np.zeros(-(-len(flags) // 64) * 64, dtype=bool)
    padded[: len(flags)] = flags
    return np.packbits(padded).view(np.uint64)


class SampleBitmaps:
    """Itemsets are rows of a matrix, and a short one repeats an item."""

    def __init__(self, wanted: Ints, rows: Ints, items: Ints, size: int) -> None:
        """`rows` and `items` are the distinct pairs of `size` transactions."""
        self.items, self._size = np.unique(wanted), size
        self._place = np.full(max(self.items.max(initial=0), items.max(initial=0)) + 1, -1)
        self._place[self.items] = np.arange(len(self.items))
        width, place = -(-size // 64) * 8, self._place[items]
        rows, place = rows[place >= 0], place[place >= 0]
        octets = np.zeros(len(self.items) * width, dtype=np.uint8)
        np.add.at(octets, place * width + (rows >> 3), (128 >> (rows & 7)).astype(np.uint8))
        self._words = octets.view(np.uint64).reshape(len(self.items), width // 8)

    def put(self, item: int, flags: Flags) -> None:
        self._words[self._place[item]] = pack(flags)

    def words(self, itemsets: Ints) -> Words:
        found = self._words[self._place[itemsets[:, 0]]]
        for items in itemsets.T[1:]:
            found &= self._words[self._place[items]]
        return found

    def matrix(self, itemsets: Ints) -> Floats:
        """1 where a transaction holds an itemset."""
        return np.unpackbits(self.words(itemsets).view(np.uint8), axis=1, count=self._size).astype(np.float32)

    def supports(self, itemsets: Ints, among: Flags | None = None) -> Ints:
        mask = pack(np.ones(self._size, dtype=bool) if among is None else among)
        step, found = max(1, _WORDS_AT_ONCE // max(1, len(mask))), np.zeros(len(itemsets), dtype=np.int64)
        for first in range(0, len(itemsets), step):
            found[first : first + step] = np.bitwise_count(self.words(itemsets[first : first + step]) & mask).sum(
                axis=1
            )
        return found
