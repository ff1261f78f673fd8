"""ARRLR: move the left-side item that the innocent rules use least, and look again at every rule."""

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.rules.innocent import innocent_rules
from pysan.methods.rules.reinsertion import most_confident_first, move_item
from pysan.methods.rules.sensitivity import most_sensitive_first
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.arrays import Ints
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope


class Arrlr(Algorithm[Problem]):
    def scope(self, search: Search, has_rules: bool) -> Scope:
        """A transaction with no item of a rule can take a left side of one item."""
        return Scope.ALL

    def hide(self, problem: Problem, search: Search) -> Outcome:
        working, uses = WorkingCopy(problem), alpha(problem)
        rules, order = most_confident_first(working), most_sensitive_first(working)
        attacked: set[int] = set()

        def attack(number: int) -> bool:
            victim = min(problem.secrets[number].antecedent, key=lambda item: uses[item])
            # Only a rule's first turn inserts, so two rules cannot go on bringing each other back.
            reinsert = number not in working.brought_back and number not in attacked
            attacked.add(number)
            return move_item(working, number, victim, order, reinsert=reinsert)

        while any(attack(number) for number in rules if number in working.exposed):
            pass
        return Outcome(working.edits(), details={"rules_brought_back": len(working.brought_back)})


def alpha(problem: Problem) -> Ints:
    """For each item, the number of innocent rules that hold it, on either side."""
    rules_of_itemset = np.bincount(innocent_rules(problem).itemset, minlength=len(problem.frequent))
    uses = np.zeros(len(problem.labels), dtype=np.int64)
    for level in problem.frequent.levels:
        np.add.at(uses, level.items, rules_of_itemset[level.numbers, np.newaxis])
    return uses
