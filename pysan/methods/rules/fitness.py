"""The four fitness strategies of the genetic method, as costs."""

import math
from collections.abc import Callable

import numpy as np

from pysan.methods.rules.genome import Genome, TrackedItemsets
from pysan.methods.rules.innocent import innocent_rules
from pysan.policy.thresholds import narrow
from pysan.problem.arrays import Ints
from pysan.problem.problem import Problem, Secret

Cost = Callable[[Ints], float]


def distance(strategy: str, rule: Secret, support: int, antecedent_support: int) -> int:
    """How far a rule is from where the strategy wants it. It is counted in transactions, as modifications are."""
    hidden = rule.is_hidden(support, antecedent_support)
    if hidden and rule.is_hidden(rule.support, rule.antecedent_support):
        return 0
    by_support = max(0, support - rule.ceiling)
    if hidden:
        by_confidence = 0
    elif rule.confidence is None:
        by_confidence = by_support
    else:
        by_confidence = math.floor(support - rule.confidence * antecedent_support) + 1
    return {
        "confidence": by_confidence,
        "support": by_support,
        "hybrid": by_confidence + by_support,
        "min-max": int(not hidden),
    }[strategy]


def cost_function(problem: Problem, genome: Genome, strategy: str, hiding_weight: float) -> Cost:
    rules = problem.secrets
    sides = TrackedItemsets(
        genome,
        [side for rule in rules for side in (rule.items, rule.antecedent)],
        np.array([support for rule in rules for support in (rule.support, rule.antecedent_support)]),
    )
    harm: Cost = _share_lost(problem, genome) if strategy == "min-max" else len

    def cost(chromosome: Ints) -> float:
        supports = sides.support_in(chromosome).reshape(-1, 2).tolist()
        hiding = sum(distance(strategy, rule, *pair) for rule, pair in zip(rules, supports, strict=True))
        return hiding_weight * hiding + (1 - hiding_weight) * harm(chromosome)

    return cost


def _share_lost(problem: Problem, genome: Genome) -> Cost:
    """A share, not a count: otherwise thousands of innocent rules would outweigh any secret."""
    assert problem.min_confidence is not None
    innocent, lattice = innocent_rules(problem), problem.frequent
    confidence = narrow(problem.min_confidence, problem.transaction_count)
    tracked = TrackedItemsets(genome, lattice.itemsets, lattice.support)

    def share(chromosome: Ints) -> float:
        support = tracked.support_in(chromosome)
        both, left = support[innocent.itemset], support[innocent.antecedent]
        lost = (both < problem.min_count) | (both * confidence.denominator < left * confidence.numerator)
        return int(lost.sum()) / max(1, len(innocent))

    return share
