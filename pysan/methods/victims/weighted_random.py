"""In each transaction, an item's chance to be the victim is proportional to its support."""

from random import Random

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.restriction import restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.arrays import Itemset
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class WeightedRandom(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        draw = Random(search.seed)

        def victims(items: Itemset, count: int) -> list[int]:
            return draw.choices(items, problem.item_support[list(items)].tolist(), k=count)

        return restrict(WorkingCopy(problem), victims, most_conflict_first=True)
