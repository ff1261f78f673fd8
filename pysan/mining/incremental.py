"""An edited table's itemsets, from the original's supports and the transactions that changed.

A support afterwards is the one before, plus that in the changed transactions as they are, less that in them as they
were. The original is known down to a floor. An itemset from below it can be frequent only if it gains the difference,
and the few that do are looked up in the original's index. So the result is exact.
"""

from collections.abc import Iterable, Mapping

import numpy as np
from sqlglot import exp

from pysan.engines.base import Scratch
from pysan.engines.statements import select_from, statement
from pysan.mining.bases import ConditionalBases, build_bases
from pysan.mining.index import load_numbers
from pysan.mining.itemsets import grow_lattice
from pysan.mining.nearly_frequent import NearlyFrequent
from pysan.mining.words import count_itemsets, count_members
from pysan.problem.arrays import Ints
from pysan.problem.lattice import Lattice, Level

_MOST_LOOKUPS = 20_000  # of one size


class TooDifferentError(Exception):
    """The edited table has to be mined in full."""


class IncrementalMiner:
    def __init__(
        self, scratch: Scratch, near: NearlyFrequent, changed: exp.Expr, by_item: Mapping[str, tuple[int, int]]
    ) -> None:
        """`changed` has (tid, item, was, remains) for whole transactions. `by_item` has (deleted, inserted) pairs."""
        self.near, self.engine = near, near.index.engine
        known, labels = near.lattice, near.index.labels
        deleted, self.inserted = np.array([by_item.get(label, (0, 0)) for label in labels], np.int64).reshape(-1, 2).T
        self.item_support = near.index.item_support + self.inserted - deleted
        with self.engine.scratch() as own:
            numbers = load_numbers(own, labels)
            self._changes = scratch.create(statement("mining/number_changes", changed=changed, numbers=numbers))
        # Of each itemset that is known in the original.
        self.support = np.where(known.size == 1, self.item_support[known.last_item], known.support)
        edited = (known.size > 1) & (known.overlap(np.flatnonzero(deleted + self.inserted).tolist()) > 0)
        if edited.any():
            with self.engine.scratch() as own:
                bases = self._bases(own, (level.items[edited[level.numbers]] for level in known.levels[1:]))
                self.support[edited] += count_members(bases, known, edited)

    def mine(self, min_count: int, limit: int) -> Lattice:
        """Only among the items that the original's index has."""
        if min_count < self.near.floor:
            raise TooDifferentError
        return grow_lattice(
            self.near.index.labels, self.item_support, _ChangeCounter(self, min_count), min_count, limit
        )

    def rising_pairs(self, least_gain: int) -> tuple[Ints, Ints]:
        counted = self.engine.fetch(statement("mining/pair_gains", changes=self._changes, least_gain=least_gain))
        first, second, gain = (values.to_numpy() for values in counted.columns)
        return np.column_stack([first, second]).astype(np.int32), gain

    def gains(self, itemsets: Ints) -> Ints:
        with self.engine.scratch() as scratch:
            return count_itemsets(self._bases(scratch, [itemsets]), itemsets)

    def supports_before(self, itemsets: Ints) -> Ints:
        if not len(itemsets):
            return np.zeros(0, dtype=np.int64)
        if len(itemsets) > _MOST_LOOKUPS or not self.near.index.tables:
            raise TooDifferentError
        return count_itemsets(self.near.index, itemsets)

    def _bases(self, scratch: Scratch, itemsets: Iterable[Ints]) -> ConditionalBases:
        """Bases in which a support is a gain."""
        columns = (exp.column("tid").as_("txn"), exp.column("item"))
        shards = [
            [
                (select_from(part, *columns).where(exp.column(side) > 0), sign)
                for side, sign in (("was", -1), ("remains", 1))
            ]
            for part in self.engine.slices(self._changes, self.engine.count(self._changes))
        ]
        if (bases := build_bases(self.engine, scratch, shards, self.near.index.rank, itemsets)) is None:
            raise TooDifferentError
        return bases


class _ChangeCounter:
    """Gives 0 for an itemset that cannot have reached the threshold."""

    def __init__(self, miner: IncrementalMiner, min_count: int) -> None:
        self._miner, self._known, self._min_count = miner, miner.near.lattice, min_count
        self._least_gain = min_count - miner.near.floor + 1

    def pairs(self, singles: Ints) -> tuple[Ints, Ints]:
        miner = self._miner
        items, support = np.zeros((0, 2), dtype=np.int32), np.zeros(0, dtype=np.int64)
        for level in self._known.levels[1:2]:
            items, support = level.items, miner.support[level.numbers]
        if miner.inserted.sum() >= self._least_gain:
            rising, gain = miner.rising_pairs(self._least_gain)
            new = (self._numbers(rising) < 0) & np.isin(rising, singles).all(axis=1)
            items = np.concatenate([items, rising[new]])
            support = np.concatenate([support, miner.supports_before(rising[new]) + gain[new]])
        order = np.lexsort(items.T[::-1])
        order = order[support[order] >= self._min_count]
        return items[order], support[order]

    def candidates(self, lattice: Lattice, items: Ints, subsets: Ints) -> Ints:
        miner, numbers = self._miner, self._numbers(items)
        support: Ints = np.append(miner.support, 0)[numbers]
        new = np.flatnonzero((numbers < 0) & (miner.inserted[items].sum(axis=1) >= self._least_gain))
        if len(new):
            gain = miner.gains(items[new])
            new, gain = new[gain >= self._least_gain], gain[gain >= self._least_gain]
            support[new] = miner.supports_before(items[new]) + gain
        return support

    def _numbers(self, itemsets: Ints) -> Ints:
        """Each one's number among the known itemsets, or -1."""
        return self._known.locate(Lattice(self._known.labels, (Level(0, itemsets, itemsets, itemsets[:, 0]),)))
