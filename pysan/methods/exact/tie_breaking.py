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

# Branching is tried only this close to a whole solution. On the benchmark's cases it then ends within a few nodes.
_MOST_FRACTIONS = 400
# Variables and terms. Up to here, the whole program is searched for a proof, and a little beyond for a solution.
_SMALL = 20_000


class TieBreakingBudget(SolverBudget):
    def solve(self, program: Program, *, rough: bool = False) -> Solution:
        """Costs must be whole numbers, and positive for every variable whose value matters."""
        scale = 1000 + 10 * math.ceil(sum(max(0, row.at_least) for row in program.constraints))
        priced = break_ties(program, scale)
        linear = self._finish(priced.relaxed())
        if linear.status is Status.INFEASIBLE:
            return linear
        bound, best = linear.bound / (scale + 1), None
        if linear.found and (fractions := _fractions(program, linear.values)) <= _MOST_FRACTIONS:
            best = self._round(priced, linear.values) if fractions else program.rounded(linear.values)
            if best is not None and program.total_cost(best) < bound + 0.99:
                return Solution(Status.OPTIMAL, best, program.total_cost(best))
            if program.size <= (_SMALL if best else 3 * _SMALL):
                whole = self._finish(priced, best)
                if whole.status is Status.INFEASIBLE:
                    return whole
                if whole.found and (cost := program.total_cost(whole.values)) <= scale:
                    return Solution(Status.OPTIMAL, whole.values, cost)
        if best is None:
            raise OutOfBudgetError("its integer program is too hard to solve in whole numbers")
        return Solution(Status.FEASIBLE, best, bound)

    def _round(self, program: Program, linear: Sequence[float]) -> list[float] | None:
        smaller, expand = near(program, linear)
        solution = self._finish(smaller)
        return expand(solution.values) if solution.found else None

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


def _fractions(program: Program, values: Sequence[float]) -> int:
    return sum(whole and abs(value - round(value)) > 1e-6 for whole, value in zip(program.integer, values, strict=True))
