"""`min-loss` as an Algorithm."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.min_loss import method
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope


class DefaultMethod(Algorithm[Problem]):
    def scope(self, search: Search, has_rules: bool) -> Scope:
        return method.scope(search, has_rules)

    def hide(self, problem: Problem, search: Search) -> Outcome:
        return method.hide(problem, search)
