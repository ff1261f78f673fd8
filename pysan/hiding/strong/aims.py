"""One secret's limits in the release itself, worked out afresh as the search goes on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from pysan.auditing.examine import Examination
from pysan.auditing.itemsets import Itemsets, describe_suspect, rarest_three
from pysan.auditing.registry import BY_LENGTH, PAIR_PREDICTORS, SUBSET_PREDICTORS
from pysan.hiding.strong.bitmaps import SampleBitmaps
from pysan.hiding.strong.limits import PricedBound, rounded
from pysan.hiding.strong.margins import Margin
from pysan.hiding.strong.nearby import NearbySnapshot
from pysan.hiding.strong.state import ItemHolders
from pysan.problem.arrays import Floats, Ints, Itemset
from pysan.problem.problem import Secret

_DEAR = 4  # lost itemsets for a standard deviation. A dent that outlasts this price is given a narrower margin
_DAMPING = 0.7  # a prediction from subsets grows somewhat more slowly than each of them


@dataclass(frozen=True, eq=False)
class _Prediction:
    nearby: NearbySnapshot
    itemset: Itemsets
    support: float


class SecretAim:
    """A secret is safe between a support that would tell and one that would leave a dent.

    Where the two cross, the predictions must come down: the items are parted from each other's neighbours too.
    """

    def __init__(
        self,
        seen: Examination,
        items: Itemset,
        secret: Secret,
        margin: Margin,
        guesses: int,
        holders: ItemHolders,
        urgency: int,
    ) -> None:
        """`items` are in the order of the suspect's parts.

        `urgency` is how many times over the dents that the audit saw are to be mended. At 0 they only may not grow.
        """
        self._seen, self._items, self._secret, self._guesses = seen, items, secret, guesses
        self.margin, self._holders = margin, holders
        price = 2 / seen.thresholds.min_count
        # Whatever else must give, the ceiling holds: it includes the threshold.
        self._dear = _DEAR / math.sqrt(seen.thresholds.min_count)
        highest = 64 * self._dear
        self._ceiling = PricedBound(items, price, highest_price=max(256, 16 * highest))
        self._floor = PricedBound(items, price, direction=-1, highest_price=highest, binding=False)
        # The predictors only tell how large a dent is. What makes it smaller is one of three things for any of them.
        self._dents = {
            tuple(PAIR_PREDICTORS.keys() - {BY_LENGTH}): (
                PricedBound(items, 2 * price, highest_price=highest),
                self._has_signs,
            ),
            (BY_LENGTH,): (PricedBound(items, 2 * price, highest_price=highest), self._is_long),
            tuple(SUBSET_PREDICTORS): (PricedBound(items, price, highest_price=highest), self._has_subsets),
        }
        self.limits = [self._ceiling, self._floor, *(limit for limit, _ in self._dents.values())]
        self._urgency, self._extra = urgency, dict[str, float]()
        self._scales: dict[str, float] = {}  # what the audit predicted, over what the nearby items did then

    def refresh(self, nearby: NearbySnapshot) -> None:
        if any(limit.excess > 2 * limit.width and limit.price >= self._dear for limit, _ in self._dents.values()):
            self.margin = self.margin.narrowed()
        seen, margin = self._seen, self.margin
        occurrences = self._holders.occurrences(self._items, seen.suspect.antecedent, nearby.by_length)
        now, support = describe_suspect(occurrences, nearby.place[list(self._items)]), occurrences.support
        ceiling = margin.greatest_support(seen, now, occurrences.chance(), self._secret, self._guesses)
        self._ceiling.aim(support - ceiling, ceiling, self._completes)

        predicted, excess, least = {}, {}, 0.0
        for name, estimate in nearby.estimates(now).items():
            guess, local = seen.guesses[name], estimate + 1
            predicted[name] = local * self._scales.setdefault(name, ((guess.predicted or 0) + 1) / local) - 1
            over = predicted[name] - margin.greatest_prediction(guess, min(support, ceiling), self._guesses)
            excess[name] = over + self._extra.setdefault(name, (self._urgency - 1) * max(over, 0))
            least = max(least, min(support, ceiling) + excess[name])
        self._floor.aim(min(least, ceiling - self._ceiling.width) - support, ceiling, self._completes)
        for names, (limit, effect) in self._dents.items():
            if worst := max(set(names) & excess.keys(), key=lambda name: (excess[name], name), default=None):
                limit.aim(excess[worst], predicted[worst], partial(effect, _Prediction(nearby, now, predicted[worst])))

    def _completes(self, item: int, txns: Ints, _: SampleBitmaps) -> Floats:
        return self._holders.all_in(self._without(item), txns).astype(np.float64)

    def _has_subsets(self, dent: _Prediction, item: int, txns: Ints, _: SampleBitmaps) -> Floats:
        effect = np.zeros(len(txns))
        for place in rarest_three(dent.itemset.alone)[0].tolist():
            if (other := self._items[place]) != item:
                share = min(1, _DAMPING * dent.support / max(1, dent.itemset.without[0, place]))
                effect += share * self._holders.all_in(self._without(item, other), txns)
        return rounded(effect)

    def _has_signs(self, dent: _Prediction, item: int, txns: Ints, bitmaps: SampleBitmaps) -> Floats:
        effect = np.zeros(len(txns))
        for other, share in self._pairs_with(dent, item):
            signs, weights, unexplained = dent.nearby.signs_of(other, beside=item)
            by_length = dent.nearby.rates_of(other, self._other_lengths(item, txns))
            effect += share * (weights @ bitmaps.matrix(signs[:, None]) + unexplained * by_length)
        return rounded(effect)

    def _is_long(self, dent: _Prediction, item: int, txns: Ints, _: SampleBitmaps) -> Floats:
        effect, lengths = np.zeros(len(txns)), self._other_lengths(item, txns)
        for other, share in self._pairs_with(dent, item):
            effect += share * dent.nearby.rates_of(other, lengths)
        return rounded(effect)

    def _pairs_with(self, dent: _Prediction, item: int) -> Iterator[tuple[int, float]]:
        """The items whose pair with this one is part of the prediction, and how much of its change is passed on."""
        rarest, holders = [self._items[place] for place in rarest_three(dent.itemset.alone)[0].tolist()], self._holders
        if item in rarest and (dent.nearby.place[rarest] >= 0).all():
            for other in sorted(set(rarest) - {item}):
                together = int(holders.flags[other][holders.of(item)].sum())
                yield other, 1 if len(rarest) == 2 else min(1, dent.support / max(1, together))

    def _other_lengths(self, item: int, txns: Ints) -> Ints:
        lengths: Ints = self._holders.lengths[txns] - self._holders.flags[item][txns]
        return lengths

    def _without(self, *items: int) -> Itemset:
        return tuple(item for item in self._items if item not in items)
