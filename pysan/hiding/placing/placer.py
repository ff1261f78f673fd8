"""What moving and replacing have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from pysan.hiding.live_table import LiveTable
from pysan.hiding.places import Places
from pysan.hiding.placing.watch import Watcher
from pysan.mining.source_stats import SourceStats
from pysan.problem.arrays import Flags, Ints, Itemset


@dataclass(frozen=True, eq=False)
class Room:
    """How many of some pairs can be placed: those of one pool share its capacity."""

    pool: Ints  # by pair
    capacity: Ints  # by pool


@dataclass(eq=False)
class Placer(ABC):
    """Transactions and items have the numbers of `table`, which it keeps current."""

    stats: SourceStats  # of the source: places are judged against its itemsets, whatever was edited since
    table: LiveTable
    places: Places
    draw: np.random.Generator
    # Pairs that are out of their baskets and have no place yet. They may have to go back.
    _waiting: dict[int, Ints] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.watcher = Watcher(self.stats, self.table)
        self._secrets = sorted({self.stats.index.numbered(pattern.items) for pattern in self.stats.goal.secrets})

    def place(self, txns: Ints, items: Ints) -> tuple[Ints, Ints]:
        """The new (txn, item) of each pair. One that has no place gets -1, and stays where it was."""
        self.table.put_pairs(txns, items, False)
        self._waiting = {item: txns[items == item] for item in np.unique(items).tolist()}
        new_txns, new_items = self._place(txns, items)
        self._waiting = {}
        self.table.put_pairs(txns[new_txns < 0], items[new_txns < 0], True)
        return new_txns, new_items

    def completes_secret(self, item: int) -> Flags:
        """The transactions that hold the rest of some secret with this item."""
        found = np.zeros(len(self.table), dtype=bool)
        for secret in self._secrets:
            if item in secret:
                found |= self._may_hold(tuple(other for other in secret if other != item))
        return found

    def _may_hold(self, itemset: Itemset) -> Flags:
        found = np.ones(len(self.table), dtype=bool)
        for item in itemset:
            holds = self.table.holds(item).copy()
            holds[self._waiting.get(item, np.zeros(0, dtype=int))] = True
            found &= holds
        return found

    @abstractmethod
    def _place(self, txns: Ints, items: Ints) -> tuple[Ints, Ints]:
        """Put in the pairs that are waiting."""

    @abstractmethod
    def room(self, txns: Ints, items: Ints) -> Room:
        """For pairs that are still in their baskets."""

    @abstractmethod
    def obstacle(self, secret: Itemset) -> str:
        """Why too few of a secret's pairs have a place, as a clause."""
