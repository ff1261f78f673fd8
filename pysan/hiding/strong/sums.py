"""Sums over the transactions that hold one item, each with a cost.

With all other items fixed, every support and prediction is such a sum. So the cost of each single change is one
product of a vector and a matrix.
"""

from collections.abc import Callable

import numpy as np

from pysan.problem.arrays import Floats


class Sums:
    def __init__(self, effects: Floats, values: Floats, cost: Callable[[Floats], Floats]) -> None:
        """`effects` has a row for each sum and a column for each transaction. `cost` takes a column for each case."""
        self.effects, self.values, self.cost = effects, values, cost

    def slopes(self) -> Floats:
        """For each sum: the cost of raising it by one, and of lowering it."""
        costs = self.cost(self.values[:, None] + np.array([1, -1, 0]))
        return (costs[:, :2] - costs[:, 2:]).T

    def marginal_costs(self) -> Floats:
        """For each transaction: the cost of joining it, and of leaving it."""
        slopes = self.slopes()
        # Whole numbers whose total fits single precision, so that no order of adding them changes a digit.
        unit = np.ldexp(1.0, np.frexp(np.abs(slopes).sum(axis=1).max())[1] - 22)
        whole = np.round(slopes / unit).astype(self.effects.dtype)
        # Two products of a vector are quicker than one of a matrix with two rows.
        exact = np.array([row @ self.effects for row in whole])
        costs: Floats = exact.astype(np.float64) * unit
        return costs
