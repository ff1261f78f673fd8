"""Which transactions hold each item of the secrets, as the search changes that."""

import numpy as np

from pysan.auditing.occurrences import Occurrences
from pysan.hiding.live_table import LiveTable
from pysan.problem.arrays import Flags, Ints, Itemset


class ItemHolders:
    """A copy of these items' part of a LiveTable, with its numbers."""

    def __init__(self, table: LiveTable, items: Ints, keeps_lengths: bool) -> None:
        self.flags: dict[int, Flags] = {item: table.holds(item).copy() for item in items.tolist()}
        self.lengths, self._keeps_lengths = table.lengths.copy(), keeps_lengths
        self._holders: dict[int, Ints] = {}

    def of(self, item: int) -> Ints:
        if item not in self._holders:
            self._holders[item] = np.flatnonzero(self.flags[item])
        return self._holders[item]

    def flip(self, item: int, txns: Ints) -> None:
        self.flags[item][txns] ^= True
        self._holders.pop(item, None)
        if not self._keeps_lengths:
            self.lengths[txns] += np.where(self.flags[item][txns], 1, -1)

    def all_in(self, items: Itemset, txns: Ints) -> Flags:
        found = np.ones(len(txns), dtype=bool)
        for item in items:
            found &= self.flags[item][txns]
        return found

    def by_length(self) -> Ints:
        counts = np.bincount(self.lengths)
        counts[0] = 0
        return counts

    def occurrences(self, items: Itemset, antecedent: int, by_length: Ints) -> Occurrences:
        """What the audit would count in SQL."""
        txns = np.flatnonzero(np.logical_or.reduce([self.flags[item] for item in items]))
        held = np.zeros(len(txns), dtype=np.int64)
        for place, item in enumerate(items):
            held |= self.flags[item][txns].astype(np.int64) << place
        return Occurrences(len(items), antecedent, held, self.lengths[txns], np.ones_like(held), by_length)
