"""Holding the positive border: add the constraints that a solution breaks, and drop those that cannot be held."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pysan.methods.exact.solver_budget import OutOfBudgetError, SolverBudget
from pysan.problem.arrays import Flags, Ints
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Edits
from pysan.solving.program import Program, Status

Decode = Callable[[Sequence[float]], Edits]


@dataclass(frozen=True, eq=False)
class HidingSolution:
    """Edits that hide every secret and make no ghost."""

    edits: Edits
    shortfall: Ints  # the support that each itemset to keep lacks, or 0
    least: bool = False  # no edits that meet the same constraints are fewer
    greedy: bool = False  # a heuristic chose them, not a program

    @property
    def lost(self) -> Flags:
        return self.shortfall > 0

    def rank(self, problem: BorderedProblem) -> tuple[int, float, int, int]:
        """Lower is better."""
        edits, lost = self.edits, self.lost
        distance = len(edits.deleted) + len(edits.inserted) + sum(map(len, edits.appended))
        return int(problem.must_keep[lost].sum()), float(problem.weights[lost].sum()), int(lost.sum()), distance


class EditProgram(ABC):
    """One way to edit, as an integer program."""

    at_once: int | None = 300  # broken constraints to add in a round: holding the worst often mends the rest
    rough = False  # the last program leaves out many solutions, so its optimum is not worth proving

    @abstractmethod
    def formulate(self, held: Sequence[int]) -> tuple[Program, Decode]:
        """The program in which these itemsets stay frequent, and how to read its solution."""

    @abstractmethod
    def shortfall(self, edits: Edits) -> Ints:
        """The support that each itemset to keep would lack."""

    def learn_ghosts(self, edits: Edits) -> bool:
        """Constrain whatever the edits would wrongly make frequent. Says whether there was any."""
        return False


@dataclass(frozen=True)
class BorderSearch:
    best: HidingSolution | None
    relaxed: bool  # the model was shown to have no exact solution
    stopped: str | None  # why the search ended early


def hold_border(
    problem: BorderedProblem, model: EditProgram, budget: SolverBudget, best: HidingSolution | None = None
) -> BorderSearch:
    """The best edits of the model, or `best` if they are no better."""
    border, held, relaxed = _RelaxedBorder(problem), np.flatnonzero(problem.must_keep).tolist(), False
    try:
        while True:
            candidate = _solve(model, held, budget)
            if candidate is None:
                relaxed |= not budget.gave_up
                if not (dropped := _conflicts(problem, model, held, budget)):
                    if budget.gave_up:
                        raise OutOfBudgetError("its integer program is too hard to solve in whole numbers")
                    break
                border.drop(dropped)
                held = sorted(set(held).difference(dropped))
                continue
            if best is None or candidate.rank(problem) <= best.rank(problem):
                best = candidate
            broken = np.flatnonzero(border.maximal & candidate.lost)
            if not len(broken):
                break
            worst = broken[np.argsort(-candidate.shortfall[broken], kind="stable")[: model.at_once]]
            held = sorted([*held, *worst.tolist()])
    except OutOfBudgetError as error:
        return BorderSearch(best, relaxed, str(error))
    return BorderSearch(best, relaxed, None)


def _solve(model: EditProgram, held: Sequence[int], budget: SolverBudget) -> HidingSolution | None:
    while True:
        program, decode = model.formulate(held)
        solution = budget.solve(program, rough=model.rough)
        if not solution.found:
            return None
        edits = decode(solution.values)
        if not model.learn_ghosts(edits):
            return HidingSolution(edits, model.shortfall(edits), solution.status is Status.OPTIMAL)


def _conflicts(problem: BorderedProblem, model: EditProgram, held: list[int], budget: SolverBudget) -> list[int]:
    """Which constraints to drop from a set that cannot be held. None, if not even the must-keep itemsets can be.

    The paper drops the longest itemsets first, and among those the least frequent. This keeps that order, but
    passes over a constraint that can be held together with all the kept ones that would be dropped after it.
    Once the budget is low, a batch with a conflict in it is dropped whole.
    """
    lattice = problem.frequent
    required = [number for number in held if problem.must_keep[number]]
    dearest_first = sorted(
        set(held).difference(required), key=lambda n: (-problem.weights[n], lattice.size[n], -lattice.support[n], n)
    )

    @cache
    def in_fractions(numbers: tuple[int, ...]) -> bool:
        return budget.can_hold_in_fractions(model.formulate(numbers)[0])

    def in_whole_numbers(numbers: tuple[int, ...]) -> bool:
        return in_fractions(numbers) and _solve(model, numbers, budget) is not None

    # Linear programs find nearly every conflict, at a small part of the cost.
    can_hold = in_whole_numbers if in_fractions(tuple(sorted(held))) else in_fractions
    if not dearest_first or not can_hold(tuple(required)):
        return []
    kept, dropped = required, []

    def sift(numbers: list[int], known_conflict: bool) -> None:
        if not known_conflict and can_hold(tuple(sorted(kept + numbers))):
            kept.extend(numbers)
        elif len(numbers) == 1 or budget.is_low:
            dropped.extend(numbers)
        else:
            before = len(dropped)
            sift(numbers[: len(numbers) // 2], False)
            sift(numbers[len(numbers) // 2 :], len(dropped) == before)

    sift(dearest_first, True)
    return dropped


class _RelaxedBorder:
    """The positive border as it retreats: the subsets of a dropped itemset take its place."""

    def __init__(self, problem: BorderedProblem) -> None:
        self._lattice, self._members = problem.frequent, problem.to_keep.copy()
        self.maximal = problem.positive

    def drop(self, numbers: list[int]) -> None:
        self._members[numbers] = False
        superset, subset = self._lattice.links
        self.maximal = self._members.copy()
        self.maximal[subset[self._members[superset]]] = False
