"""Supports among the few transactions that an edit changes."""

from collections.abc import Iterator

import numpy as np

from pysan.problem.arrays import Flags, Ints, Itemset, Ragged
from pysan.problem.borders import NegativeBorder
from pysan.problem.lattice import Lattice

_CELLS = 1 << 21


class WeightedBitmaps:
    """For each item, a bit for each of some transactions."""

    def __init__(self, transactions: Ragged, item_count: int, copies: Ints | None = None) -> None:
        items, places = np.unique(transactions.values, return_inverse=True)
        self._place = np.full(item_count, -1)
        self._place[items] = np.arange(len(items))
        self._bits = np.zeros((len(items), len(transactions) // 64 + 1), dtype=np.uint64)
        rows = transactions.row_of_value
        np.bitwise_or.at(self._bits, (places, rows >> 6), np.uint64(1) << (rows & 63).astype(np.uint64))
        # A row counts `copies` times: once for each power of two whose mask holds it.
        counts = np.zeros(64 * self._bits.shape[1], dtype=np.int64)
        counts[: len(transactions)] = 1 if copies is None else copies
        self._masks = [
            np.packbits(counts >> power & 1, bitorder="little").view("<u8")
            for power in range(int(counts.max()).bit_length())
        ]

    def supports(self, itemsets: Ints) -> Ints:
        """Of itemsets of one size, a row each."""
        places = self._place[itemsets]
        present = np.flatnonzero((places >= 0).all(axis=1))
        support = np.zeros(len(itemsets), dtype=np.int64)
        step = max(1, _CELLS // (self._bits.shape[1] * itemsets.shape[1]))
        for block in np.split(present, range(step, len(present), step)):
            bits = np.bitwise_and.reduce(self._bits[places[block]], axis=1)
            held = bits.any(axis=1)
            for power, mask in enumerate(self._masks):
                support[block[held]] += np.bitwise_count(bits[held] & mask).sum(axis=1, dtype=np.int64) << power
        return support

    def lattice_supports(self, lattice: Lattice, wanted: Flags) -> Ints:
        """0 for the members that are not wanted."""
        support = np.zeros(len(lattice), dtype=np.int64)
        for level in lattice.levels:
            chosen = wanted[level.numbers]
            support[level.numbers[chosen]] = self.supports(level.items[chosen])
        return support


class ChangedRows:
    """Transactions as they were and as they are. An appended one was empty."""

    def __init__(self, lattice: Lattice, before: Ragged, after: Ragged, copies: Ints) -> None:
        self._lattice, self._rows = lattice, (before, after)
        self._before, self._after = (WeightedBitmaps(rows, len(lattice.labels), copies) for rows in (before, after))

    def gain(self, itemsets: Ints) -> Ints:
        return self._after.supports(itemsets) - self._before.supports(itemsets)

    def lattice_gain(self, wanted: Flags) -> Ints:
        lattice = self._lattice
        return self._after.lattice_supports(lattice, wanted) - self._before.lattice_supports(lattice, wanted)

    def ghosts(self, border: NegativeBorder, to_keep: Flags, min_count: int) -> Iterator[tuple[Itemset, int]]:
        """The itemsets of the negative border that the change makes frequent, each with its support in the source."""
        lattice, pairs = self._lattice, self._new_pairs()
        singles = lattice.child(np.full(pairs.shape, -1), pairs)
        pairs = pairs[np.append(to_keep, False)[singles].all(axis=1) & (lattice.child(singles[:, 0], pairs[:, 1]) < 0)]
        for itemsets, support in ((pairs, border.pair_support(pairs)), *border.longer):
            gain = self.gain(itemsets)
            risen = (gain > 0) & (support + gain >= min_count)
            yield from zip(map(tuple, itemsets[risen].tolist()), support[risen].tolist(), strict=True)

    def _new_pairs(self) -> Ints:
        """The pairs that some transaction now holds and did not."""
        before, after = self._rows
        versions = {(tuple(before[row].tolist()), tuple(after[row].tolist())) for row in range(len(after))}
        pairs = {(min(a, b), max(a, b)) for was, now in versions for a in set(now) - set(was) for b in now if a != b}
        return np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
