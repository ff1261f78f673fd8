"""Dents: supports that fall short of what the rest of the release predicts."""

import numpy as np

from pysan.auditing.analyses import interaction
from pysan.auditing.itemsets import Itemsets, PairCounts, rarest_three
from pysan.auditing.registry import BY_LENGTH, PAIR_PREDICTORS, SUBSET_PREDICTORS
from pysan.problem.arrays import Flags, Floats, Ints

_STEPS = 16  # a prediction is rounded to so many parts of a transaction, so that its last digits decide nothing


def shortfall(support: Ints | Floats, predicted: Floats) -> Floats:
    """Half the Poisson deviance, where the support is the lower: 4.5 is three standard deviations."""
    predicted = np.maximum(predicted, np.maximum(support, 1e-9))
    deviance: Floats = predicted - support + support * np.log(np.maximum(support, 1e-9) / predicted)
    return deviance


class Predictions:
    """What each predictor expects of an itemset's support."""

    def __init__(self, pairs: PairCounts) -> None:
        self._pairs = pairs
        self._matrices = {
            name: _rounded(predict(pairs)).astype(np.float32)
            for name, predict in PAIR_PREDICTORS.items()
            if len(pairs) > 1
        }

    def pairs_reaching(self, floor: float) -> Flags:
        """Those that have such a support, or are expected to."""
        reaching = self._pairs.together >= floor
        for matrix in self._matrices.values():
            reaching |= matrix >= floor
        return reaching

    def of(self, itemsets: Itemsets, others: Itemsets | None = None) -> dict[str, Floats]:
        """By predictor. It is 0 where an item is too rare to be among the pairs."""
        if itemsets.length == 1:
            return {}
        if itemsets.length == 2:
            return {name: self._look_up(matrix, *itemsets.items.T) for name, matrix in self._matrices.items()}
        predicted = {name: predict(itemsets, others) for name, predict in SUBSET_PREDICTORS.items()}
        # A longer itemset would have grown with its pairs, had they been as predicted.
        base, rarest = (
            interaction.predict(itemsets),
            np.take_along_axis(itemsets.items, rarest_three(itemsets.alone), 1),
        )
        first, second = rarest[:, [0, 0, 1]], rarest[:, [1, 2, 2]]
        for name, matrix in self._matrices.items():
            if name != BY_LENGTH:
                growth = self._look_up(matrix, first, second) / np.maximum(self._pairs.together[first, second], 1)
                predicted[name] = base * growth.prod(axis=1)
        return {name: _rounded(values) for name, values in predicted.items()}

    @staticmethod
    def _look_up(matrix: Floats, first: Ints, second: Ints) -> Floats:
        return np.where((first < 0) | (second < 0), 0, np.maximum(matrix[first, second], 0)).astype(np.float64)


def _rounded(values: Floats) -> Floats:
    """The argument is used up. The offset keeps plain fractions away from the points where rounding turns."""
    values *= _STEPS
    values += 0.4937
    np.floor(values, out=values)
    values /= _STEPS
    return values
