"""Each item of a secret takes its turn as the victim."""

from itertools import cycle, islice

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.restriction import restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class RoundRobin(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return restrict(
            WorkingCopy(problem), lambda items, count: islice(cycle(items), count), most_conflict_first=True
        )
