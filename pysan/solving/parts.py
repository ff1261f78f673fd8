"""Solving a program's parts side by side, and joining their solutions."""

import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import product

from pysan.feedback import log
from pysan.policy.settings import Search
from pysan.solving.budget import Deadline
from pysan.solving.decomposition import Component, Subprogram, decompose
from pysan.solving.program import Program, Solution, Status
from pysan.solving.solvers import solve_whole

Assignment = tuple[int, ...]  # a value for each shared variable


def solve_in_parts(
    program: Program,
    search: Search,
    deadline: Deadline,
    jobs: int | None,
    nodes: int | None,
    start: Sequence[float] | None,
) -> Solution:
    """Each part is solved alone on one thread, with a node limit of its own, so `jobs` changes only the time."""
    components = decompose(program, search.decompose or "components")
    tasks = [(part, fixed) for c in components for part in c.parts for fixed in _assignments(program, part.shared)]
    log.debug("%d components, %d programs to solve", len(components), len(tasks))
    # Small parts go first, and leave the time that they do not use to the large ones.
    tasks.sort(key=lambda task: len(task[0].variables))
    workers, stop = max(1, min(jobs or os.cpu_count() or 1, len(tasks))), threading.Event()

    def solve_part(place: int) -> Solution:
        part, fixed = tasks[place]
        seconds = deadline.seconds_left
        if seconds is not None and len(tasks) - place > workers:
            seconds /= 2
        own_start = None if start is None else [start[variable] for variable in part.variables]
        return solve_whole(_cut_out(program, part, fixed), search.solver, seconds, nodes, own_start, stop)

    pool = ThreadPoolExecutor(workers)
    try:
        running = [pool.submit(copy_context().run, solve_part, place) for place in range(len(tasks))]
        # A wait without a time-out would not hear Ctrl-C on every platform.
        while not all(future.done() for future in running):
            for future in wait(running, 0.1, FIRST_EXCEPTION).done:
                future.result()
        solved = {task: future.result() for task, future in zip(tasks, running, strict=True)}
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    values = [0.0] * len(program.upper)
    status, bound = _together([_join(program, component, solved, values) for component in components])
    return Solution(status, values if status in (Status.OPTIMAL, Status.FEASIBLE) else (), bound)


def _assignments(program: Program, shared: tuple[int, ...]) -> Iterator[Assignment]:
    return product(*(range(math.floor(program.upper[variable]) + 1) for variable in shared))


def _cut_out(program: Program, part: Subprogram, fixed: Assignment) -> Program:
    own = Program()
    place = {v: own.variable(program.upper[v], program.cost[v], integer=program.integer[v]) for v in part.variables}
    for row in (program.constraints[number] for number in part.constraints):
        given = sum(row.terms.get(variable, 0) * value for variable, value in zip(part.shared, fixed, strict=True))
        terms = {place[variable]: factor for variable, factor in row.terms.items() if variable in place}
        own.constrain(terms, at_least=row.at_least - given, at_most=row.at_most - given)
    return own


def _together(solutions: Sequence[Solution]) -> tuple[Status, float]:
    """The status and bound of independent parts taken as one."""
    statuses = {solution.status for solution in solutions}
    worst_first = (Status.INFEASIBLE, Status.UNKNOWN, Status.FEASIBLE)
    return next((s for s in worst_first if s in statuses), Status.OPTIMAL), sum(s.bound for s in solutions)


def _join(
    program: Program,
    component: Component,
    solved: Mapping[tuple[Subprogram, Assignment], Solution],
    values: list[float],
) -> Solution:
    """Write into `values` the best solution over all values of the shared variables."""
    least_cost, least_bound, statuses = math.inf, math.inf, set()
    for assignment in _assignments(program, component.shared):
        chosen: dict[int, float] = dict(zip(component.shared, assignment, strict=True))
        solutions = [solved[part, tuple(int(chosen[v]) for v in part.shared)] for part in component.parts]
        status, bound = _together(solutions)
        if status is Status.INFEASIBLE:
            continue
        statuses.add(status)
        least_bound = min(least_bound, bound + sum(program.cost[v] * value for v, value in chosen.items()))
        if status is not Status.UNKNOWN:
            for part, solution in zip(component.parts, solutions, strict=True):
                chosen.update(zip(part.variables, solution.values, strict=True))
            if (cost := sum(program.cost[v] * value for v, value in chosen.items())) < least_cost:
                least_cost = cost
                for variable, value in chosen.items():
                    values[variable] = value
    if not statuses:
        return Solution(Status.INFEASIBLE)
    if least_cost == math.inf:
        return Solution(Status.UNKNOWN, bound=least_bound)
    return Solution(Status.OPTIMAL if statuses == {Status.OPTIMAL} else Status.FEASIBLE, bound=least_bound)
