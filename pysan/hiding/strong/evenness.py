"""Keeping an item's edits even, so that the search cannot mend one dent by making others.

A predictor that adds up the neighbours would be content if the item left two of them altogether and kept the rest.
The next predictor would not. So whatever an item gives up, it should give up with all its neighbours alike.
"""

import numpy as np

from pysan.hiding.strong.choices import Choices
from pysan.hiding.strong.nearby import NearbyPairs
from pysan.hiding.strong.sums import Sums
from pysan.problem.arrays import Flags, Floats, Ints

_NEIGHBOURS = 40
_WEIGHT = 0.04  # in lost itemsets, for a pair that is one standard deviation under the rest
_ABOVE = 0.3  # times that for one above: real data has many a particular association, and few dents
_STEPS, _OFFSET = 64, 0.0137  # of rounding, so that last digits decide nothing. The offset avoids plain fractions


class Evenness(Sums):
    """The item's support with each neighbour, as it differs from the source's."""

    def __init__(self, choices: Choices, holds: Flags, nearby: NearbyPairs, partners: Ints) -> None:
        """`partners` make a secret pair with the item, and have limits of their own."""
        neighbours, together, chance = nearby.neighbours_of(choices.item, partners, _NEIGHBOURS)
        effects = choices.bitmaps.matrix(neighbours[:, None])
        gains = (effects @ (holds.astype(np.float32) - choices.found)).astype(np.float64)
        super().__init__(effects, gains, self._cost)
        # An even edit mixes the supports as they were with those of chance, in any proportions.
        found = np.maximum(together - gains, 0)
        self._deviation = np.sqrt(np.maximum(found, chance) + 5)[:, None]
        shapes = np.column_stack([found, chance]) / self._deviation
        self._fit = shapes @ np.linalg.solve(shapes.T @ shapes + np.eye(2), shapes.T)

    def _residuals(self, gains: Floats) -> Floats:
        scaled = gains / self._deviation
        residuals: Floats = np.round((scaled - self._fit @ scaled) * _STEPS + _OFFSET) / _STEPS
        return residuals

    def _cost(self, gains: Floats) -> Floats:
        residuals = self._residuals(gains)
        return np.where(residuals < 0, _WEIGHT, _ABOVE * _WEIGHT) * residuals * residuals

    def slopes(self) -> Floats:
        residuals = self._residuals(self.values[:, None])
        pull = np.where(residuals < 0, 1, _ABOVE) * residuals
        slope = (2 * _WEIGHT * np.round((pull - self._fit @ pull) * _STEPS + _OFFSET) / _STEPS / self._deviation)[:, 0]
        return np.array([slope, -slope])
