"""The budget of one run of an exact method. It is counted in program sizes, so the clock has no say in it."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import replace

from pysan.feedback import log, progress
from pysan.policy.settings import Limits, Search
from pysan.solving.budget import Deadline
from pysan.solving.program import Program, Solution, Status
from pysan.solving.solve import solve

_LARGEST = 250_000  # variables and terms in one program
_TOTAL = 4_000_000  # the same, summed over all programs
_INTEGER_COST = 4  # how much more an integer program counts than a linear one
_OVERHEAD = 1_000  # what any solve counts, however small
_NODE_WORK = 10_000_000  # branching nodes times size, for one program
_TERMS_PER_MB = 1_000
_SMALL = 20_000  # up to this size, a program goes straight to the solver
_LEEWAY = 2  # how far from the linear optimum a solution is first sought, in each variable


class OutOfBudgetError(Exception):
    """The search cannot go on. The message is a clause that says why."""


class SolverBudget:
    def __init__(self, search: Search, limits: Limits) -> None:
        self._search, self._jobs = search, limits.jobs
        self._deadline = Deadline(search.time_limit)
        self._largest = min(round(_LARGEST * max(1, search.effort)), _TERMS_PER_MB * limits.max_memory)
        self._total, self._spent = _TOTAL * search.effort, 0
        self.gave_up = False  # some program was left with no solution, and no proof that it has none

    @property
    def is_low(self) -> bool:
        return self._spent > 0.7 * self._total

    @property
    def seconds_left(self) -> float | None:
        return self._deadline.seconds_left

    def renew(self) -> None:
        """Give a further phase a counted budget of its own. The time limit runs on."""
        self._spent = 0

    def admit(self, size: int) -> None:
        """Called while a program grows, so that one that is too large is never finished."""
        if self._deadline.passed:
            raise OutOfBudgetError("--time-limit ran out")
        if size > self._largest:
            raise OutOfBudgetError(
                f"its integer program needs more than {self._largest:,} terms, as is usual on dense data "
                "(--effort raises that limit)"
            )

    def solve(self, program: Program, *, rough: bool = False) -> Solution:
        """A solution, or the proof that there is none. With `rough`, any solution near the linear optimum will do.

        Costs must be whole numbers.
        """
        start = None
        if any(program.integer) and (rough or program.size > _SMALL):
            # Most variables are 0 in the linear optimum, and a solution without them is often as good as any.
            linear = self.solve(program.relaxed())
            if not linear.found:
                return linear
            start = self._solve_near(program, linear.values, rough)
            if start is not None and rough:
                return Solution(Status.FEASIBLE, start, linear.bound)
            if start is not None and program.total_cost(start) < linear.bound + 0.99:
                return Solution(Status.OPTIMAL, start, program.total_cost(start))
        solution = self.attempt(program, start)
        if solution.status is Status.UNKNOWN:
            self.admit(0)
            raise OutOfBudgetError("the solver found no solution within its budget (--effort raises it)")
        return solution

    def _solve_near(self, program: Program, linear: Sequence[float], rough: bool) -> list[float] | None:
        smaller, expand = near(replace(program, cost=[0] * len(linear)) if rough else program, linear)
        solution = self.attempt(smaller)
        return expand(solution.values) if solution.found else None

    def can_hold_in_fractions(self, program: Program) -> bool:
        return SolverBudget.solve(self, program.relaxed()).found

    def attempt(self, program: Program, start: Sequence[float] | None = None) -> Solution:
        size = program.size
        self.admit(size)
        if self._spent > self._total:
            raise OutOfBudgetError("it used up its budget of solver work (--effort raises it)")
        self._spent += _OVERHEAD + size * (_INTEGER_COST if any(program.integer) else 1)
        nodes = max(10, round(_NODE_WORK * self._search.effort / (size + _OVERHEAD)))
        solution = solve(program, self._search, self._deadline, jobs=self._jobs, nodes=nodes, start=start)
        log.debug("Program of size %d, %d whole: %s", size, sum(program.integer), solution.status.value)
        progress(min(1, self._spent / self._total))
        return solution


def near(
    program: Program, linear: Sequence[float], also: Container[int] = ()
) -> tuple[Program, Callable[[Sequence[float]], list[float]]]:
    """The program cut down to the whole numbers around its linear optimum, and how to read a solution of that.

    A variable that is 0 there is left out, unless it is in `also`.
    """
    smaller, place, least = Program(), {}, [0.0] * len(linear)
    for variable, (value, whole) in enumerate(zip(linear, program.integer, strict=True)):
        if value > 1e-6 or not whole or variable in also:
            least[variable] = max(0, math.ceil(value - 1e-6) - _LEEWAY)
            upper = min(program.upper[variable] - least[variable], 2 * _LEEWAY)
            place[variable] = smaller.variable(upper, program.cost[variable], integer=whole)
    for row in program.constraints:
        given = sum(factor * least[variable] for variable, factor in row.terms.items())
        terms = {place[variable]: factor for variable, factor in row.terms.items() if variable in place}
        smaller.constrain(terms, at_least=row.at_least - given, at_most=row.at_most - given)
    return smaller, lambda values: [base + values[place[v]] if v in place else base for v, base in enumerate(least)]
