"""The transactions on offer to one item, and what each would cost and gain as rows are placed in them."""

import numpy as np

from pysan.hiding.placing.bitmaps import Bitmaps
from pysan.hiding.placing.watch import Watch, Watcher
from pysan.problem.arrays import Flags, Ints

_MOST_WANTED_CELLS = 1 << 25  # itemsets to give support back to, times transactions
_LIMITS_AT_ONCE = 1 << 24  # bytes


class Offers:
    """An offer is known by its place in `txns`."""

    def __init__(self, watcher: Watcher, watch: Watch, txns: Ints) -> None:
        self.txns = txns
        nearest = np.argsort(watch.deficit / watch.weight, kind="stable")[: _MOST_WANTED_CELLS // max(1, len(txns))]
        self.deficit, self.weight = watch.deficit[nearest], watch.weight[nearest]
        self.gives: Flags = self._unpacked(watcher.bitmaps(watch.wanted[nearest], txns))

        blocks, slacks = [watcher.bitmaps(watch.limited[:0], txns)], [watch.slack[:0]]
        step = max(1, _LIMITS_AT_ONCE * 8 // max(1, len(txns)))
        for first in range(0, len(watch.limited), step):
            bits, slack = watcher.bitmaps(watch.limited[first : first + step], txns), watch.slack[first : first + step]
            can_break = np.bitwise_count(bits.view(np.uint64)).sum(axis=1) > np.maximum(slack, 0)
            blocks.append(bits[can_break])
            slacks.append(slack[can_break])
        self._strains, self._first_slack = np.concatenate(blocks), np.concatenate(slacks)
        self._slack = self._first_slack.copy()
        self.harm: Ints = self._totals(np.flatnonzero(self._slack <= 0))  # the limits that taking an offer would pass

    def take(self, offer: int) -> None:
        strained = np.flatnonzero(self._strains[:, offer >> 3] & (128 >> (offer & 7)))
        self._slack[strained] -= 1
        if len(spent := strained[self._slack[strained] == 0]):
            self.harm += self._totals(spent)

    def strain(self, slack: int) -> Ints:
        """For each offer, the limits with at most this much slack that it would use some of."""
        return self._totals(np.flatnonzero(self._slack <= slack))

    def damage(self, offers: Ints) -> float:
        """What stays lost and what becomes a ghost, if these are taken from the start."""
        still_short = self.gives[:, offers].sum(axis=1) < self.deficit
        return float(self.weight[still_short].sum()) + self.ghosts(offers)

    def ghosts(self, offers: Ints) -> int:
        used = (self._strains[:, offers >> 3] & (128 >> (offers & 7)).astype(np.uint8) > 0).sum(axis=1)
        return int((used > np.maximum(self._first_slack, 0)).sum())

    def _totals(self, limits: Ints) -> Ints:
        total = np.zeros(len(self.txns), dtype=np.int32)
        for first in range(0, len(limits), 64):
            total += self._unpacked(self._strains[limits[first : first + 64]]).sum(axis=0, dtype=np.uint8)
        return total

    def _unpacked(self, bits: Bitmaps) -> Flags:
        return np.unpackbits(bits, axis=1, count=len(self.txns)).view(bool)
