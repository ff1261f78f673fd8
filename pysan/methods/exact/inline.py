"""Delete the fewest items that hide every secret and lose nothing else."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.exact.constraint_generation import hold_border
from pysan.methods.exact.deletion_program import DeletionProgram
from pysan.methods.exact.outcome import describe
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.policy.settings import Search
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Outcome


class Inline(Algorithm[BorderedProblem]):
    def hide(self, problem: BorderedProblem, search: Search) -> Outcome:
        budget = SolverBudget(search, problem.limits)
        result = hold_border(problem, DeletionProgram(problem, budget, search.max_deletions), budget)
        if threshold_may_fall(problem):
            return describe(problem, search.method, result, None)
        return describe(problem, search.method, result, "fewest deletions that lose nothing", int(result.relaxed))


def threshold_may_fall(problem: BorderedProblem) -> bool:
    """Whether emptied baskets could lower it. The program's proofs then leave out some releases."""
    singles = {secret.items[0] for secret in problem.secrets if len(secret.items) == 1}
    short = (problem.lengths <= len(singles)) & (problem.lengths == problem.transactions.lengths)
    emptied = sum(singles.issuperset(problem.transactions[row].tolist()) for row in short.nonzero()[0])
    return problem.min_support.count(problem.transaction_count - emptied) < problem.min_count
