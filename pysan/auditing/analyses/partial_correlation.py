"""A pair's support, predicted as that at which the other items would explain all of its correlation."""

import numpy as np

from pysan.auditing.itemsets import PairCounts
from pysan.problem.arrays import Floats

_RIDGE = 0.05  # items that determine each other would make the matrix singular
_BLOCK = 256


def predict(pairs: PairCounts) -> Floats:
    matrix = pairs.correlation.copy()
    np.fill_diagonal(matrix, 1 + _RIDGE)
    _invert(matrix)
    # The inverse of a pair's 2 x 2 block is its covariance given all other items.
    own = np.diag(matrix).copy()
    np.fill_diagonal(matrix, 0)
    determinant = np.outer(own, own)
    determinant -= np.square(matrix)
    matrix /= determinant
    matrix += pairs.correlation
    return pairs.supports_at(matrix)


def _invert(matrix: Floats) -> None:
    """In place and by blocks, which for a positive definite matrix takes half the time of NumPy's general inverse."""
    if len(matrix) <= _BLOCK:
        matrix[:] = np.linalg.inv(matrix)
        return
    half = len(matrix) // 2
    first, across, second = matrix[:half, :half], matrix[:half, half:], matrix[half:, half:]
    _invert(first)
    solved = first @ across
    second -= across.T @ solved
    _invert(second)
    across[:] = -(solved @ second)
    first -= across @ solved.T
    matrix[half:, :half] = across.T
