"""--edit move: each deleted pair joins a transaction that lacked the item.

Every itemset that a move changes has the moved item, so the items take turns. An item's rows first go where they give
support back to itemsets that would be lost. The others take the first harmless place in a random order, which favours
baskets as long as those that hold the item. Then each item that still does damage is placed afresh, and keeps the
better result.
"""

from collections import defaultdict

import numpy as np

from pysan.hiding.placing.offers import Offers
from pysan.hiding.placing.placer import Placer, Room
from pysan.policy.patterns import write_items
from pysan.problem.arrays import Flags, Floats, Ints, Itemset

_OFFERS_FOR_EACH = 12  # row, at least
_OFFERS_TO_RESTORE = 10_000  # further ones at most, that could give support back
_TURNS = 3  # of each item at most, for an effort of 1
_LENGTH_CLASSES = np.unique(np.round(1.25 ** np.arange(60)))
_SCALE = 1 << 16  # gains are whole numbers, so that no choice hangs on a last digit


class Mover(Placer):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.ghosts: dict[int, int] = {}  # that each item's latest places make, not counting their supersets

    def room(self, txns: Ints, items: Ints) -> Room:
        groups = int(self.places.group.max(initial=0)) + 1
        pool, capacity = np.zeros(len(txns), dtype=np.int64), [np.zeros(1, dtype=np.int64)]  # pool 0 has no room
        may_give = (self.places.group[txns] >= 0) & (self.table.lengths[txns] > 1)
        for item in np.unique(items).tolist():
            pairs = np.flatnonzero((items == item) & may_give)
            used, pools = np.unique(self.places.group[txns[pairs]], return_inverse=True)
            pool[pairs] = pools + sum(map(len, capacity))
            capacity.append(np.bincount(self.places.group[self.open_to(item)], minlength=groups)[used])
        return Room(pool, np.concatenate(capacity))

    def obstacle(self, secret: Itemset) -> str:
        if len(secret) == 1:
            return "it is one item, whose support no move changes"
        supporting = self.table.supporting(secret)
        if (self.places.group[supporting] < 0).all():
            return "its remaining transactions are in an earlier release, or their rows disagree on --within"
        counts = ", ".join(
            f"{write_items([self.table.labels[item]])} is in {len(self.table.holders(item)):,}" for item in secret
        )
        return (
            f"{counts} of the {self.stats.counts.transaction_count:,} transactions, and too few others"
            f"{self.places.conditions} can take one of its items without completing a secret"
        )

    def open_to(self, item: int) -> Flags:
        # No row returns to a basket that had the item: a reader of the edits could not tell which row is meant.
        taken = self.table.holds(item) | self.table.held(item) | self.completes_secret(item)
        return (self.places.group >= 0) & ~taken

    def _place(self, txns: Ints, items: Ints) -> tuple[Ints, Ints]:
        targets = np.full(len(txns), -1)
        # The last row to leave a basket would empty it.
        may_go = self.places.home[txns] >= 0
        emptied, last = np.unique(txns, return_index=True)
        may_go[last[self.table.lengths[emptied] == 0]] = False
        turns = {item: np.flatnonzero((items == item) & may_go) for item in np.unique(items[may_go]).tolist()}
        waiting = sorted(turns, key=lambda item: len(turns[item]))
        for _ in range(max(1, round(_TURNS * self.stats.policy.search.effort))):
            improving = []
            for item in waiting:
                targets[turns[item]], may_improve = self._turn(item, txns[turns[item]], targets[turns[item]])
                self._waiting[item] = txns[(items == item) & (targets < 0)]
                improving += [item] * may_improve
            waiting = improving
        return targets, items

    def _turn(self, item: int, origins: Ints, before: Ints) -> tuple[Ints, bool]:
        """Place the item's rows, unless where they were put `before` is as good. And whether another turn may pay."""
        label, placed = self.table.labels[item], before >= 0
        self.table.put(item, before[placed], False)
        self.places.note(label, origins[placed], before[placed], -1)
        watch, groups = self.watcher.watch(item, len(origins)), self.places.home[origins]
        restoring = self.watcher.restoring(watch)
        for breadth in (_OFFERS_FOR_EACH * (4 if placed.any() else 1), len(self.table)):
            txns, are_all = self._drawn(item, origins, breadth, restoring, before[placed])
            offers = Offers(self.watcher, watch, txns)
            chosen = _Assignment(self, label, offers, origins, groups).fill()
            targets = np.append(txns, -1)[chosen]
            self.places.note(label, origins[chosen >= 0], targets[chosen >= 0], -1)
            if are_all or (chosen >= 0).all():
                break
        old, new = (
            (len(origins) - len(taken), offers.damage(taken))
            for taken in (np.flatnonzero(np.isin(txns, before)), chosen[chosen >= 0])
        )
        targets = targets if new < old else before
        self.ghosts[item] = offers.ghosts(np.flatnonzero(np.isin(txns, targets)))
        self.table.put(item, targets[targets >= 0], True)
        self.places.note(label, origins[targets >= 0], targets[targets >= 0], 1)
        return targets, new < old and any(new)

    def _drawn(self, item: int, origins: Ints, breadth: int, restoring: Flags, taken: Ints) -> tuple[Ints, bool]:
        """Open transactions, by group and then in random order, and whether they are all.

        They are about `breadth` for each row, those that could restore an itemset, and those `taken` before.
        """
        group = self.places.group
        demand = np.bincount(self.places.home[origins], minlength=self.places.home.max() + 1)
        is_open = self.open_to(item) & (demand[group] > 0)
        is_open[origins], is_open[taken] = False, True
        txns = np.flatnonzero(is_open)
        weight = self._likeness(item, txns)
        # Sorted by these keys, they are a weighted draw without replacement.
        keys, groups = self.draw.exponential(size=len(txns)) / weight, group[txns]
        wanted = breadth * demand + 32
        drawn = keys < (wanted / np.maximum(np.bincount(groups, weight, len(demand)), 1e-9))[groups]
        drawn |= (np.bincount(groups, minlength=len(demand)) <= 2 * wanted)[groups]
        helpful = np.flatnonzero(restoring[txns])
        drawn[helpful[np.argsort(keys[helpful], kind="stable")[: wanted.sum() + _OFFERS_TO_RESTORE]]] = True
        drawn[np.searchsorted(txns, taken)] = True
        return txns[drawn][np.lexsort((keys[drawn], groups[drawn]))], bool(drawn.all())

    def _likeness(self, item: int, txns: Ints) -> Floats:
        """Weights under which the baskets, once the row is in them, are as long as those that had the item."""
        class_of = np.searchsorted(
            _LENGTH_CLASSES, np.arange(max(self.table.lengths.max(), self.table.found_lengths.max()) + 2)
        )
        held, offered = (
            class_of[self.table.found_lengths[self.table.held(item)]],
            class_of[self.table.lengths[txns] + 1],
        )
        wanted, there = (np.bincount(each, minlength=len(_LENGTH_CLASSES) + 1) for each in (held, offered))
        weight: Floats = (wanted[offered] + 0.1) / there[offered]
        return weight


class _Assignment:
    """One item's rows, each given an offer of its group."""

    def __init__(self, mover: Mover, label: str, offers: Offers, origins: Ints, groups: Ints) -> None:
        self._places, self._label, self._offers, self._origins, self._groups = (
            mover.places,
            label,
            offers,
            origins,
            groups,
        )
        self._offer_groups = mover.places.group[offers.txns]  # rising
        self._order = mover.draw.permutation(len(origins))
        self._free = np.ones(len(offers.txns), dtype=bool)
        self._chosen = np.full(len(origins), -1)

    def fill(self) -> Ints:
        """Each row's offer, or -1."""
        if len(self._offers.deficit):
            self._restore()
        firsts, ends = (np.searchsorted(self._offer_groups, self._groups, side).tolist() for side in ("left", "right"))
        cursors: dict[int, int] = {}
        for row in self._order[self._chosen[self._order] < 0].tolist():
            first, end = firsts[row], ends[row]
            # Harm only grows, so the offers that were passed over need no second look while harmless ones remain.
            start = cursors.get(first, first)
            offer = self._least_harmful(row, start, min(end, start + 64))
            if offer < 0 or self._offers.harm[offer]:
                offer = self._least_harmful(row, first, end)
            if offer >= 0:
                cursors[first] = offer
                self._take(row, offer)
        return self._chosen

    def _least_harmful(self, row: int, start: int, end: int) -> int:
        free = start + np.flatnonzero(self._free[start:end])
        free = free[~self._places.forbids(self._label, int(self._origins[row]), self._offers.txns[free])]
        return int(free[self._offers.harm[free].argmin()]) if len(free) else -1

    def _restore(self) -> None:
        """Take the harmless offer that brings itemsets nearest to coming back, for as long as there is one."""
        offers, waiting = self._offers, defaultdict(list)
        for row in self._order.tolist():
            waiting[int(self._groups[row])].append(row)
        useful = np.flatnonzero(offers.gives.any(axis=0) & (offers.harm == 0))
        if not len(useful):
            return
        gives, groups = offers.gives[:, useful], self._offer_groups[useful]
        present, starts = np.unique(groups, return_index=True)
        rows = np.array([len(waiting[group]) for group in present.tolist()])
        reach = np.minimum(np.add.reduceat(gives, starts, axis=1, dtype=np.int32), rows).sum(axis=1)
        deficit = np.where(offers.deficit <= reach, offers.deficit, 0)
        # Long baskets give the most back, but they also use up the slack that later rows need.
        thrift = 1 / np.sqrt(1 + offers.strain(2)[useful])
        price, gain = np.zeros(len(deficit), dtype=np.int64), np.zeros(len(useful), dtype=np.int64)
        left = len(self._origins)
        while True:
            within_reach = (deficit > 0) & (deficit <= left)
            new = np.where(within_reach, np.ceil(_SCALE * offers.weight / np.maximum(deficit, 1)), 0).astype(np.int64)
            for wanted in np.flatnonzero(new != price).tolist():
                gain += gives[wanted] * (new[wanted] - price[wanted])
            price, score = new, gain * thrift * (offers.harm[useful] == 0)
            if score[best := int(score.argmax())] <= 0:
                return
            thrift[best], group, offer = 0, int(groups[best]), int(useful[best])
            row = waiting[group][-1]
            if not self._places.forbids(self._label, int(self._origins[row]), offers.txns[[offer]])[0]:
                self._take(waiting[group].pop(), offer)
                deficit, left = deficit - gives[:, best], left - 1
                if not waiting[group]:
                    thrift[groups == group] = 0

    def _take(self, row: int, offer: int) -> None:
        self._chosen[row], self._free[offer] = offer, False
        self._offers.take(offer)
        self._places.note(self._label, self._origins[row : row + 1], self._offers.txns[offer : offer + 1], 1)
