"""The four fitness strategies of the genetic method, as costs."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from pysan.methods.genetic.genome import Genome, TrackedItemsets
from pysan.methods.rules.innocent import innocent_rules
from pysan.policy.thresholds import narrow
from pysan.problem.arrays import Ints
from pysan.problem.problem import Problem, Secret
from pysan.problem.rules import Rules

Cost = Callable[[Ints], float]


def distance(strategy: str, secret: Secret, support: int, antecedent_support: int) -> int:
    """How far a secret is from where the strategy wants it. It is counted in transactions, as modifications are."""
    hidden = secret.is_hidden(support, antecedent_support)
    if hidden and secret.is_hidden(secret.support, secret.antecedent_support):
        return 0
    by_support = max(0, support - secret.ceiling)
    if hidden:
        by_confidence = 0
    elif secret.confidence is None:
        by_confidence = by_support
    else:
        by_confidence = math.floor(support - secret.confidence * antecedent_support) + 1
    return {
        "confidence": by_confidence,
        "support": by_support,
        "hybrid": by_confidence + by_support if secret.is_rule else by_support,
        "min-max": int(not hidden),
    }[strategy]


def cost_function(problem: Problem, genome: Genome, strategy: str, hiding_weight: float) -> Cost:
    secrets = problem.secrets
    # An itemset has no left side, and stands in for it.
    sides = TrackedItemsets(
        genome,
        [side for s in secrets for side in (s.items, s.antecedent or s.items)],
        np.array([count for s in secrets for count in (s.support, s.antecedent_support if s.is_rule else s.support)]),
    )
    harm: Cost = _share_lost(problem, genome) if strategy == "min-max" else len

    def cost(chromosome: Ints) -> float:
        supports = sides.support_in(chromosome).reshape(-1, 2).tolist()
        hiding = sum(distance(strategy, secret, *pair) for secret, pair in zip(secrets, supports, strict=True))
        return hiding_weight * hiding + (1 - hiding_weight) * harm(chromosome)

    return cost


def _share_lost(problem: Problem, genome: Genome) -> Cost:
    """Of the innocent patterns of the secrets' kinds. Were it a count, thousands of them would outweigh any secret."""
    lattice, kinds = problem.frequent, {secret.is_rule for secret in problem.secrets}
    itemsets = np.flatnonzero(problem.to_keep & (False in kinds))
    rules = innocent_rules(problem) if True in kinds else Rules(itemsets[:0], itemsets[:0])
    confidence = narrow(problem.min_confidence or Fraction(1), problem.transaction_count)
    tracked = TrackedItemsets(genome, lattice.itemsets, lattice.support)

    def share(chromosome: Ints) -> float:
        support = tracked.support_in(chromosome)
        both, left = support[rules.itemset], support[rules.antecedent]
        lost = (both < problem.min_count) | (both * confidence.denominator < left * confidence.numerator)
        return int(lost.sum() + (support[itemsets] < problem.min_count).sum()) / max(1, len(rules) + len(itemsets))

    return share
