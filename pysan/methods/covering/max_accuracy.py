"""Change as few transactions as possible."""

from pysan.methods.covering.selection import Covering, select_and_sanitize
from pysan.methods.cut_report import reports_cuts
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class MaxAccuracy(Covering):
    @reports_cuts
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return select_and_sanitize(
            problem, search, lambda victims: dict.fromkeys(victims, 1), "fewest changed transactions"
        )
