"""One run of a solver, and waiting for it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pulp

from pysan.errors import BackendError
from pysan.solving.budget import Deadline

_POLL_SECONDS = 0.1
GRACE_SECONDS = 3.0  # for a solver to wind up after its time limit or an interrupt


@dataclass(frozen=True)
class SolverRun:
    model: pulp.LpProblem
    variables: list[pulp.LpVariable]
    deadline: Deadline
    nodes: int | None
    start: Sequence[float] | None
    stop: threading.Event

    @property
    def abandoned(self) -> bool:
        return self.stop.is_set() or self.deadline.passed_by(GRACE_SECONDS)


def failure(solver: str, cause: str) -> BackendError:
    return BackendError(f"The solver {solver} failed: {cause}. Try another with --solver.")


def wait_for(ends_within: Callable[[float], bool], task: SolverRun) -> bool:
    while not ends_within(_POLL_SECONDS):
        if task.abandoned:
            return False
    return True
