"""In each transaction, any item of a secret is as likely to be the victim as another."""

from random import Random

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.restriction import restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class RandomVictim(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        draw = Random(search.seed)
        return restrict(
            WorkingCopy(problem), lambda items, count: draw.choices(items, k=count), most_conflict_first=True
        )
