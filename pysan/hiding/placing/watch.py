"""The itemsets that gain support when one item joins a transaction, and what hangs on each.

An itemset with the item is known by its *rest*, the itemset without it. A ghost always contains one whose subsets were
all frequent, so it is enough to watch the rests that are frequent in the source.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pysan.hiding.build_problem import itemset_weights, must_keep_flags
from pysan.hiding.live_table import LiveTable
from pysan.hiding.placing.bitmaps import Bitmaps, count_itemsets, intersect, item_bitmaps
from pysan.mining.source_stats import SourceStats
from pysan.policy.thresholds import narrow
from pysan.problem.arrays import Flags, Floats, Ints, Ragged

_MOST_SAMPLED = 1 << 16  # transactions
_COUNTED_AT_ONCE = 1 << 16  # transactions
_NEAREST = 200  # patterns for which places are sought
_MUST_KEEP = 1e6  # the weight of such an itemset
_NO_LIMIT = 1 << 40


@dataclass(frozen=True, eq=False)
class Watch:
    """Rests by their numbers in the source's lattice."""

    wanted: Ints  # a pattern comes back if so many more transactions with the rest get the item
    deficit: Ints
    weight: Floats
    limited: Ints  # a ghost appears, or a rule is lost, if more than so many do
    slack: Ints


class Watcher:
    def __init__(self, stats: SourceStats, table: LiveTable) -> None:
        self._stats, self._table, self._lattice = stats, table, stats.frequent
        secrets = (stats.index.numbered(pattern.items) for pattern in stats.goal.secrets)
        self._rests: dict[int, Ints] = {}
        self._innocent = ~self._lattice.supersets(secrets)
        self._weights = np.where(must_keep_flags(stats), _MUST_KEEP, itemset_weights(stats))

    def watch(self, item: int, arrivals: int) -> Watch:
        """What so many new rows of the item could change."""
        lattice, min_count = self._lattice, self._stats.min_count
        whole = self._extensions(item)
        if item not in self._rests:
            self._rests[item] = np.flatnonzero((whole >= 0) | self._on_border(item, whole))
        rests = self._rests[item]
        support = np.zeros(len(lattice), dtype=np.int64)
        holders = self._table.holders(item)
        for block in np.array_split(holders, len(holders) // _COUNTED_AT_ONCE + 1):
            support[rests] += count_itemsets(lattice, rests, *self._table.pairs(block), len(block))

        wanted = rests[(whole[rests] >= 0) & self._innocent[whole[rests]]]
        floor, weight = np.full(len(wanted), min_count), self._weights[whole[wanted]]
        ceiling = np.where(whole >= 0, _NO_LIMIT, min_count - 1)
        if self._splits is not None:
            lifted, least = self._bound_rules(item, whole, support, len(holders) + arrivals, ceiling)
            wanted, floor = np.append(wanted, lifted), np.append(floor, least)
            weight = np.append(weight, np.ones(len(lifted)))
        deficit, slack = floor - support[wanted], ceiling[rests] - support[rests]
        short, near = (deficit > 0) & (deficit <= arrivals) & (weight > 0), slack < arrivals
        return Watch(wanted[short], deficit[short], weight[short], rests[near], slack[near])

    def restoring(self, watch: Watch) -> Flags:
        """The transactions that hold the rest of some pattern that is near to coming back."""
        found = np.zeros(len(self._table), dtype=bool)
        for rest in np.unique(watch.wanted[np.argsort(watch.deficit / watch.weight, kind="stable")[:_NEAREST]]):
            found |= self._table.supports(self._lattice.items(rest))
        return found

    def bitmaps(self, itemsets: Ints, txns: Ints) -> Bitmaps:
        """Which of these transactions hold each itemset."""
        if not len(itemsets):
            return np.zeros((0, -(-len(txns) // 64) * 8), dtype=np.uint8)
        singles = item_bitmaps(self._lattice, itemsets, *self._table.pairs(txns), len(txns))
        return intersect(self._lattice, itemsets, *singles)

    def loss(self) -> float:
        """The weight of the itemsets that the edits so far lose."""
        kept = np.flatnonzero(self._innocent)
        return float(self._weights[kept[self._supports_now(kept) < self._stats.min_count]].sum())

    def harmless_places(self, items: list[int], open_to: Callable[[int], Flags]) -> Iterator[tuple[Ints, Ints]]:
        """For each item: its frequent itemsets, and about how many places would add to each and make no ghost."""
        lattice, step = self._lattice, len(self._table) // _MOST_SAMPLED + 1
        txns = np.arange(0, len(self._table), step)
        singles = item_bitmaps(lattice, lattice.levels[0].numbers, *self._table.pairs(txns), len(txns))
        for item in items:
            harmful = np.bitwise_or.reduce(intersect(lattice, self.watch(item, 1).limited, *singles), axis=0)
            harmless = np.packbits(np.append(open_to(item)[txns], np.zeros(-len(txns) % 64, dtype=bool))) & ~harmful
            whole = self._extensions(item)
            rests = np.flatnonzero(whole >= 0)
            counts = [
                np.bitwise_count((intersect(lattice, block, *singles) & harmless).view(np.uint64)).sum(
                    axis=1, dtype=int
                )
                for block in np.array_split(rests, len(rests) // 1024 + 1)
            ]
            yield whole[rests], step * np.concatenate(counts)

    def _supports_now(self, itemsets: Ints) -> Ints:
        lattice, edited = self._lattice, self._table.edited()
        was = self._table.as_found(edited)
        gained = count_itemsets(lattice, itemsets, *self._table.pairs(edited), len(edited))
        return (
            lattice.support[itemsets]
            + gained
            - count_itemsets(lattice, itemsets, was.row_of_value, was.values, len(edited))
        )

    def _extensions(self, item: int) -> Ints:
        """For each frequent itemset, the number of the one that has the item too, or -1."""
        whole = np.full(len(self._lattice), -1)
        if item < len(self._links_by_item):
            itemsets, subsets = self._lattice.links
            whole[subsets[self._links_by_item[item]]] = itemsets[self._links_by_item[item]]
        return whole

    @cached_property
    def _links_by_item(self) -> Ragged:
        """For each item, the lattice's links that drop it."""
        members = self._lattice.members
        dropped = members.values[np.repeat(members.lengths > 1, members.lengths)]
        return Ragged.from_pairs(dropped, np.arange(len(dropped)), len(self._lattice.labels))

    def _on_border(self, item: int, whole: Ints) -> Flags:
        """The itemsets that are not frequent with the item, though all their subsets are."""
        found, extends = np.zeros(len(self._lattice), dtype=bool), whole >= 0
        if self._lattice.find([item]) >= 0:
            for level in self._lattice.levels:
                rows = np.flatnonzero(level.items[:, 0] != item)
                for subsets in level.subsets.T if level.first else ():
                    rows = rows[extends[subsets[rows]]]
                found[rows + level.first] = True
        return found & ~extends

    @cached_property
    def _splits(self) -> tuple[Ints, Ints, Flags] | None:
        """Where a rule is a secret: the mined rules and the nearest others, as (itemset, left side, is mined)."""
        rules, lattice = self._stats.rules, self._lattice
        if rules is None or not any(pattern.is_rule for pattern in self._stats.goal.secrets):
            return None
        keys = [rules.keys, lattice.links[0] << 32 | lattice.links[1]]
        for level in lattice.levels[1:]:
            chosen = lattice.size[rules.antecedent] == level.items.shape[1]
            shorter = level.subsets[rules.antecedent[chosen] - level.first]
            keys.append((rules.itemset[chosen, None].astype(np.int64) << 32 | shorter).ravel())
        listed = np.unique(np.concatenate(keys))
        listed = listed[self._innocent[listed >> 32]]
        return listed >> 32, listed & 0xFFFFFFFF, np.isin(listed, rules.keys)

    def _bound_rules(
        self, item: int, whole: Ints, support: Ints, item_support: int, ceiling: Ints
    ) -> tuple[Ints, Ints]:
        """Lower `ceiling` to what keeps each rule on its side of the confidence, and give floors for the others.

        Of a rule's two supports, one is held where it is while the other is bounded.
        """
        assert self._splits is not None
        assert self._stats.policy.mining.min_confidence
        lattice, table = self._lattice, self._table
        above, below = narrow(self._stats.policy.mining.min_confidence, len(table)).as_integer_ratio()
        rest = np.full(len(lattice), -1)
        rest[whole[whole >= 0]] = np.flatnonzero(whole >= 0)
        with_item = rest[self._splits[0]] >= 0
        itemset, left, mined = self._splits[0][with_item], self._splits[1][with_item], self._splits[2][with_item]

        sides, now = np.unique(left), lattice.support.astype(np.int64)
        now[sides] = self._supports_now(sides)
        now[(lattice.size == 1) & (lattice.last_item == item)] = item_support
        both = support[rest[itemset]]
        least, most = -(-above * now[left] // below), both * below // above
        holds, left_has_item = both >= least, rest[left] >= 0

        keep_down, keep_up = ~mined & ~holds, mined & holds & left_has_item
        np.minimum.at(ceiling, rest[itemset[keep_down]], least[keep_down] - 1)
        np.minimum.at(ceiling, rest[left[keep_up]], most[keep_up])
        lost, ghost = mined & ~holds, ~mined & holds & left_has_item
        return np.append(rest[itemset[lost]], rest[left[ghost]]), np.append(least[lost], most[ghost] + 1)
