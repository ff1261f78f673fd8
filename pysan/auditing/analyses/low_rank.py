"""A pair's support, predicted from a few factors that all items share."""

import numpy as np

from pysan.auditing.itemsets import PairCounts
from pysan.problem.arrays import Floats

_ITERATIONS = 3


def from_correlations(pairs: PairCounts, rank: int) -> Floats:
    """Rare items weigh as much as common ones here, so the factors are mostly families of products."""
    values, factors, kept = _leading(pairs.correlation, rank)
    return pairs.supports_at((factors * (values + 1) * kept) @ factors.T)


def from_roots(pairs: PairCounts, rank: int) -> Floats:
    """The square roots of the supports, in which all counts have about the same noise."""
    roots = np.sqrt(pairs.together)
    # An item's own support is far above any pair's, and would use up a factor.
    np.fill_diagonal(roots, 0)
    np.fill_diagonal(roots, roots.max(axis=1))
    values, factors, kept = _leading(roots, rank)
    fitted: Floats = (factors * values * kept) @ factors.T
    return np.square(np.maximum(fitted, 0, out=fitted), out=fitted)


def _leading(matrix: Floats, rank: int) -> tuple[Floats, Floats, Floats]:
    """The greatest eigenvalues and their vectors, by subspace iteration, and the share of each to keep."""
    rank = max(1, min(rank, len(matrix) // 4))
    basis = np.random.default_rng(0).standard_normal((len(matrix), min(len(matrix), rank + rank // 2 + 8)))
    for _ in range(_ITERATIONS):
        # The shift keeps the basis of full rank, and favours what goes together over what excludes each other.
        basis = np.linalg.qr(matrix @ basis + 0.25 * basis)[0]
    values, vectors = np.linalg.eigh(basis.T @ (matrix @ basis))
    values = np.maximum(values, 0)
    # A smooth cut: a sharp one would choose between two equal eigenvalues by their last digits.
    cut = max(values[-min(rank + 1, len(values))], 1e-3)
    return values, basis @ vectors, values**8 / (values**8 + cut**8)
