"""Solving so that the answer depends on the program alone.

A hiding program has many solutions of least cost, which lose different itemsets. Which of them a solver returns
depends on its version and on the processor's rounding. So the costs are changed just enough to leave one optimum,
and a solver is believed only where it finished.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from pysan.feedback import warn
from pysan.methods.exact.solver_budget import OutOfBudgetError, SolverBudget, near
from pysan.solving.program import Program, Solution, Status

# To prove the one optimum takes much more branching than to prove the least cost, so a solver branches only in a
# small program, or around a linear optimum with few fractions.
_SMALL = 5_000  # variables and terms
_MOST_FRACTIONS = 400
_SHORT = 30  # terms of a constraint, for its variables to count as neighbours


class TieBreakingBudget(SolverBudget):
    def solve(self, program: Program, *, rough: bool = False) -> Solution:
        """UNKNOWN if there is a solution in fractions, and none was found in whole numbers.

        Costs must be whole numbers, and positive for every variable whose value matters.
        """
        scale = 1000 + 10 * math.ceil(sum(max(0, row.at_least) for row in program.constraints))
        priced = break_ties(program, scale)
        linear = self._finish(priced.relaxed())
        if linear.status is Status.INFEASIBLE:
            return linear
        if not linear.found or len(_fractional(program, linear.values)) > _MOST_FRACTIONS:
            raise OutOfBudgetError("its integer program is too hard to solve in whole numbers")
        bound, small = linear.bound / (scale + 1), program.size <= _SMALL
        best = self._round(priced, linear.values)
        if best is not None and program.total_cost(best) < bound + 0.99:
            return Solution(Status.OPTIMAL, best, program.total_cost(best))
        if small:
            whole = self._finish(priced, best)
            if whole.status is Status.INFEASIBLE:
                return whole
            if whole.found and (cost := program.total_cost(whole.values)) <= scale:
                return Solution(Status.OPTIMAL, whole.values, cost)
        self.gave_up |= best is None
        return Solution(Status.UNKNOWN) if best is None else Solution(Status.FEASIBLE, best, bound)

    def _round(self, program: Program, linear: Sequence[float]) -> list[float] | None:
        """The best solution near the linear optimum: among its own variables, or else with their neighbours."""
        if not (fractional := set(_fractional(program, linear))):
            return program.rounded(linear)
        short = (row.terms for row in program.constraints if len(row.terms) <= _SHORT)
        neighbours = {variable for terms in short if not fractional.isdisjoint(terms) for variable in terms}
        for also in (set(), neighbours):
            smaller, expand = near(program, linear, also)
            if (solution := self._finish(smaller)).found:
                return expand(solution.values)
        return None

    def _finish(self, program: Program, start: Sequence[float] | None = None) -> Solution:
        """The optimum or the proof that there is none. What a solver holds when it is stopped is a matter of chance."""
        solution = self.attempt(program, start)
        if solution.status in (Status.OPTIMAL, Status.INFEASIBLE):
            return solution
        self.admit(0)
        warn(
            "The solver did not finish a program within its budget. One on another machine might, and give another "
            "release. Raise --effort, or fix the edits with `pysan plan`."
        )
        return Solution(Status.UNKNOWN)


def break_ties(program: Program, scale: int) -> Program:
    """Each cost times a factor between `scale` and `scale + 1`, which keeps the order of totals up to `scale`.

    Earlier variables, which stand for shorter transactions, are cheaper. The random part keeps sums apart.
    """
    draw, count = Random(0), len(program.cost)
    return replace(
        program, cost=[cost * (scale + (n / count + draw.random() / 4) * 0.8) for n, cost in enumerate(program.cost)]
    )


def _fractional(program: Program, values: Sequence[float]) -> list[int]:
    return [n for n, value in enumerate(values) if program.integer[n] and abs(value - round(value)) > 1e-6]
