"""Solving a program's parts side by side, and joining their solutions."""

import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass, field
from itertools import product

from pysan.feedback import log
from pysan.policy.settings import Search
from pysan.solving.budget import Deadline
from pysan.solving.cut_record import current_record
from pysan.solving.decomposition import Subprogram, decompose
from pysan.solving.program import Program, Solution, Status
from pysan.solving.solvers import solve_whole

Assignment = tuple[int, ...]  # a value for each of some shared variables
Solved = dict[tuple[Subprogram, Assignment], "_PartSolution"]


@dataclass(frozen=True)
class _PartSolution:
    status: Status
    bound: float
    cost: float = math.inf
    values: Mapping[int, float] = field(default_factory=dict)  # by the whole program's variables


def solve_in_parts(
    program: Program,
    search: Search,
    deadline: Deadline,
    jobs: int | None,
    nodes: int | None,
    start: Sequence[float] | None,
) -> Solution:
    """Each part is solved alone on one thread, with a node limit of its own, so `jobs` changes only the time."""
    tree, components = decompose(program, search)
    leaves = [part for part in tree.walk() if not part.parts]
    _record(tree, components, leaves)
    if len(leaves) == 1:
        return solve_whole(program, search.solver, deadline.seconds_left, nodes, start)
    tasks = [(part, fixed) for part in leaves for fixed in _assignments(program, part.boundary)]
    # Small parts go first, and leave the time that they do not use to the large ones.
    tasks.sort(key=lambda task: len(task[0].variables))
    workers, stop = max(1, min(jobs or os.cpu_count() or 1, len(tasks))), threading.Event()

    def solve_part(place: int) -> _PartSolution:
        part, fixed = tasks[place]
        seconds = deadline.seconds_left
        if seconds is not None:
            seconds *= min(1, workers / (len(tasks) - place))
        own_start = None if start is None else [start[variable] for variable in part.variables]
        own = _cut_out(program, part, fixed)
        solution = solve_whole(own, search.solver, seconds, nodes, own_start, stop)
        if not solution.found:
            return _PartSolution(solution.status, solution.bound)
        values = dict(zip(part.variables, solution.values, strict=True))
        return _PartSolution(solution.status, solution.bound, own.total_cost(solution.values), values)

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
    best = _join(program, tree, (), solved)
    values = [best.values[variable] for variable in range(len(program.upper))] if best.cost < math.inf else ()
    return Solution(best.status, values, best.bound)


def _record(tree: Subprogram, components: int, leaves: list[Subprogram]) -> None:
    record, cuts = current_record(), [part.shared for part in tree.walk() if part.shared]
    log.debug("%d components, %d cuts, %d parts", components, len(cuts), len(leaves))
    record.programs += 1
    record.most_components = max(record.most_components, components)
    record.cuts += len(cuts)
    record.shared_variables += sum(map(len, cuts))
    record.parts += len(leaves)
    record.largest_part = max(record.largest_part, *(part.size for part in leaves))


def _assignments(program: Program, shared: tuple[int, ...]) -> Iterator[Assignment]:
    return product(*(range(math.floor(program.upper[variable]) + 1) for variable in shared))


def _cut_out(program: Program, part: Subprogram, fixed: Assignment) -> Program:
    own = Program()
    place = {v: own.variable(program.upper[v], program.cost[v], integer=program.integer[v]) for v in part.variables}
    for row in (program.constraints[number] for number in part.constraints):
        given = sum(row.terms.get(variable, 0) * value for variable, value in zip(part.boundary, fixed, strict=True))
        terms = {place[variable]: factor for variable, factor in row.terms.items() if variable in place}
        own.constrain(terms, at_least=row.at_least - given, at_most=row.at_most - given)
    return own


def _join(program: Program, whole: Subprogram, boundary: Assignment, solved: Solved) -> _PartSolution:
    """The best solution over all values of the variables that its parts share."""
    if (whole, boundary) in solved:
        return solved[whole, boundary]
    least_cost, least_bound, values, statuses = math.inf, math.inf, {}, set()
    for assignment in _assignments(program, whole.shared):
        chosen = dict(zip(whole.shared, assignment, strict=True))
        given = dict(zip(whole.boundary, boundary, strict=True)) | chosen
        parts = [_join(program, part, tuple(given[v] for v in part.boundary), solved) for part in whole.parts]
        if any(part.status is Status.INFEASIBLE for part in parts):
            continue
        statuses |= {part.status for part in parts}
        own_cost = sum(program.cost[variable] * value for variable, value in chosen.items())
        least_bound = min(least_bound, own_cost + sum(part.bound for part in parts))
        if (cost := own_cost + sum(part.cost for part in parts)) < least_cost:
            least_cost, values = cost, {v: x for own in (chosen, *(p.values for p in parts)) for v, x in own.items()}
    if not statuses:
        joined = _PartSolution(Status.INFEASIBLE, -math.inf)
    elif least_cost == math.inf:
        joined = _PartSolution(Status.UNKNOWN, least_bound)
    else:
        status = Status.OPTIMAL if statuses == {Status.OPTIMAL} else Status.FEASIBLE
        joined = _PartSolution(status, least_bound, least_cost, values)
    return solved.setdefault((whole, boundary), joined)
