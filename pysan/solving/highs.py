"""HiGHS, inside this process."""

import math
import threading
from typing import Any

import highspy
import numpy as np
import pulp

from pysan.solving.program import Solution, Status
from pysan.solving.solver_run import GRACE_SECONDS, SolverRun, failure, wait_for


def run_highs(task: SolverRun) -> Solution:
    highs = highspy.Highs()
    # One thread, so that the answer does not depend on the machine.
    options: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
    if task.nodes is not None:
        options["mip_max_nodes"] = max(1, min(task.nodes, highspy.kHighsIInf))
    if (seconds := task.deadline.seconds_left) is not None:
        options["time_limit"] = seconds
    for name, value in options.items():
        highs.setOptionValue(name, value)
    whole = _load_highs(highs, task)
    if not _run_interruptibly(highs, task):
        return Solution(Status.UNKNOWN)

    verdict, info, states = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if verdict in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Solution(Status.INFEASIBLE)
    if verdict == states.kOptimal:
        return Solution(Status.OPTIMAL, highs.getSolution().col_value)
    if verdict not in (states.kTimeLimit, states.kSolutionLimit, states.kInterrupt, states.kUnknown):
        raise failure("highs", highs.modelStatusToString(verdict).lower())
    bound = info.mip_dual_bound if whole and info.valid and math.isfinite(info.mip_dual_bound) else -math.inf
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return Solution(Status.FEASIBLE, highs.getSolution().col_value, bound)
    return Solution(Status.UNKNOWN, bound=bound)


def _load_highs(highs: Any, task: SolverRun) -> bool:
    """Hand over PuLP's model in bulk, where PuLP goes a variable at a time. Says whether any variable is whole."""
    place = {variable.name: number for number, variable in enumerate(task.variables)}
    count, rows = len(place), task.model.constraints()
    everyone = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.array([_or(v.upBound, math.inf) for v in task.variables]))
    highs.changeColsCost(count, everyone, np.array([task.model.objective[v] for v in task.variables]))
    whole = np.array([variable.cat == pulp.LpInteger for variable in task.variables], dtype=np.uint8)
    if whole.any():
        highs.changeColsIntegrality(count, everyone, whole)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    highs.addRows(
        len(rows),
        np.array([_or(row.getLb(), -math.inf) for row in rows]),
        np.array([_or(row.getUb(), math.inf) for row in rows]),
        starts[-1],
        starts[:-1],
        np.array([place[variable.name] for row in rows for variable, _ in row.items()], dtype=np.int32),
        np.array([factor for row in rows for factor in row.values()]),
    )
    if task.start is not None and whole.any():
        highs.setSolution(count, everyone, np.array(task.start, dtype=float))
    return bool(whole.any())


def _or(limit: float | None, default: float) -> float:
    return default if limit is None else float(limit)


def _run_interruptibly(highs: Any, task: SolverRun) -> bool:
    """Python hears Ctrl-C only outside native code, so HiGHS gets a thread. Says whether that thread ended."""
    cancelled, ended = threading.Event(), threading.Event()

    def interrupt(event: Any) -> None:
        if cancelled.is_set():
            event.interrupt()

    def run() -> None:
        try:
            highs.run()
        finally:
            ended.set()

    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(interrupt)
    threading.Thread(target=run, daemon=True).start()
    try:
        wait_for(ended.wait, task)
    finally:
        cancelled.set()
        ended.wait(GRACE_SECONDS)
    return ended.is_set()
