"""Delete the fewest items that hide every secret and lose nothing else."""

from pysan.methods.algorithm import Algorithm
from pysan.methods.cut_report import reports_cuts
from pysan.methods.exact.deletion_phase import hide_by_deleting
from pysan.methods.exact.outcome import describe
from pysan.methods.exact.tie_breaking import TieBreakingBudget
from pysan.policy.settings import Search
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Outcome


class Inline(Algorithm[BorderedProblem]):
    @reports_cuts
    def hide(self, problem: BorderedProblem, search: Search) -> Outcome:
        budget = TieBreakingBudget(search, problem.limits)
        result = hide_by_deleting(problem, search, budget)
        if threshold_may_fall(problem):
            return describe(problem, search.method, result, None)
        return describe(problem, search.method, result, "fewest deletions that lose nothing", int(result.relaxed))


def threshold_may_fall(problem: BorderedProblem) -> bool:
    """Whether emptied baskets could lower it. The program's proofs then leave out some releases."""
    singles = {secret.items[0] for secret in problem.secrets if len(secret.items) == 1}
    short = (problem.lengths <= len(singles)) & (problem.lengths == problem.transactions.lengths)
    emptied = sum(singles.issuperset(problem.transactions[row].tolist()) for row in short.nonzero()[0])
    return problem.min_support.count(problem.transaction_count - emptied) < problem.min_count
