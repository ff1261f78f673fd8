"""The search of inline, which is also the first phase of two-phase. It ends in a release whatever its budget."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pysan.methods.exact.constraint_generation import BorderSearch, HidingSolution, hold_border
from pysan.methods.exact.deletion_program import DeletionProgram
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.victims.border import longest_first, weighted_border_edits
from pysan.methods.victims.item_grouping import ItemGrouping
from pysan.policy.settings import Search
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Edits

_MUST_KEEP_WORTH = 1e6  # against 1 for an itemset without a weight


def hide_by_deleting(problem: BorderedProblem, search: Search, budget: SolverBudget) -> BorderSearch:
    """Relaxed to the end, the program holds only the secrets' constraints, and those can be met without a solver."""
    model = DeletionProgram(problem, budget, search.max_deletions)
    result = hold_border(problem, model, budget)
    if not result.stopped:
        return result
    solutions = [result.best] if result.best else []
    for edits in _greedy_edits(problem, replace(search, time_limit=budget.seconds_left)):
        solution = HidingSolution(edits, model.shortfall(edits), greedy=True)
        within_limit = search.max_deletions is None or len(edits.deleted) <= search.max_deletions
        if within_limit and not problem.must_keep[solution.lost].any():
            solutions.append(solution)
    return replace(result, best=min(solutions, key=lambda solution: solution.rank(problem), default=None))


def _greedy_edits(problem: BorderedProblem, search: Search) -> Iterator[Edits]:
    # Each order does far better than the other on some dense tables.
    yield weighted_border_edits(problem, search, problem.weights, longest_first)
    yield weighted_border_edits(problem, search, problem.weights, lambda secret: (len(secret.items),))
    if problem.must_keep.any():
        worth = np.where(problem.must_keep, _MUST_KEEP_WORTH, problem.weights)
        yield weighted_border_edits(problem, search, worth, longest_first, problem.must_keep)
    if search.max_deletions is not None:
        yield ItemGrouping().hide(problem, search).edits  # the heuristic that deletes least
