"""A release's itemsets: from the original's and the changed transactions where that is possible, and else in full."""

from contextlib import suppress

from pysan.editing.differences import Differences, distinct_pairs
from pysan.engines.base import OutOfMemoryError, Scratch
from pysan.engines.statements import statement
from pysan.mining.incremental import IncrementalMiner, TooDifferentError
from pysan.mining.index import Index, TableCounts, build_index
from pysan.mining.itemsets import mine_itemsets
from pysan.mining.source_stats import SourceStats
from pysan.mining.words import count_members
from pysan.policy.goal import Goal
from pysan.problem.arrays import Flags, Ints
from pysan.problem.lattice import Lattice
from pysan.verification.recount import Recount


class ReleaseMiner:
    """Every lattice numbers the items of the original, and of the lattices before it, alike."""

    def __init__(
        self,
        release: TableCounts,
        counted: Recount,
        goal: Goal,
        stats: SourceStats | None,
        differences: Differences | None,
    ) -> None:
        self.release = release
        self._counted, self._goal, self._stats, self._differences = counted, goal, stats, differences
        self._labels = stats.near.index.labels if stats else ()
        self._scratch = Scratch((stats.counts if stats else release).baskets.engine)
        self._incremental: IncrementalMiner | None = None
        self._index: Index | None = None
        self._indexed = 0  # the count that the index was built for

    def mine(self, min_count: int, limit: int) -> Lattice:
        with suppress(TooDifferentError):
            return self._mine_incrementally(min_count, limit)
        return self.release.baskets.engine.retrying(lambda: self._mine_in_full(min_count, limit))

    def supports_of(self, before: Lattice, wanted: Flags) -> Ints:
        """Of some of the original's frequent itemsets, once something has been mined."""
        if self._incremental:
            return self._incremental.support[self._incremental.near.lattice.locate(before)[wanted]]
        assert self._index
        support, longer = self._index.item_support[before.last_item], wanted & (before.size > 1)
        support[longer] = count_members(self._index, before, longer)
        return support[wanted]

    def count_pairs(self, min_count: int) -> int:
        """The distinct (tid, item) pairs, once this count has been mined. Only the rarer items take a pass."""
        release, supports = self.release, self._index or self._incremental
        assert supports
        engine, common = release.baskets.engine, release.labels_with(min_count)
        support = dict(zip(self._labels, supports.item_support.tolist(), strict=True))
        count = sum(support[label] for label in common)
        if row_count := release.baskets.row_count - release.rows_of(common):
            rare = statement("mining/rare_rows", staged=release.baskets.rows, items=release.items, min_count=min_count)
            count += engine.retrying(lambda: distinct_pairs(engine, rare, row_count))
        return int(count)

    def drop(self) -> None:
        self._scratch.free()
        self._drop_index()

    def _mine_incrementally(self, min_count: int, limit: int) -> Lattice:
        stats = self._stats
        if not stats or min_count < stats.near.floor or not stats.near.index.has(self.release.labels_with(min_count)):
            raise TooDifferentError
        miner = self._incremental = self._incremental or self._checked_incremental(stats)
        return miner.engine.retrying(lambda: miner.mine(min_count, limit))

    def _checked_incremental(self, stats: SourceStats) -> IncrementalMiner:
        """It must agree with all that was counted afresh on the finished rows. It gets one try."""
        differences, self._differences = self._differences, None
        if not differences or not (changed := differences.changed):
            raise TooDifferentError
        if not differences.account_for(stats.counts, self.release):
            raise TooDifferentError
        near = stats.near
        miner = changed.engine.retrying(
            lambda: IncrementalMiner(self._scratch, near, changed.pairs, differences.by_item)
        )
        for labels, support in self._counted.supports.items():
            number = near.lattice.find(near.index.numbered(labels)) if near.index.has(labels) else -1
            if number >= 0 and miner.support[number] != support:
                raise TooDifferentError
        return miner

    def _mine_in_full(self, min_count: int, limit: int) -> Lattice:
        if self._index is None or min_count < self._indexed:
            self._drop_index()
            self._index = build_index(self.release, min_count, self._goal.labels, self._labels)
            self._indexed, self._labels = min_count, self._index.labels
        try:
            return mine_itemsets(self._index, min_count, limit)
        except OutOfMemoryError:
            self._drop_index()  # so that the next try has smaller shards
            raise

    def _drop_index(self) -> None:
        index, self._index = self._index, None
        if index:
            index.drop()
