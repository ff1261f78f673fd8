"""--edit replace: each deleted pair takes another value of its attribute.

A row tries the values from the likeliest down, given the rest of its basket, and takes the first that makes no ghost.
If each would make one, it takes the one that makes fewest.
"""

from functools import cached_property

import numpy as np

from pysan.editing.attributes import find_attributes
from pysan.hiding.costs import ValueBudget
from pysan.hiding.placing.offers import Offers
from pysan.hiding.placing.placer import Placer, Room
from pysan.policy.patterns import write_items
from pysan.problem.arrays import Flags, Floats, Ints, Itemset

_TRIED = 6  # of a row's likeliest values
_MOST_EXAMPLES = 20_000  # baskets of a value from which its likelihood is estimated


class Replacer(Placer):
    def room(self, txns: Ints, items: Ints) -> Room:
        possible = np.zeros(len(txns), dtype=bool)
        for item in np.unique(items).tolist():
            pairs = np.flatnonzero(items == item)
            for value in self._other_values(item):
                possible[pairs] |= self._open_to(value)[txns[pairs]]
                if possible[pairs].all():
                    break
        return Room((possible & (self.places.group[txns] >= 0)).astype(np.int64), np.array([0, len(txns)]))

    def obstacle(self, secret: Itemset) -> str:
        if (self.places.group[self.table.supporting(secret)] < 0).all():
            return "its remaining transactions are in an earlier release"
        if not any(map(self._other_values, secret)):
            names = write_items(self.table.labels[item] for item in secret)
            return f"no attribute has another value for {names} (the policy's `attributes` can name one)"
        return "in too many of its transactions, no other value can take the place of one of its items"

    @cached_property
    def attribute_of(self) -> dict[int, list[int]]:
        found = find_attributes(self.stats.counts.baskets, self.stats.policy, self.stats.counts.vocabulary)
        attributes = [self.table.numbers(list(values)).tolist() for values in found]
        return {item: values for values in attributes for item in values}

    @cached_property
    def _budget(self) -> ValueBudget:
        return ValueBudget(self.stats, self.table.labels)

    def _other_values(self, item: int) -> list[int]:
        values, labels = self.attribute_of.get(item, ()), self.table.labels
        return [value for value in values if value != item and labels[value] not in self.places.never_edit]

    def _open_to(self, value: int) -> Flags:
        return ~self.table.held(value) & ~self.completes_secret(value)

    def _place(self, txns: Ints, items: Ints) -> tuple[Ints, Ints]:
        chosen, before = np.full(len(txns), -1), len(txns) + 1
        self._budget.expect(txns, items)
        # A value that was barred by a pair still waiting in the same basket is free once that one is replaced.
        while 0 < len(rows := np.flatnonzero(chosen < 0)) < before:
            chosen[rows], before = self._choose(txns[rows], items[rows]), len(rows)
        return np.where(chosen < 0, -1, txns), chosen

    def _choose(self, txns: Ints, items: Ints) -> Ints:
        ranking = self._ranking(txns, items)
        chosen, harm = np.full(len(txns), -1), np.where(ranking < 0, np.inf, 0.0)
        for rank in range(min(_TRIED, ranking.shape[1])):
            harm[:, rank] = self._offer(txns, items, ranking[:, rank], chosen, accept_harm=False)
        harm[:, _TRIED:] += np.iinfo(np.int32).max
        for proposed in np.take_along_axis(ranking, np.argsort(harm, axis=1, kind="stable"), axis=1).T:
            self._offer(txns, items, proposed, chosen, accept_harm=True)
        return chosen

    def _offer(self, txns: Ints, items: Ints, proposed: Ints, chosen: Ints, *, accept_harm: bool) -> Floats:
        """Give the rows that are still waiting their proposed values. Returns the harm of each that is turned down."""
        harm, table = np.full(len(txns), np.inf), self.table
        for value in np.unique(proposed[(chosen < 0) & (proposed >= 0)]).tolist():
            rows = self.draw.permutation(
                np.flatnonzero((chosen < 0) & (proposed == value) & self._open_to(value)[txns])
            )
            label, support = table.labels[value], len(table.holders(value))
            offers = None if accept_harm else Offers(self.watcher, self.watcher.watch(value, len(rows)), txns[rows])
            # A value that is not frequent in the source would be a ghost by itself.
            was_rare = table.held(value).sum() < self.stats.min_count
            for offer, row in enumerate(rows.tolist()):
                txn = txns[row : row + 1]
                if self.places.forbids(label, int(txn[0]), txn)[0] or not self._budget.allows(
                    txn[0], items[row], value
                ):
                    continue
                if offers is not None:
                    harm[row] = offers.harm[offer] + (was_rare and support + 1 >= self.stats.min_count)
                    if harm[row]:
                        continue
                    offers.take(offer)
                chosen[row], support = value, support + 1
                self._budget.spend(txn[0], items[row], value)
                self.places.note(label, txn, txn, 1)
            table.put(value, txns[rows[chosen[rows] == value]], True)
            self._waiting = {item: txns[(items == item) & (chosen < 0)] for item in self._waiting}
        return harm

    def _ranking(self, txns: Ints, items: Ints) -> Ints:
        """For each row, the values that it may take, the likeliest first by naive Bayes. -1 fills the rest."""
        options = {item: self._other_values(item) for item in np.unique(items).tolist()}
        ranking = np.full((len(txns), max(map(len, options.values()))), -1)
        for item, values in options.items():
            rows = np.flatnonzero(items == item)
            places, rest = self.table.pairs(txns[rows])
            scores = np.zeros((len(rows), len(values)))
            for column, value in enumerate(values):
                prior, given = self._log_shares(value)
                score = prior + np.bincount(places, given[rest], len(rows))
                scores[:, column] = np.where(self._open_to(value)[txns[rows]], score.round(6), -np.inf)
            order = np.argsort(-scores, axis=1, kind="stable")
            is_open = np.isfinite(np.take_along_axis(scores, order, axis=1))
            ranking[rows, : len(values)] = np.where(is_open, np.array(values, dtype=int)[order], -1)
        return ranking

    def _log_shares(self, value: int) -> tuple[float, Floats]:
        """In the source: of the value, and of each item among the value's baskets."""
        holders = np.flatnonzero(self.table.held(value))
        examples = holders[:: len(holders) // _MOST_EXAMPLES + 1]
        together = np.bincount(self.table.as_found(examples).values, minlength=len(self.table.labels))
        # One made-up basket of the whole table's shares keeps a pair that was never seen from ruling a value out.
        return float(np.log(len(holders))), np.log((together + self._shares) / (len(examples) + 1))

    @cached_property
    def _shares(self) -> Floats:
        examples = np.flatnonzero(self.table.found_lengths)
        examples = examples[:: len(examples) // _MOST_EXAMPLES + 1]
        counts = np.bincount(self.table.as_found(examples).values, minlength=len(self.table.labels))
        return (counts + 1) / (len(examples) + 1)
