"""Lose as little as possible, then delete as little as possible."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.cut_report import reports_cuts
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope


class MinLoss(Algorithm[Problem]):
    def scope(self, search: Search, has_rules: bool) -> Scope:
        return Scope.ALL if search.allow_inserts and has_rules else Scope.SENSITIVE

    @reports_cuts
    def hide(self, problem: Problem, search: Search) -> Outcome:
        # LLVM is slow to load, which a run that needs no edit should not pay.
        from pysan.methods.min_loss.hiding import hide_secrets

        return hide_secrets(problem, search)
