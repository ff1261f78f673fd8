"""MDSRRC: delete the right-side item that most of the exposed rules share, from the most sensitive transaction."""

from collections import Counter

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.rules.sensitivity import item_sensitivity, most_sensitive_first
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class Mdsrrc(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        working = WorkingCopy(problem)
        delete_right_sides(working)
        return Outcome(working.edits())


def delete_right_sides(working: WorkingCopy) -> int:
    """Hide every secret that deletions can hide, and count those. All of an itemset is its right side."""
    deleted = 0
    while more := _delete_until_change(working):
        deleted += more
    return deleted


def _delete_until_change(working: WorkingCopy) -> int:
    """The victim and the order of its transactions stay as they are until a rule is hidden or brought back."""
    exposed = set(working.exposed)
    rules = [working.problem.secrets[number] for number in exposed]
    on_right, on_either = Counter(item for rule in rules for item in rule.consequent), item_sensitivity(working)
    order = most_sensitive_first(working)
    for victim in sorted(on_right, key=lambda item: (-on_right[item], -on_either[item], item)):
        helps = np.zeros(len(order), dtype=bool)
        for rule in rules:
            if victim in rule.consequent:
                helps[working.supporting(rule.items)] = True
        rows = order[helps[order]].tolist()
        for deleted, row in enumerate(rows, 1):
            working.delete(row, victim)
            if working.exposed != exposed or deleted == len(rows):
                return deleted
    return 0
