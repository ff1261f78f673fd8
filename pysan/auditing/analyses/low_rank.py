"""A pair's support, predicted from a few factors that all items share."""

import numpy as np

from pysan.auditing.itemsets import PairCounts
from pysan.problem.arrays import Floats

_ITERATIONS = 4


def predict(pairs: PairCounts, rank: int) -> Floats:
    """The correlations' leading eigenvectors, found by subspace iteration."""
    correlation, rank = pairs.correlation, max(1, min(rank, len(pairs) // 4))
    basis = np.random.default_rng(0).standard_normal((len(pairs), min(len(pairs), 2 * rank + 8)))
    for _ in range(_ITERATIONS):
        # The shift keeps the basis of full rank, and favours what goes together over what excludes each other.
        basis = np.linalg.qr(correlation @ basis + 0.25 * basis)[0]
    values, vectors = np.linalg.eigh(basis.T @ (correlation @ basis))
    values, factors = np.maximum(values, 0), basis @ vectors
    # A smooth cut: a sharp one would choose between two equal eigenvalues by their last digits.
    cut = max(values[-min(rank + 1, len(values))], 1e-3)
    weights = (values + 1) * values**8 / (values**8 + cut**8)
    return pairs.supports_at((factors * weights) @ factors.T)
