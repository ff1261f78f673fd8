"""One search: sweeps under prices that start wide and end sharp, then a repair that meets every need exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pysan.methods.min_loss import quotas, tuning
from pysan.methods.min_loss.arrays import Prices, SearchState, Workspace
from pysan.methods.min_loss.pricing import price_all
from pysan.methods.min_loss.search_model import Score, SearchModel
from pysan.methods.min_loss.sweeping import ANY, HIDING, RESTORING, move_to, sweep
from pysan.methods.min_loss.witness_sweeping import sweep_witnesses
from pysan.problem.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class AnnealingParams:
    """The defaults were set by trial, like most of tuning.py."""

    seed: tuple[int, ...]
    sweeps: int
    heat: float = 1.0  # where to start, from 1 (the widest prices) to 0 (the sharpest)
    width: float = 0.2  # of an entry's step at full heat, as a share of the most that it could lose
    softness: float = 0.4  # of a secret's need, at full heat
    beyond: float = 0.05  # at 1 a lost entry's price fades as fast as a safe one's; less, and it goes on pulling
    edit_price: float = 1e-4  # of a deletion or, with values, of a pair of the mean value
    # The spreads of random factors on the prices of items and of entries. They fade as the search cools.
    bias: float = 0.0
    shuffle: float = 0.0
    by_support: float = 0.0  # the chance that a rule in focus is hidden by support even where confidence is nearer
    focus: Flags | None = None  # the secrets whose rows are searched, if not all
    rescue: int | None = None  # a lost entry
    rescue_rules: Ints | None = None  # splits that are lost or ghosts
    settled: bool = False  # what the earlier search lost stays given up


@dataclass(frozen=True, eq=False)
class SearchResult:
    score: Score
    state: SearchState
    params: AnnealingParams
    reward: Floats
    by_confidence: Flags
    edit_price: float
    pool_prices: Floats
    work: int


class Annealer:
    def __init__(
        self, model: SearchModel, params: AnnealingParams, earlier: SearchResult | None, stopped: Callable[[], bool]
    ) -> None:
        self._model, self._arrays, self._params, self._stopped = model, model.arrays, params, stopped
        random = self._random = np.random.default_rng(params.seed)
        self._state = (earlier.state if earlier else model.start).copy()
        self._space = Workspace.of(model.arrays)
        self._is_fresh = earlier is None
        self._least_edit_price = params.edit_price * (1 if model.values is None else tuning.COUNT_BESIDE_VALUE)
        self._edit_price = earlier.edit_price if earlier and model.max_deletions is not None else self._least_edit_price
        self._pool_prices = (
            earlier.pool_prices if earlier else np.full(len(self._state.drawn), tuning.FIRST_QUOTA_PRICE)
        )
        self._refresh = 1

        allowed, entries = model.arrays.secrets.by_confidence, model.arrays.entries
        self._focus = np.ones_like(allowed) if params.focus is None else params.focus
        by_confidence = allowed & (random.random(len(allowed)) >= params.by_support)
        if earlier:
            by_confidence = np.where(self._focus & (params.by_support > 0), by_confidence, earlier.by_confidence)
        self._need = np.maximum(1, model.shortfalls(model.start, by_confidence))
        widest = params.width * np.minimum(model.at_risk.reach, self._need.max())
        self._log_widening = np.log(np.maximum(1, widest / tuning.SHARPEST)).astype(np.float32)
        self._log_bias = params.bias * random.standard_normal(len(model.items))
        self._log_shuffle = params.shuffle * random.standard_normal(len(widest), dtype=np.float32)

        firmness = np.float32(tuning.FIRMNESS) * np.abs(entries.weight).max(initial=1)
        self._weight = np.where(entries.firm, np.copysign(firmness, entries.weight), entries.weight)
        if params.settled:
            self._weight[model.harmed(self._state)] = 0
        self._prices = Prices(
            sharpness=np.zeros_like(self._weight),
            beyond=np.select([entries.weight < 0, entries.firm], [tuning.FIRMNESS, 0], params.beyond).astype(
                np.float32
            ),
            scale=np.zeros_like(self._weight),
            from_rules=np.zeros_like(self._weight),
            of_entries=_aligned_zeros(2 * len(self._weight)).reshape(2, len(self._weight)),
            reward=earlier.reward.copy() if earlier else np.full(len(allowed), tuning.FIRST_REWARD),
            softness=np.zeros(len(allowed)),
            by_confidence=by_confidence,
            penalty=np.zeros((len(allowed), 3, 3)),
            bias=np.ones(len(model.items)),
            rule_worth=model.arrays.splits.worth.copy(),
            rule_sharpness=np.ones(1, dtype=np.float32),
            of_slots=np.zeros(len(self._state.absent)) if model.slots_differ else None,
            quotas_are_hard=np.zeros(1, dtype=bool),
        )
        self._price_slots(self._pool_prices)
        if params.rescue is not None:
            self._weight[params.rescue] *= tuning.RESCUE
            self._prices.beyond[params.rescue] *= tuning.RESCUE_FADING
        if params.rescue_rules is not None:
            self._prices.rule_worth[params.rescue_rules] *= tuning.RESCUE

    def run(self, absent: Flags | None = None) -> SearchResult:
        """`absent`, if given, is the state to start from."""
        params, model = self._params, self._model
        if absent is not None:
            move_to(self._arrays, self._state, self._prices, self._space, absent)
        rows = model.rows_holding(self._focus)
        for _ in range(tuning.WARM_UP * self._is_fresh):
            if self._stopped() or self._step(rows, params.heat):
                break
        for heat in np.linspace(params.heat, 0, params.sweeps):
            if self._stopped():
                break
            self._step(rows, heat)
        self._cool_to(0)
        reward = self._prices.reward.copy()
        self._meet_quotas()
        self._repair()
        best = self._settle()
        for _ in range(tuning.POLISHES):
            if not self._sweep(np.intersect1d(rows, self._edited_rows(), assume_unique=True)):
                break
            best = min(best, self._settle(), key=lambda settled: settled[0])
        work = int(self._space.work[0]) + tuning.WORK_PER_SEARCH + tuning.WORK_PER_SLOT * len(self._state.absent)
        return SearchResult(
            *best, params, reward, self._prices.by_confidence, self._edit_price, self._pool_prices, work
        )

    def _edited_rows(self) -> Ints:
        edited = np.zeros(len(self._model.problem_rows), dtype=bool)
        edited[self._model.slot_rows[self._state.absent != self._model.start.absent]] = True
        return np.flatnonzero(edited).astype(np.int32)

    def _settle(self) -> tuple[Score, SearchState]:
        """Undo every spare deletion, and score. The itemsets that are not followed are safe only from needed ones."""
        if not self._model.has_rules:
            self._sweep(self._edited_rows(), RESTORING)
        return self._model.score(self._state), self._state.copy()

    def _cool_to(self, heat: float) -> None:
        prices, params = self._prices, self._params
        prices.sharpness[:] = np.exp(-np.float32(heat) * self._log_widening) / np.float32(tuning.SHARPEST)
        softening = (params.softness / tuning.LAST_SOFTNESS) ** (heat * self._focus)
        prices.softness[:] = np.maximum(1, self._need * tuning.LAST_SOFTNESS * softening)
        fading = max(0.0, 2 * heat / params.heat - 1) if params.heat else 0.0
        prices.bias[:] = np.exp(self._log_bias * fading)
        prices.scale[:] = self._weight * np.exp(self._log_shuffle * np.float32(fading))
        rule_width = tuning.SHARPEST * max(1.0, 2 * params.width * self._need.max() / tuning.SHARPEST) ** heat
        prices.rule_sharpness[0] = 1 / rule_width
        stale_after = int(tuning.RULE_WIDTHS_PER_REFRESH * rule_width)
        self._refresh = max(1, stale_after, len(self._arrays.splits.worth) // tuning.SPLITS_PER_REFRESH_MOVE)

    def _price_slots(self, pool_prices: Floats) -> None:
        if (of_slots := self._prices.of_slots) is not None:
            of_slots[:] = 0 if self._model.values is None else self._params.edit_price * self._model.values
            if self._arrays.quotas:
                of_slots += quotas.slot_prices(self._arrays.quotas, pool_prices)

    def _sweep(self, rows: Ints, allowed: int = ANY) -> int:
        price_all(self._arrays, self._state, self._prices)
        self._space.work[0] += (
            tuning.WORK_PER_SWEEP
            + tuning.WORK_PER_ENTRY * len(self._state.support)
            + tuning.WORK_PER_SPLIT * len(self._arrays.splits.worth)
        )
        given, how = (self._arrays, self._state, self._prices, self._space), (self._edit_price, self._refresh, allowed)
        moves = sweep(*given, self._random.permutation(rows), *how)
        if allowed != RESTORING and len(witnesses := self._model.witnesses_across(rows)):
            moves += sweep_witnesses(*given, self._random.permutation(witnesses), *how)
        return moves

    def _step(self, rows: Ints, heat: float) -> bool:
        """Sweep, then move each reward toward the one that just meets its secret's need. Says whether all were near."""
        model, prices = self._model, self._prices
        self._cool_to(heat)
        self._sweep(rows)
        short = model.shortfalls(self._state, prices.by_confidence)
        step = np.clip(short / prices.softness, *tuning.REWARD_STEP)
        prices.reward[:] = (prices.reward * np.exp(step)).clip(*tuning.REWARD_LIMITS)
        if model.max_deletions is not None:
            excess = (model.deletions(self._state) + short.clip(0).sum()) / max(1, model.max_deletions) - 1
            step = np.clip(tuning.BUDGET_GAIN * excess + tuning.BUDGET_LEAN, *tuning.BUDGET_STEP)
            raised = self._edit_price * np.exp(step)
            self._edit_price = float(np.clip(raised, self._least_edit_price, tuning.MOST_EDIT_PRICE))
        if self._arrays.quotas:
            self._pool_prices = quotas.adjusted(self._arrays.quotas, self._state, self._pool_prices)
            self._price_slots(self._pool_prices)
        return bool((short <= prices.softness / 2).all())

    def _meet_quotas(self) -> None:
        """Raise the prices of overdrawn pools until none is, and from then on allow no move that would overdraw one."""
        if not self._arrays.quotas:
            return
        raised = self._pool_prices
        for _ in range(tuning.REPAIRS):
            if not (overdrawn := self._state.drawn > self._arrays.quotas.limit).any():
                break
            raised = np.where(overdrawn, raised * tuning.QUOTA_RELIEF, raised)
            self._price_slots(raised)
            self._sweep(self._edited_rows())
        self._price_slots(self._pool_prices)
        self._prices.quotas_are_hard[0] = True

    def _repair(self) -> None:
        """Raise the rewards of the secrets still exposed until each is met, so that the cheapest moves come first."""
        model, prices = self._model, self._prices
        only_watched = (np.arange(len(model.needs)) >= len(model.secrets)) & (model.needs <= 0)
        prices.softness[:] = 0
        prices.reward[:] /= tuning.REPAIR_START
        for attempt in range(tuning.REPAIRS):
            exposed = model.shortfalls(self._state, prices.by_confidence) > 0
            if not exposed.any():
                return
            if attempt >= tuning.REPAIRS_BY_CONFIDENCE:
                # Rules can block each other, a deletion for one raising another's confidence. Support only ever falls.
                prices.by_confidence[exposed | ~only_watched] = False
            growth = tuning.REPAIR_GROWTH + tuning.REPAIR_HASTE * attempt**2
            prices.reward[exposed] = np.minimum(tuning.MOST_REPAIR_REWARD, prices.reward[exposed] * growth)
            self._sweep(model.rows_holding(exposed), HIDING)


def _aligned_zeros(count: int) -> Floats:
    """Starting on a cache line, which makes the sums over them a fifth quicker."""
    spare = np.zeros(count + 16, dtype=np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count]
