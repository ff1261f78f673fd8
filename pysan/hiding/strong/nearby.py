"""The pair counts among the secrets' items and those that go with them, kept current while rows move.

The audit's predictors take seconds on all items, and milliseconds on these.
"""

from functools import cached_property

import numpy as np

from pysan.auditing.candidates import Candidates
from pysan.auditing.dents import Predictions
from pysan.auditing.itemsets import ItemLengths, Itemsets, PairCounts
from pysan.auditing.occurrences import length_band
from pysan.auditing.registry import FINE_FITS
from pysan.hiding.live_table import LiveTable
from pysan.hiding.strong.state import ItemHolders
from pysan.problem.arrays import Floats, Ints

_ITEMS = 320
_COMMONEST = 100  # of them. They make the factors of a low-rank fit
_RIDGE = 0.5  # between a plain regression, which follows a few items, and a mean over all that are alike
_MOST_SIGNS = 32
_STEPS = 4096  # weights are whole numbers of such parts, so that their sums are exact in any order


class NearbyPairs:
    """Items have the numbers of the LiveTable."""

    def __init__(self, candidates: Candidates, table: LiveTable, editable: Ints, corrects: bool) -> None:
        """`corrects` is for a round that only mends what an earlier one left."""
        pairs, numbers = candidates.pairs, table.numbers(list(candidates.labels))
        own = np.flatnonzero(np.isin(numbers, editable))
        # Each item's closest first, then each one's second closest, and so on.
        closest = np.argsort(-pairs.correlation[own], axis=1, kind="stable").T.ravel()
        commonest = np.argsort(-np.diag(pairs.together), kind="stable")[:_COMMONEST]
        listed = np.concatenate([own, commonest, closest])
        chosen = np.sort(listed[np.sort(np.unique(listed, return_index=True)[1])][: max(_ITEMS, 3 * len(own))])
        self.items, self.follows_neighbours = numbers[chosen], corrects and len(chosen) < len(pairs)
        self.place = np.full(len(table.labels), -1)
        self.place[self.items] = np.arange(len(chosen))
        self._together, self._transaction_count = pairs.together[np.ix_(chosen, chosen)], pairs.transaction_count
        within, beside, sizes = pairs.lengths.within[chosen], pairs.lengths.beside[chosen], pairs.lengths.sizes
        self._closeness = pairs.correlation[np.ix_(chosen, chosen)]
        self._chance = np.round(beside @ (within / np.maximum(sizes, 1)).T + 0.0137)

    def neighbours_of(self, item: int, left_out: Ints, most: int) -> tuple[Ints, Floats, Floats]:
        """Those that went with it most as the round began, their supports with it now, and what chance would give."""
        own = self.place[item]
        others = np.flatnonzero((self.items != item) & ~np.isin(self.items, left_out))
        chosen = others[np.argsort(-self._closeness[own, others], kind="stable")[:most]]
        return self.items[chosen], self._together[own, chosen], self._chance[own, chosen]

    def add(self, item: int, gains: Ints) -> None:
        """The item's support with each of `items` has changed so."""
        if (place := self.place[item]) >= 0:
            self._together[place] += gains
            self._together[:, place] = self._together[place]

    def snapshot(self, holders: ItemHolders) -> "NearbySnapshot":
        """Lengths are known for the secrets' items only."""
        own = [item for item in holders.flags if self.place[item] >= 0]
        txns = [holders.of(item) for item in own]
        items, by_length = np.repeat(self.place[own], [len(each) for each in txns]), holders.by_length()
        sizes = holders.lengths[np.concatenate([np.zeros(0, dtype=np.int64), *txns])]
        lengths = ItemLengths.of(len(self.items), items, sizes, np.ones_like(sizes), by_length)
        return NearbySnapshot(self, PairCounts(self._together.copy(), self._transaction_count, lengths), by_length)


class NearbySnapshot:
    def __init__(self, nearby: NearbyPairs, pairs: PairCounts, by_length: Ints) -> None:
        self.by_length = by_length
        self.items, self.place, self._pairs = nearby.items, nearby.place, pairs
        self._predictions, self._follows_neighbours = Predictions(pairs), nearby.follows_neighbours

    def estimates(self, itemset: Itemsets) -> dict[str, float]:
        """By predictor, a figure that rises and falls with what it would predict from all items."""
        found = {name: float(values[0]) for name, values in self._predictions.of(itemset).items()}
        if self._follows_neighbours and "neighbours" in found:
            # The factors of a few items are not those of all, and are no guide to a small correction.
            found |= {name: found["neighbours"] for name in found if name in FINE_FITS}
        return found

    @cached_property
    def _precision(self) -> Floats:
        return np.linalg.inv(self._pairs.correlation + (1 + _RIDGE) * np.eye(len(self._pairs)))

    def rates_of(self, item: int, lengths: Ints) -> Floats:
        """The chance that transactions of these lengths hold an item."""
        counted = self._pairs.lengths
        rates = np.round(counted.within[self.place[item]] / np.maximum(counted.sizes, 1) * _STEPS) / _STEPS
        found: Floats = rates.take(length_band(lengths), mode="clip")
        return found

    def signs_of(self, item: int, beside: int) -> tuple[Ints, Floats, float]:
        """The chance that a transaction holds an item, from its others but `beside`: those items and their weights.

        Last comes the share of its support that they leave unexplained.
        Whatever the predictor, a pair is expected to be common if one item's baskets have the signs of the other.
        """
        own, other, precision, pairs = self.place[item], self.place[beside], self._precision, self._pairs
        row = precision[own] - precision[own, other] / precision[other, other] * precision[other]
        weights = np.round(-row / row[own] * pairs.deviation[own] / pairs.deviation * _STEPS) / _STEPS
        weights[[own, other]] = 0
        chosen = np.argsort(-np.round(np.abs(weights) * pairs.deviation, 9), kind="stable")[:_MOST_SIGNS]
        supports = np.diag(pairs.together)
        explained = weights[chosen] @ supports[chosen] / max(1, supports[own])
        return self.items[chosen], weights[chosen], min(1, max(0, 1 - explained))
