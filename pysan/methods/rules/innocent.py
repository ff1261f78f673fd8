"""The mined rules that are no secret, and contain no secret itemset."""

import numpy as np

from pysan.problem.problem import Problem
from pysan.problem.rules import Rules


def innocent_rules(problem: Problem) -> Rules:
    mined, find = problem.rules, problem.frequent.find
    assert mined is not None, "a rule is hidden only at a confidence"
    sides = np.array([(find(secret.items), find(secret.antecedent)) for secret in problem.secrets if secret.is_rule])
    innocent = ~np.isin(mined.keys, Rules(*sides.T).keys) & problem.to_keep[mined.itemset]
    return Rules(mined.itemset[innocent], mined.antecedent[innocent])
