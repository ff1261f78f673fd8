"""What an exact method reports of its search."""

from typing import Any

import numpy as np

from pysan.feedback import notice, warn
from pysan.methods.exact.constraint_generation import BorderSearch, HidingSolution
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Outcome
from pysan.problem.infeasible import InfeasibleError


def require_candidate(problem: BorderedProblem, method: str, result: BorderSearch) -> HidingSolution:
    if result.best is not None:
        return result.best
    limit = " with every must-keep itemset frequent" if problem.must_keep.any() else ""
    raise InfeasibleError(
        f"{method} cannot hide every pattern{limit} within this policy",
        "Loosen must_keep or --max-deletions, or try --method min-loss.",
        result.stopped,
    )


def describe(
    problem: BorderedProblem,
    method: str,
    result: BorderSearch,
    optimal_for: str | None,
    lost_lower_bound: int = 0,
    **details: Any,
) -> Outcome:
    """`optimal_for` is claimed only of an exact solution that the solver proved to be the least."""
    best, lattice = require_candidate(problem, method, result), problem.frequent
    dropped = np.flatnonzero(problem.positive & best.lost).tolist()
    if dropped and result.stopped:
        taken = "A greedy heuristic chose the edits. They hide" if best.greedy else "Its best release so far hides"
        warn(
            f"{method} stopped before it could hold the border: {result.stopped}. {taken} "
            "every pattern, but --method min-loss is likely to lose less."
        )
    elif dropped:
        notice(
            f"{method} found no release without side effects, and dropped {len(dropped):,} of the border's "
            "constraints. The report names them, and --method min-loss may lose less."
        )
    return Outcome(
        best.edits,
        optimal_for if best.least and not dropped else None,
        lost_lower_bound,
        {
            "exact": not dropped,
            **details,
            "chosen_by": "heuristic" if best.greedy else "program",
            "stopped_because": result.stopped,
            "dropped_constraints": [{"items": lattice.names(n), "support": int(lattice.support[n])} for n in dropped],
        },
    )
