"""The finish: integer programs that may improve on the search, and that bound what any release can reach."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.annealing import Annealer, AnnealingParams, SearchResult
from pysan.methods.min_loss.grouping import RowGroup, absent_slots, group_rows
from pysan.methods.min_loss.params import FOLLOWING
from pysan.methods.min_loss.program import add_quotas, build_program, sizes_of, values_of
from pysan.methods.min_loss.relaxation import relaxed_bound
from pysan.methods.min_loss.search_model import SearchModel
from pysan.methods.min_loss.tuning import ProgramSize
from pysan.policy.settings import Search
from pysan.problem.arrays import Flags, Floats, Ints
from pysan.solving.budget import Deadline
from pysan.solving.program import Program, Solution, Status


class Prover:
    """Starts from the search's result. `relief` is by how much emptied baskets could lower the threshold."""

    def __init__(
        self,
        model: SearchModel,
        result: SearchResult,
        search: Search,
        deadline: Deadline,
        jobs: int | None,
        relief: int,
    ) -> None:
        self._model, self._search, self._deadline, self._jobs, self._relief = model, search, deadline, jobs, relief
        self._slack = model.start.support.astype(np.int64) - model.arrays.entries.min_count
        self._everything = np.ones(len(model.needs), dtype=bool)
        self.result = result
        self.lost_bound = 0  # on the number of lost itemsets, in any release
        self.best_by_weight = False  # no release that keeps to must_keep and --max-deletions loses less weight
        self.impossible = False  # no release keeps to those and to the quotas

    def prove(self) -> None:
        entries, differ = np.arange(len(self._model.at_risk.itemsets)), self._model.slots_differ
        if self.result.score.exposed and self._model.arrays.quotas is None:
            return
        # Row by row if that is small enough. Otherwise the program leaves out values and quotas.
        singly = self._groups(self._everything, entries, tuning.WHOLE, singly=True) if differ else None
        groups = singly or self._groups(self._everything, entries, tuning.WHOLE)
        if (groups and self._solve_whole(entries, groups, singly=bool(singly))) or self.result.score.exposed:
            return
        if self.result.score.firm_broken or self.result.score.over_budget:
            self._meet_demands()
        if self.lost > self.lost_bound and not self.impossible:
            self.lost_bound = max(self.lost_bound, self._bound_by_secret())

    @property
    def lost(self) -> int:
        return int(self._model.at_risk.count[self._model.harmed(self.result.state)].sum())

    def _groups(
        self, secrets: Flags, watched: Ints, size: ProgramSize, *, singly: bool = False
    ) -> list[RowGroup] | None:
        if len(watched) > size.entries * self._search.effort or self._deadline.passed:
            return None
        return group_rows(self._model, secrets, watched, int(size.choices * self._search.effort), singly=singly)

    def _program(
        self,
        groups: list[RowGroup],
        secrets: Flags,
        slack: Ints,
        loss_cost: Floats,
        costs: Iterable[float] | None = None,
        budget: int | None = None,
    ) -> Program:
        needs = {secret: int(self._model.needs[secret]) for secret in np.flatnonzero(secrets).tolist()}
        return build_program(groups, needs, slack, loss_cost, costs or itertools.repeat(0.0), budget)

    def _solve(self, program: Program, size: ProgramSize) -> Solution:
        from pysan.solving.solve import solve  # PuLP is slow to import, and most runs that lose nothing do without

        nodes = math.ceil(size.nodes * self._search.effort**2)
        return solve(program, self._search, self._deadline, jobs=self._jobs, nodes=nodes)

    def _follow(self, groups: list[RowGroup], solution: Solution, secrets: Flags, sweeps: int) -> None:
        """Search on from a program's answer, which may not have seen every entry, and keep the better result."""
        if solution.found:
            absent = absent_slots(self._model, groups, solution.values, self.result.state)
            params = AnnealingParams((self._search.seed, FOLLOWING), sweeps, tuning.FOLLOWING_HEAT, focus=secrets)
            guided = Annealer(self._model, params, self.result, lambda: self._deadline.passed).run(absent)
            self.result = min(self.result, guided, key=lambda found: found.score)

    def _solve_whole(self, entries: Ints, groups: list[RowGroup], *, singly: bool) -> bool:
        """Least loss, then least value or fewest deletions, exactly. Says whether that settled everything."""
        model, at_risk, slack = self._model, self._model.at_risk, self._slack[entries]
        weight, count, firm = at_risk.weight[entries], at_risk.count[entries].astype(np.float64), at_risk.firm[entries]
        # All the deletions that any release needs cost less together than the lightest loss.
        deletions = float(model.needs.sum())
        loss_cost = np.where(firm, np.inf, weight * (deletions + 1) / weight[weight > 0].min(initial=1))
        costs = values_of(model, groups) if singly else sizes_of(groups)
        program = self._program(groups, self._everything, slack, loss_cost, costs, model.max_deletions)
        if singly:
            add_quotas(program, model, groups)
        solution = self._solve(program, tuning.WHOLE)
        self._follow(groups, solution, self._everything, sweeps=0)
        if solution.status is Status.INFEASIBLE:
            self.impossible = model.arrays.quotas is not None and not self._relief
            return self.impossible
        is_exact = solution.status is Status.OPTIMAL and (singly or model.arrays.quotas is None)
        self.best_by_weight = is_exact and not self._relief
        if (
            self._relief
            or firm.any()
            or model.max_deletions is not None
            or model.arrays.quotas
            or not np.array_equal(weight, count)
        ):
            solution = self._solve(self._program(groups, self._everything, slack + self._relief, count), tuning.WHOLE)
            self.lost_bound = _whole_number(solution.bound)
        else:
            self.lost_bound = _whole_number((solution.bound - deletions) / (deletions + 1))
        return is_exact and self.result.score.is_feasible

    def _meet_demands(self) -> None:
        """Look for any release that keeps to must_keep and --max-deletions, or for proof that there is none."""
        model = self._model
        firm = np.flatnonzero(model.at_risk.firm)
        neediest = np.argsort(-model.needs, kind="stable")[: tuning.SECRETS_REFUTED]
        for secrets in (self._everything, *(np.arange(len(model.needs)) == secret for secret in neediest)):
            if groups := self._groups(secrets, firm, tuning.DEMANDS):
                slack, forbidden = self._slack[firm] + self._relief, np.full(len(firm), np.inf)
                program = self._program(groups, secrets, slack, forbidden, sizes_of(groups), model.max_deletions)
                solution = self._solve(program, tuning.DEMANDS)
                self.impossible = solution.status is Status.INFEASIBLE
                if secrets is self._everything:
                    for sweeps in (0, tuning.DEMAND_SWEEPS):
                        self._follow(groups, solution, secrets, sweeps)
                if self.impossible or secrets is self._everything:
                    return

    def _bound_by_secret(self) -> int:
        """Programs of one secret each, over its lost and nearly lost entries. No entry counts twice, so they add up."""
        model, count = self._model, self._model.at_risk.count
        slack, unshared, total = self._slack + self._relief, count.astype(np.float64), 0
        lost = np.flatnonzero(model.harmed(self.result.state))
        worth_solving = len(lost) <= tuning.LOST_PER_WATCHED * tuning.ONE_SECRET.entries * self._search.effort
        culprits = (
            [int(model.blame(self.result.state, entry).argmax()) for entry in lost.tolist()] if worth_solving else []
        )
        for secret in sorted(set(culprits), key=lambda s: (-culprits.count(s), s))[
            : math.ceil(tuning.SECRETS_BOUNDED * self._search.effort)
        ]:
            secrets = np.arange(len(model.needs)) == secret
            watched = self._nearly_lost(secrets, unshared > 0)
            while len(watched) and not (groups := self._groups(secrets, watched, tuning.ONE_SECRET)):
                watched = watched[: len(watched) * 2 // 3]
            if len(watched) and groups:
                solution = self._solve(
                    self._program(groups, secrets, slack[watched], unshared[watched]), tuning.ONE_SECRET
                )
                if bound := _whole_number(solution.bound):
                    total, unshared[watched] = total + bound, 0
                if bound < count[np.intersect1d(watched, lost)].sum():
                    self._follow(groups, solution, secrets, tuning.FOLLOWING_SWEEPS)
        return total + _whole_number(relaxed_bound(model, slack, unshared, self._deadline))

    def _nearly_lost(self, secrets: Flags, allowed: Flags) -> Ints:
        """The entries that hiding this secret endangers most, worst first."""
        model, rows = self._model, self._model.rows_holding(secrets)
        columns = model.arrays.secrets.sides[secrets, :-1].any(axis=0)
        need = model.needs[secrets].sum()
        candidates = np.flatnonzero(allowed & (self._slack < need))
        candidates = candidates[model.has_columns(candidates)[columns].any(axis=0)]
        sizes = np.bincount(model.arrays.rows.kind[rows], minlength=len(model.held))
        kinds = np.flatnonzero(sizes)
        kinds = kinds[:: 1 + len(kinds) * len(candidates) // tuning.MOST_PRESSURE_CELLS]
        # The secret's rows that hold the entry, against its slack.
        pressure = sizes[kinds] @ model.reaches(candidates, kinds) / (self._slack[candidates] + 1)
        worst: Ints = candidates[
            np.argsort(-pressure, kind="stable")[: int(tuning.ONE_SECRET.entries * self._search.effort)]
        ]
        return worst


def _whole_number(bound: float) -> int:
    return math.ceil(max(0.0, bound) - 1e-6)
