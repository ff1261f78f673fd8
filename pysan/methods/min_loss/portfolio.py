"""Many searches, two at a time. What runs is settled by the seed and by counted work, never by threads or the clock."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from pysan.feedback import progress
from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.annealing import Annealer, AnnealingParams, SearchResult
from pysan.methods.min_loss.params import (
    MERGING,
    REFINING,
    fresh_params,
    refining_params,
    saving_params,
    thrifty_params,
)
from pysan.methods.min_loss.search_model import SearchModel
from pysan.policy.settings import Search
from pysan.solving.budget import Deadline


def search_edits(model: SearchModel, search: Search, deadline: Deadline, jobs: int | None) -> SearchResult:
    with _portfolio(model, search, deadline, jobs) as portfolio:
        return portfolio.run()


def lessen_value(
    model: SearchModel, best: SearchResult, search: Search, deadline: Deadline, jobs: int | None
) -> SearchResult:
    """At no more loss."""
    with _portfolio(model, search, deadline, jobs) as portfolio:
        return portfolio.with_less_value(best)


@contextmanager
def _portfolio(model: SearchModel, search: Search, deadline: Deadline, jobs: int | None) -> Iterator["_Portfolio"]:
    interrupted = threading.Event()
    with ThreadPoolExecutor(min(2, jobs or 2)) as pool:
        try:
            yield _Portfolio(model, search, pool, lambda: interrupted.is_set() or deadline.passed)
        finally:
            interrupted.set()


def _score(result: SearchResult) -> tuple[float, ...]:
    return result.score


class _Portfolio:
    def __init__(
        self, model: SearchModel, search: Search, pool: ThreadPoolExecutor, stopped: Callable[[], bool]
    ) -> None:
        self._model, self._pool, self._stopped = model, pool, stopped
        self._seed, self._effort = search.seed, search.effort
        self._spent = 0

    def run(self) -> SearchResult:
        found = self._fresh(0)
        best = min(found, key=_score)
        budget = self._budget(best)
        fresh_share = tuning.FRESH_SHARE if best.score.loss > tuning.MANY_LOST or self._model.has_rules else 0
        while self._spent * (1 + 1 / len(found)) < fresh_share * budget and not self._done(min(found, key=_score)):
            progress(self._spent / budget)
            found += self._fresh(len(found))
        chains, best = sorted(found, key=_score)[:2], min(found, key=_score)
        for number in range(tuning.ROUNDS):
            if self._done(best) or self._spent >= budget:
                break
            progress(self._spent / budget)
            quota = (budget - self._spent) / (tuning.ROUNDS - number) / 2
            refined = list(self._pool.map(self._refine, chains, [(number, 0), (number, 1)], [quota] * 2))
            self._spent += sum(work for _, work in refined)
            ends = [result for result, _ in refined]
            if chains[0] is chains[1]:
                ends.append(self._merged(chains[0], *ends))
            best = min(best, *ends, key=_score)
            # The runner-up gets two rounds to overtake.
            chains = ends[:2] if number < 1 and fresh_share else [min(ends, key=_score)] * 2
        return self._with_fewer_edits(best) if self._model.values is None else best

    def with_less_value(self, best: SearchResult) -> SearchResult:
        budget = self._spent + tuning.VALUE_WORK * tuning.WORK * self._effort
        for number in range(math.ceil(tuning.VALUE_ROUNDS * self._effort)):
            if self._stopped() or best.score.exposed or self._spent >= budget:
                break
            tries = [saving_params(self._seed, 2 * number + side) for side in (0, 1)]
            found = list(self._pool.map(self._anneal, tries, [best] * 2))
            self._spent += sum(result.work for result in found)
            best = min(best, *found, key=_score)
        return best

    def _with_fewer_edits(self, best: SearchResult) -> SearchResult:
        if self._stopped() or best.score.edits <= self._model.needs.max():
            return best
        return min(
            best, *self._pool.map(lambda n: self._anneal(thrifty_params(self._seed, n), best), (0, 1)), key=_score
        )

    def _budget(self, best: SearchResult) -> float:
        growth = np.clip(best.score.loss / tuning.LOSS_PER_GROWTH, 1, tuning.MOST_GROWTH)
        if self._model.has_rules:
            growth = tuning.MOST_GROWTH
        # A table so large that the first searches use up the budget still gets some refinement.
        work = max(
            tuning.WORK * growth,
            min(self._spent * growth, 2 * tuning.WORK * growth),
            tuning.LEAST_REFINING * self._spent,
        )
        rows = len(self._model.problem_rows)
        return float(min(work, self._spent * max(tuning.LEAST_PAIRS, rows / tuning.ROWS_PER_PAIR)) * self._effort)

    def _done(self, best: SearchResult) -> bool:
        # The repair hides every secret that can be hidden, unless a quota stands in its way.
        is_hopeless = best.score.exposed > 0 and self._model.arrays.quotas is None
        return self._stopped() or is_hopeless or not any(best.score.harm)

    def _anneal(self, params: AnnealingParams, earlier: SearchResult | None) -> SearchResult:
        return Annealer(self._model, params, earlier, self._stopped).run()

    def _fresh(self, first: int) -> list[SearchResult]:
        sweeps = round(tuning.SWEEPS * self._effort ** (1 / 3))
        found = list(
            self._pool.map(lambda n: self._anneal(fresh_params(self._seed, n, sweeps), None), (first, first + 1))
        )
        self._spent += sum(result.work for result in found)
        return found

    def _refine(self, current: SearchResult, key: tuple[int, int], quota: float) -> tuple[SearchResult, int]:
        work = 0
        for step in itertools.count():
            if work >= quota or self._done(current):
                break
            tried = self._anneal(refining_params(self._model, current, (self._seed, REFINING, *key, step)), current)
            work += tried.work
            # An equal loss is accepted even at more edits, since it opens other ways on.
            if tried.score.harm <= current.score.harm:
                current = tried
        return current, work

    def _merged(self, base: SearchResult, one: SearchResult, other: SearchResult) -> SearchResult:
        """Both chains' changes together. They often concern different secrets."""
        model = self._model
        changed = np.zeros(len(model.problem_rows), dtype=bool)
        changed[model.slot_rows[other.state.absent != base.state.absent]] = True
        absent = np.where(changed[model.slot_rows], other.state.absent, one.state.absent)
        if max(one.score.loss, other.score.loss) >= base.score.loss:
            return one
        params = AnnealingParams((self._seed, MERGING), tuning.MERGING_SWEEPS, tuning.MERGING_HEAT)
        merged = Annealer(model, params, one, self._stopped).run(absent)
        self._spent += merged.work
        return merged
