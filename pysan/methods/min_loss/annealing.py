"""One search: sweeps under prices that start wide and end sharp, then a repair that meets every need exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pysan.methods.min_loss.arrays import Prices, SearchState
from pysan.methods.min_loss.pricing import price_all
from pysan.methods.min_loss.search_model import Score, SearchModel
from pysan.methods.min_loss.sweeping import ANY, HIDING, RESTORING, Workspace, move_to, sweep
from pysan.problem.arrays import Flags, Floats, Ints

_SHARPEST = 0.4  # the last width of the step at a threshold, in transactions
_LAST_SOFTNESS = 0.02  # of a secret's need
_FIRMNESS = 30  # the weight of an entry that may not be given up, beside the heaviest that may
_RESCUE = 6  # the factor on the weight of an entry that a search tries to win back
_WARM_UP = 10  # sweeps at most, to find rewards of the right size before cooling starts
_REPAIRS = 60


@dataclass(frozen=True, eq=False)
class AnnealingParams:
    seed: tuple[int, ...]
    sweeps: int
    heat: float = 1.0  # where to start, from 1 (the widest prices) to 0 (the sharpest)
    width: float = 0.2  # of an entry's step at full heat, as a share of the most that it could lose
    softness: float = 0.4  # of a secret's need, at full heat
    beyond: float = 0.05  # at 1 a lost entry's price fades as fast as a safe one's; less, and it goes on pulling
    edit_price: float = 1e-4
    # The spreads of random factors on the prices of items and of entries. They fade as the search cools.
    bias: float = 0.0
    shuffle: float = 0.0
    by_support: float = 0.0  # the chance that a rule in focus is hidden by support even where confidence is nearer
    focus: Flags | None = None  # the secrets whose rows are searched, if not all
    rescue: int | None = None  # a lost entry
    rescue_rules: Ints | None = None  # splits that are lost or ghosts


@dataclass(frozen=True, eq=False)
class SearchResult:
    score: Score
    state: SearchState
    params: AnnealingParams
    reward: Floats
    by_confidence: Flags
    edit_price: float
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
        self._edit_price = earlier.edit_price if earlier and model.max_deletions is not None else params.edit_price
        self._refresh = 1

        allowed, entries = model.arrays.secrets.by_confidence, model.arrays.entries
        self._focus = np.ones_like(allowed) if params.focus is None else params.focus
        by_confidence = allowed & (random.random(len(allowed)) >= params.by_support)
        if earlier:
            by_confidence = np.where(self._focus & (params.by_support > 0), by_confidence, earlier.by_confidence)
        self._need = np.maximum(1, model.shortfalls(model.start, by_confidence))
        widest = params.width * np.minimum(model.at_risk.reach, self._need.max())
        self._log_widening = np.log(np.maximum(1, widest / _SHARPEST)).astype(np.float32)
        self._log_bias = params.bias * random.standard_normal(len(model.items))
        self._log_shuffle = params.shuffle * random.standard_normal(len(widest), dtype=np.float32)

        firmness = np.float32(_FIRMNESS) * np.abs(entries.weight).max(initial=1)
        self._weight = np.where(entries.firm, np.copysign(firmness, entries.weight), entries.weight)
        self._prices = Prices(
            sharpness=np.zeros_like(self._weight),
            beyond=np.select([entries.weight < 0, entries.firm], [_FIRMNESS, 0], params.beyond).astype(np.float32),
            scale=np.zeros_like(self._weight),
            from_rules=np.zeros_like(self._weight),
            of_entries=_aligned_zeros(2 * len(self._weight)).reshape(2, len(self._weight)),
            reward=earlier.reward.copy() if earlier else np.full(len(allowed), 0.01),
            softness=np.zeros(len(allowed)),
            by_confidence=by_confidence,
            penalty=np.zeros((len(allowed), 3, 3)),
            bias=np.ones(len(model.items)),
            rule_worth=model.arrays.splits.worth.copy(),
            rule_sharpness=np.ones(1, dtype=np.float32),
        )
        if params.rescue is not None:
            self._weight[params.rescue] *= _RESCUE
            self._prices.beyond[params.rescue] *= 0.01
        if params.rescue_rules is not None:
            self._prices.rule_worth[params.rescue_rules] *= _RESCUE

    def run(self, absent: Flags | None = None) -> SearchResult:
        """`absent`, if given, is the state to start from."""
        params, model = self._params, self._model
        if absent is not None:
            move_to(self._arrays, self._state, self._prices, self._space, absent)
        rows = model.rows_holding(self._focus)
        for _ in range(_WARM_UP * self._is_fresh):
            if self._stopped() or self._step(rows, params.heat):
                break
        for heat in np.linspace(params.heat, 0, params.sweeps):
            if self._stopped():
                break
            self._step(rows, heat)
        self._cool_to(0)
        reward = self._prices.reward.copy()
        self._repair()
        best = self._settle()
        for _ in range(2):
            if not self._sweep(np.intersect1d(rows, self._edited_rows(), assume_unique=True)):
                break
            best = min(best, self._settle(), key=lambda settled: settled[0])
        work = int(self._space.work[0]) + 500_000 + 10 * len(self._state.absent)
        return SearchResult(*best, params, reward, self._prices.by_confidence, self._edit_price, work)

    def _edited_rows(self) -> Ints:
        edited = np.zeros(len(self._model.problem_rows), dtype=bool)
        edited[self._model.slot_rows[self._state.absent != self._model.start.absent]] = True
        return np.flatnonzero(edited).astype(np.int32)

    def _settle(self) -> tuple[Score, SearchState]:
        """Undo every spare deletion, and score. The itemsets that are not followed are safe only from needed ones."""
        if not len(self._arrays.splits.worth):
            self._sweep(self._edited_rows(), RESTORING)
        return self._model.score(self._state), self._state.copy()

    def _cool_to(self, heat: float) -> None:
        prices, params = self._prices, self._params
        prices.sharpness[:] = np.exp(-np.float32(heat) * self._log_widening) / np.float32(_SHARPEST)
        softening = (params.softness / _LAST_SOFTNESS) ** (heat * self._focus)
        prices.softness[:] = np.maximum(1, self._need * _LAST_SOFTNESS * softening)
        fading = max(0.0, 2 * heat / params.heat - 1) if params.heat else 0.0
        prices.bias[:] = np.exp(self._log_bias * fading)
        prices.scale[:] = self._weight * np.exp(self._log_shuffle * np.float32(fading))
        rule_width = _SHARPEST * max(1.0, 2 * params.width * self._need.max() / _SHARPEST) ** heat
        prices.rule_sharpness[0] = 1 / rule_width
        # Prices go stale after a few widths' worth of moves. With very many rules, renewing them so often is too slow.
        self._refresh = max(1, int(3 * rule_width), len(self._arrays.splits.worth) // 5000)

    def _sweep(self, rows: Ints, allowed: int = ANY) -> int:
        price_all(self._arrays, self._state, self._prices)
        self._space.work[0] += 100_000 + 8 * len(self._state.support) + 2 * len(self._arrays.splits.worth)
        order = self._random.permutation(rows)
        return sweep(
            self._arrays, self._state, self._prices, self._space, order, self._edit_price, self._refresh, allowed
        )

    def _step(self, rows: Ints, heat: float) -> bool:
        """Sweep, then move each reward toward the one that just meets its secret's need. Says whether all were near."""
        model, prices = self._model, self._prices
        self._cool_to(heat)
        self._sweep(rows)
        short = model.shortfalls(self._state, prices.by_confidence)
        prices.reward[:] = (prices.reward * np.exp(np.clip(short / prices.softness, -1, 2))).clip(1e-7, 1e9)
        if model.max_deletions is not None:
            excess = (model.deletions(self._state) + short.clip(0).sum()) / max(1, model.max_deletions) - 1
            raised = self._edit_price * np.exp(np.clip(30 * excess + 0.2, -0.5, 1.5))
            self._edit_price = float(np.clip(raised, self._params.edit_price, 1e6))
        return bool((short <= prices.softness / 2).all())

    def _repair(self) -> None:
        """Raise the rewards of the secrets still exposed until each is met, so that the cheapest moves come first."""
        prices = self._prices
        prices.softness[:] = 0
        prices.reward[:] /= 1.5
        for attempt in range(_REPAIRS):
            exposed = self._model.shortfalls(self._state, prices.by_confidence) > 0
            if not exposed.any():
                return
            if attempt == _REPAIRS // 4:
                # Rules can block each other, a deletion for one raising another's confidence. Support only ever falls.
                prices.by_confidence[:] = False
            prices.reward[exposed] = np.minimum(1e13, prices.reward[exposed] * (1.3 + 0.1 * attempt**2))
            self._sweep(self._model.rows_holding(exposed), HIDING)


def _aligned_zeros(count: int) -> Floats:
    """Starting on a cache line, which makes the sums over them a fifth quicker."""
    spare = np.zeros(count + 16, dtype=np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count]
