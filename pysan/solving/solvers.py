"""HiGHS, GLPK and CBC behind PuLP, with statuses that say only what was proven.

PuLP holds and writes the model. Running the solver and reading its verdict are our own, because PuLP calls a
time-out "Optimal", cannot be interrupted, and leaves its files behind on a failure.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

import pulp

from pysan.solving.budget import Deadline
from pysan.solving.commands import find_executable, run_cbc, run_glpk
from pysan.solving.highs import run_highs
from pysan.solving.program import Program, Solution, Status
from pysan.solving.solver_run import SolverRun, failure


def require_solver(name: str) -> None:
    if name != "highs":
        find_executable(name)


def solve_whole(
    program: Program,
    solver: str,
    seconds: float | None = None,
    nodes: int | None = None,
    start: Sequence[float] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """`start` is a known solution, and the answer is never worse. Another thread can set `stop` to end the search."""
    deadline = Deadline(seconds)
    if any(not row.allows_zero and not any(row.terms.values()) for row in program.constraints):
        return Solution(Status.INFEASIBLE)
    if not any(any(row.terms.values()) for row in program.constraints):
        return _unconstrained(program)
    if start is not None and not program.allows(start := program.rounded(start)):
        start = None
    claim = Solution(Status.UNKNOWN)
    if not deadline.passed:
        task = SolverRun(*_to_pulp(program), deadline, nodes, start, stop or threading.Event())
        try:
            claim = {"highs": run_highs, "glpk": run_glpk, "cbc": run_cbc}[solver](task)
        except OSError as error:
            raise failure(solver, error.strerror or str(error)) from None
    return _checked(program, claim, start)


def _unconstrained(program: Program) -> Solution:
    values = [
        0 if cost >= 0 else math.floor(upper) if whole else upper
        for cost, upper, whole in zip(program.cost, program.upper, program.integer, strict=True)
    ]
    return Solution(Status.OPTIMAL, values, program.total_cost(values))


def _checked(program: Program, claim: Solution, start: Sequence[float] | None) -> Solution:
    """A solver's claim, cut down to what its values and the known solution bear out."""
    if claim.status is Status.INFEASIBLE and start is None:
        return claim
    bound = max(claim.bound, sum(c * upper for c, upper in zip(program.cost, program.upper, strict=True) if c < 0))
    values: Sequence[float] | None = program.rounded(claim.values) if claim.found else None
    if values is None or not program.allows(values):
        values, claim = start, replace(claim, status=Status.FEASIBLE)
    if values is None:
        return Solution(Status.UNKNOWN, bound=bound)
    cost = program.total_cost(values)
    if start is not None and (known := program.total_cost(start)) < cost - 1e-6 * max(1, abs(cost)):
        return Solution(Status.FEASIBLE, start, bound if bound <= known else -math.inf)
    if claim.status is Status.OPTIMAL:
        return Solution(Status.OPTIMAL, values, cost)
    return Solution(Status.FEASIBLE, values, min(bound, cost))


def _to_pulp(program: Program) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    model = pulp.LpProblem("pysan", pulp.LpMinimize)
    variables = [
        model.add_variable(
            f"x{number:07d}",
            0,
            None if upper == math.inf else math.floor(upper) if whole else float(upper),
            pulp.LpInteger if whole else pulp.LpContinuous,
        )
        for number, (upper, whole) in enumerate(zip(program.upper, program.integer, strict=True))
    ]
    model.setObjective(pulp.LpAffineExpression(zip(variables, map(float, program.cost), strict=True)))
    for row in program.constraints:
        terms = [(variables[variable], float(factor)) for variable, factor in row.terms.items() if factor]
        for sense, limit in ((pulp.LpConstraintGE, row.at_least), (pulp.LpConstraintLE, row.at_most)):
            if terms and math.isfinite(limit):
                model.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=float(limit)))
    return model, variables
