"""MinFIA: the victim is a secret's rarest item."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.restriction import by_support, restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class MinFrequency(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return restrict(WorkingCopy(problem), by_support(problem, min), most_conflict_first=False)
