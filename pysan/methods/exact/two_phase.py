"""Delete as inline does, then insert items to bring back what that lost."""

from dataclasses import dataclass, replace

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.cut_report import reports_cuts
from pysan.methods.exact.constraint_generation import BorderSearch, HidingSolution, hold_border
from pysan.methods.exact.counting import ChangedRows
from pysan.methods.exact.deletion_phase import hide_by_deleting
from pysan.methods.exact.deletion_program import DeletionProgram
from pysan.methods.exact.inline import threshold_may_fall
from pysan.methods.exact.insertion_program import InsertionProgram, edited_transactions, followed_by, shortfall_after
from pysan.methods.exact.outcome import describe, require_candidate
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.exact.tie_breaking import TieBreakingBudget
from pysan.methods.options import read_options
from pysan.policy.fields import setting, whole
from pysan.policy.settings import Search
from pysan.problem.borders import BorderedProblem
from pysan.problem.changes import changed_rows
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Scope


@dataclass(frozen=True)
class TwoPhaseOptions:
    rounds: int = setting(whole(1), "N", "The most rounds of deleting and then inserting.", default=5)


class TwoPhase(Algorithm[BorderedProblem]):
    options = TwoPhaseOptions

    def scope(self, search: Search, has_rules: bool) -> Scope:
        return Scope.ALL

    @reports_cuts
    def hide(self, problem: BorderedProblem, search: Search) -> Outcome:
        budget = TieBreakingBudget(search, problem.limits)
        result = hide_by_deleting(problem, search, budget)
        if result.best is None and problem.must_keep.any():
            # Insertions may bring back a must-keep itemset that no deletions can spare.
            loose = replace(problem, must_keep=np.zeros_like(problem.must_keep))
            result = hide_by_deleting(loose, search, budget)
        first = require_candidate(problem, search.method, result)
        if not first.lost.any():
            objective = None if threshold_may_fall(problem) else "fewest deletions that lose nothing, with no insertion"
            return describe(problem, search.method, result, objective, rounds=1)
        budget.renew()
        result, rounds = _alternate(problem, search, budget, first, result.stopped)
        return describe(problem, search.method, result, None, rounds=rounds)


def _alternate(
    problem: BorderedProblem, search: Search, budget: SolverBudget, hidden: HidingSolution, stopped: str | None
) -> tuple[BorderSearch, int]:
    """`hidden` is inline's release, and only a better one takes its place."""
    best, greedy, most = hidden, hidden.greedy, read_options(search, TwoPhaseOptions).rounds
    for rounds in range(1, most + 1):
        restored = hold_border(problem, InsertionProgram(problem, budget, hidden), budget, hidden)
        best = min(best, restored.best or best, key=lambda candidate: candidate.rank(problem))
        stopped = restored.stopped or stopped
        if restored.stopped or rounds == most or not best.lost.any():
            break
        # Where the secrets' ceilings stand in the way, insert regardless, and hide them again by other deletions.
        overshot = hold_border(problem, InsertionProgram(problem, budget, hidden, overshoot=True), budget, hidden)
        stopped = overshot.stopped or stopped
        if overshot.best is None or overshot.best.rank(problem) >= hidden.rank(problem):
            break
        edits = overshot.best.edits
        current = _after(problem, edits)
        allowance = None if search.max_deletions is None else search.max_deletions - len(edits.deleted)
        again = hold_border(current, DeletionProgram(current, budget, allowance), budget)
        stopped = again.stopped or stopped
        if again.best is None:
            break
        edits = followed_by(edits, again.best.edits)
        hidden = HidingSolution(edits, shortfall_after(problem, edits))
    return BorderSearch(replace(best, greedy=greedy), True, stopped), rounds


def _after(problem: BorderedProblem, edits: Edits) -> BorderedProblem:
    """The same problem on the edited table. Its lattice keeps its members, whatever their support now."""
    lattice, rows = problem.frequent, edited_transactions(problem, edits)
    change = ChangedRows(lattice, *changed_rows(problem, edits))
    levels = tuple(replace(level, support=level.support + change.gain(level.items)) for level in lattice.levels)
    return replace(
        problem,
        secrets=tuple(
            replace(s, support=s.support + int(change.gain(np.array([s.items]))[0])) for s in problem.secrets
        ),
        frequent=replace(lattice, levels=levels),
        transactions=rows,
        lengths=problem.lengths + rows.lengths - problem.transactions.lengths,
    )
