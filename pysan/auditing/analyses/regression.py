"""A longer itemset's support, predicted by what the release's other itemsets have, given their subsets."""

import numpy as np

from pysan.auditing.analyses import interaction
from pysan.auditing.itemsets import Itemsets
from pysan.problem.arrays import Floats

_RIDGE = 1.0  # with few itemsets to learn from, the prediction stays near that of no interaction


def predict(itemsets: Itemsets, others: Itemsets | None = None) -> Floats:
    """A least-squares fit, in logarithms, of what `interaction` misses."""
    base = interaction.predict(itemsets)
    if others is None or not len(others):
        return base
    known = base if others is itemsets else interaction.predict(others)
    features, missed = _features(others, known), np.log((others.support + 1) / (known + 1))
    centre = features.mean(axis=0)
    centre[0] = 0
    features -= centre
    gram = features.T @ features + _RIDGE * np.eye(features.shape[1])
    weights = np.linalg.solve(gram, features.T @ missed)
    # A suspect may lie far from every itemset that the fit has seen.
    correction = np.clip((_features(itemsets, base) - centre) @ weights, -0.7, 0.7)
    predicted: Floats = np.minimum((base + 1) * np.exp(correction) - 1, itemsets.without.min(axis=1))
    return predicted


def _features(itemsets: Itemsets, base: Floats) -> Floats:
    one_less, two_less = (np.sort(itemsets.subsets[:, columns], axis=1) for columns in ([1, 2, 4], [3, 5, 6]))
    return np.column_stack([np.ones(len(base)), np.log1p(np.column_stack([base, one_less, two_less]))])
