"""Append transactions until the secrets fall under a threshold that is a share. No existing row is changed."""

import math
import random
from dataclasses import dataclass, replace
from itertools import groupby

from pysan.errors import InputError, PolicyNotMetError
from pysan.feedback import notice
from pysan.methods.algorithm import Algorithm
from pysan.methods.cut_report import reports_cuts
from pysan.methods.exact.constraint_generation import BorderSearch, hold_border
from pysan.methods.exact.extension_program import Extension, ExtensionProgram
from pysan.methods.exact.outcome import describe
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.options import read_options
from pysan.policy.fields import setting, whole
from pysan.policy.policy import Policy
from pysan.policy.settings import Search
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Outcome

_TRANSACTIONS_PER_MB = 1_000


@dataclass(frozen=True)
class HybridOptions:
    safety_margin: int = setting(
        whole(0), "N", "Transactions that may be appended beyond the least that hides the secrets.", default=10
    )


class Hybrid(Algorithm[BorderedProblem]):
    options = HybridOptions

    def check(self, policy: Policy) -> None:
        hiding = policy.hiding
        for threshold in (policy.min_support, hiding.hide_below, *(threshold for _, threshold in hiding.thresholds)):
            if threshold is not None and not threshold.is_share:
                raise InputError(
                    f"hybrid cannot hide under the count {threshold}: appending transactions lowers no count. "
                    "Give the threshold as a share, such as 1%, or use --method min-loss."
                )
        if hiding.disclosure is not None:
            raise InputError("hybrid deletes nothing, so it cannot meet --disclosure. Use --method min-loss.")
        if policy.release_columns.keep or policy.release_columns.keep_all:
            raise InputError(
                "An appended transaction has no value for a kept column, which would give it away. "
                "Leave out --keep, or use a method that only deletes."
            )

    @reports_cuts
    def hide(self, problem: BorderedProblem, search: Search) -> Outcome:
        """Try the fewest transactions first, so that none of the safety margin is appended without need."""
        fewest, margin = _fewest(problem), read_options(search, HybridOptions).safety_margin
        _require_room(problem, fewest + margin)
        notice(
            f"hybrid will append {fewest:,} transactions to the {problem.transaction_count:,} of the source"
            + (f", and up to {margin:,} more if the border needs them." if margin else ".")
        )
        budget, result, proven = SolverBudget(search, problem.limits), BorderSearch(None, False, None), True
        for extension in _extensions(problem, fewest, fewest + margin):
            model = ExtensionProgram(problem, budget, extension)
            best = min(filter(None, [result.best, model.fallback()]), key=lambda candidate: candidate.rank(problem))
            result = hold_border(problem, model, budget, best)
            assert result.best is not None
            proven &= model.complete
            if result.stopped or not result.best.lost.any():
                break
        objective = "fewest appended items that lose nothing, at the lowest threshold that allows it"
        outcome = describe(problem, search.method, result, objective if proven else None)
        appended = list(outcome.edits.appended)
        random.Random(search.seed).shuffle(appended)
        details = {"appended_transactions": len(appended), "fewest_transactions": fewest, **outcome.details}
        return replace(outcome, edits=replace(outcome.edits, appended=tuple(appended)), details=details)


def _fewest(problem: BorderedProblem) -> int:
    """The paper's Q: with so many more transactions, every secret's share is under its threshold."""
    return max(
        math.floor(secret.support / threshold.value) + 1 - problem.transaction_count
        for secret, threshold in zip(problem.secrets, problem.hide_below, strict=True)
    )


def _require_room(problem: BorderedProblem, count: int) -> None:
    if count > _TRANSACTIONS_PER_MB * problem.limits.max_memory:
        raise InputError(
            f"hybrid would append up to {count:,} transactions to {problem.transaction_count:,}, more than fit in "
            "--max-memory. It suits secrets near the threshold: use --method min-loss."
        )
    if not problem.to_keep.any():
        raise PolicyNotMetError(
            "hybrid fills its transactions with frequent items that are not secret, and there is none. "
            "Nothing was published. Use --method min-loss."
        )


def _extensions(problem: BorderedProblem, fewest: int, most: int) -> list[Extension]:
    def thresholds(appended: int) -> tuple[int, tuple[int, ...]]:
        count = problem.transaction_count + appended
        return problem.min_support.count(count), tuple(below.count(count) - 1 for below in problem.hide_below)

    runs = ((key, list(run)) for key, run in groupby(range(fewest, most + 1), thresholds))
    return [Extension(run[0], run[-1], *key) for key, run in runs]
