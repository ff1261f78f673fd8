"""RRLR: move each rule's one left-side item. A rule is not looked at again, so a later edit can bring it back."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.rules.reinsertion import most_confident_first, move_item
from pysan.methods.rules.sensitivity import most_sensitive_first
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope


class Rrlr(Algorithm[Problem]):
    def scope(self, search: Search, has_rules: bool) -> Scope:
        """A transaction with no item of a rule can take a left side of one item."""
        return Scope.ALL

    def hide(self, problem: Problem, search: Search) -> Outcome:
        working = WorkingCopy(problem)
        order = most_sensitive_first(working)
        for number in most_confident_first(working):
            (item,) = problem.secrets[number].antecedent
            move_item(working, number, item, order, reinsert=True)
        return Outcome(working.edits())
