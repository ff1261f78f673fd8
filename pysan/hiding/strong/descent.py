"""One item's turn: take it out of some transactions and put it into others, for as long as that lowers the cost."""

from collections.abc import Sequence

import numpy as np

from pysan.hiding.strong.choices import Choices
from pysan.hiding.strong.evenness import Evenness
from pysan.hiding.strong.limits import PricedBound
from pysan.hiding.strong.nearby import NearbyPairs
from pysan.hiding.strong.side_effects import WatchedItemsets, soft_hinge
from pysan.hiding.strong.state import ItemHolders
from pysan.hiding.strong.sums import Sums
from pysan.problem.arrays import Flags, Floats, Ints

_UNIT = 2.0**-22
_MOST_CELLS = 400_000  # of the matrix of itemsets at risk
_LEAST_ITEMSETS = 240
_STEPS = 8
_WORTH_A_STEP = 0.05  # lost itemsets. A turn ends with a step that saves less
_BAND_WEIGHT = 0.1  # in lost itemsets, for a band of lengths that is one standard deviation off


class ItemDescent:
    def __init__(
        self, choices: Choices, holders: ItemHolders, watched: WatchedItemsets, nearby: NearbyPairs, may_empty: bool
    ) -> None:
        self._choices, self._holders, self._watched, self._nearby = choices, holders, watched, nearby
        self._rows = np.flatnonzero((watched.items == choices.item).any(axis=1))
        self._least_length = 1 if may_empty else 2
        self._band_gains, self._value_room = choices.band_gains.astype(np.float64), choices.value_room
        self._bands = (np.arange(len(choices.band_sizes))[:, None] == choices.band).astype(np.float32)

    def take_turn(self, limits: Sequence[PricedBound], softness: float, least_batch: int) -> int:
        """Returns how many pairs it changed."""
        choices, holders, watched, item = self._choices, self._holders, self._watched, self._choices.item
        limits = [limit for limit in limits if limit.effect and item in limit.items]
        if not limits:
            return 0  # it only stands for a secret's item in a view, which is safe as it is
        before = holders.flags[item][choices.txns]
        if not len(before) or ((before == choices.found).all() and not any(limit.is_broken for limit in limits)):
            return 0
        for other, flags in holders.flags.items():
            choices.bitmaps.put(other, flags[choices.txns] | (other == item))
        bounds, batch = self._bounds(limits), max(least_batch, *(int(limit.excess) // 3 for limit in limits))
        sums = [bounds, self._side_effects(softness, batch)]
        if self._nearby.place[item] >= 0:
            partners = np.array([other for limit in limits if len(limit.items) == 2 for other in limit.items])
            sums.append(Evenness(choices, before, self._nearby, partners))
        if choices.group is not None:
            spread = _BAND_WEIGHT / (choices.band_sizes[:, None] + 5)
            sums.append(Sums(self._bands, self._band_gains, lambda gains: spread * gains * gains))
        holds, may_leave = before.copy(), holders.lengths[choices.txns] + ~before >= self._least_length
        for _ in range(_STEPS):
            if self._step(sums, holds, may_leave, batch) < _WORTH_A_STEP:
                break

        joined, left = holds & ~before, before & ~holds

        def gains(itemsets: Ints) -> Ints:
            return choices.bitmaps.supports(itemsets, joined) - choices.bitmaps.supports(itemsets, left)

        if changed := int(joined.sum() + left.sum()):
            watched.slack[self._rows] += watched.direction[self._rows] * gains(watched.items[self._rows])
            self._nearby.add(item, gains(self._nearby.items[:, None]))
            holders.flip(item, choices.txns[joined | left])
            for limit, value in zip(limits, bounds.values.tolist(), strict=True):
                limit.excess = limit.direction * value
        return changed

    def _bounds(self, limits: Sequence[PricedBound]) -> Sums:
        choices = self._choices
        effects = np.array([each.effect(choices.item, choices.txns, choices.bitmaps) for each in limits if each.effect])
        direction, price, width = np.array([(each.direction, each.price, each.width) for each in limits]).T[:, :, None]
        values = np.array([each.direction * each.excess for each in limits], dtype=np.float64)
        return Sums(effects, values, lambda sums: price * soft_hinge(direction * sums - 1, width))

    def _side_effects(self, softness: float, batch: int) -> Sums:
        """The itemsets that this turn could take to their limit, or back."""
        watched, choices, rows = self._watched, self._choices, self._rows
        distance = np.abs(watched.slack[rows]) + softness
        rows = rows[np.argsort(distance / watched.weight[rows], kind="stable")]
        rows = rows[watched.slack[rows] < softness + watched.cushion[rows] + batch * _STEPS]
        rows = rows[: max(_LEAST_ITEMSETS, _MOST_CELLS // len(choices.txns))]
        direction = watched.direction[rows, None]
        values = (direction[:, 0] * watched.slack[rows]).astype(np.float64)
        effects = choices.bitmaps.matrix(watched.items[rows])
        return Sums(effects, values, lambda sums: watched.cost(rows, direction * sums, softness))

    def _step(self, sums: Sequence[Sums], holds: Flags, may_leave: Flags, batch: int) -> float:
        """Rank the single changes by their own cost, and make as many of the first as are best together.

        Returns what that saved.
        """
        choices = self._choices
        own_cost = np.where(holds == choices.found, choices.edit_cost, -choices.edit_cost)
        marginal = np.zeros((2, len(holds)))
        for each in sums:
            marginal += each.marginal_costs()
        cost = own_cost + np.where(holds, np.where(may_leave, marginal[1], np.inf), marginal[0])
        changes = _single_changes(cost, batch) if choices.group is None else _moves(cost, holds, choices.group, batch)
        sign = np.where(holds[changes], -1.0, 1.0)
        spent = np.cumsum(-(sign * choices.value[changes]).sum(axis=1))
        if not (count := int(np.append(spent > self._value_room, True).argmax())):
            return 0
        tried = np.unique(np.minimum(np.ceil(1.6 ** np.arange(24)), count).astype(int)) - 1
        total, moved = np.cumsum(own_cost[changes].sum(axis=1))[tried], []
        for each in sums:
            gains = np.cumsum((each.effects[:, changes] * sign).sum(axis=2), axis=1)[:, tried]
            moved.append(each.values[:, None] + gains)
            total += (each.cost(moved[-1]) - each.cost(each.values[:, None])).sum(axis=0)
        best = int(np.round(total / _UNIT).argmin())
        if total[best] > -_UNIT:
            return 0
        for each, values in zip(sums, moved, strict=True):
            each.values[:] = values[:, best]
        holds[changes[: tried[best] + 1]] ^= True
        self._value_room -= spent[tried[best]]
        return -float(total[best])


def _cheapest(cost: Floats, among: Flags, most: int) -> Ints:
    """In rising order. Edit costs are drawn at random, so there are no ties."""
    places = np.flatnonzero(among)
    if len(places) > most:
        places = places[np.argpartition(cost[places], most)[:most]]
    return places[np.argsort(cost[places])]


def _single_changes(cost: Floats, most: int) -> Ints:
    return _cheapest(cost, cost < 0, most)[:, None]


def _moves(cost: Floats, holds: Flags, group: Ints, most: int) -> Ints:
    """Rows of (from, to): in each group, the best to leave with the best to join, then the next two, and so on."""
    least_out, least_in = (cost[side].min(initial=np.inf) for side in (holds, ~holds))
    width = most if group[0] == group[-1] and (group == group[0]).all() else len(cost)
    sides, keys = (
        [_cheapest(cost, holds & (cost < -least_in), width), _cheapest(cost, ~holds & (cost < -least_out), width)],
        [],
    )
    for number, places in enumerate(sides):
        sides[number] = places = places[np.argsort(group[places], kind="stable")]
        keys.append(
            group[places].astype(np.int64) << 32
            | np.arange(len(places)) - np.searchsorted(group[places], group[places])
        )
    _, leaving, joining = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
    moves = np.column_stack([sides[0][leaving], sides[1][joining]])
    total = cost[moves].sum(axis=1)
    return moves[_cheapest(total, total < 0, most)]
