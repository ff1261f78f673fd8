"""IGA: secrets that share an item share a victim, so that one deletion serves several of them."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.covering.selection import intelligent_victims
from pysan.methods.victims.restriction import restrict
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from pysan.problem.arrays import Itemset
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class ItemGrouping(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        working = WorkingCopy(problem)
        # Each group's victim, the largest group first. A secret belongs to the first group that it fits.
        shared = intelligent_victims(problem, tuple(sorted(working.exposed)))

        def victims(items: Itemset, count: int) -> list[int]:
            return [next(item for item in shared if item in items)] * count

        return restrict(working, victims, most_conflict_first=True)
