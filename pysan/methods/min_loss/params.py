"""What each search tries. No one setting suits all data, so most are drawn from wide ranges."""

import numpy as np

from pysan.methods.min_loss.annealing import AnnealingParams, SearchResult
from pysan.methods.min_loss.search_model import SearchModel
from pysan.problem.arrays import Floats


def fresh_params(seed: int, number: int, sweeps: int) -> AnnealingParams:
    """The first two are the best single guesses, for sparse and for dense data."""
    key = (seed, 0, number)
    if number < 2:
        return AnnealingParams(key, sweeps, beyond=(0.03, 1.5)[number])
    random = np.random.default_rng((*key, 1))
    return AnnealingParams(
        key,
        sweeps,
        width=_between(random, 0.06, 0.6),
        softness=_between(random, 0.2, 0.9),
        beyond=_between(random, 0.02, 4),
        bias=random.choice([0, 0.15, 0.4]),
        shuffle=random.choice([0, 0.7]),
        by_support=random.choice([0, 0, 0.3]),
    )


def refining_params(model: SearchModel, parent: SearchResult, key: tuple[int, ...]) -> AnnealingParams:
    """Reheat the rows of a few secrets, mostly those to blame for one lost entry, or now and then all rows."""
    random = np.random.default_rng((*key, 1))
    lost = np.flatnonzero(model.harmed(parent.state))
    if (broken := lost[model.arrays.entries.firm[lost]]).size:
        lost = broken
    rescue = int(random.choice(lost)) if len(lost) else None
    chances: Floats = np.ones(len(parent.reward))
    if rescue is not None and not len(model.arrays.splits.worth):
        chances = model.blame(parent.state, rescue) + 1e-3
    focus = np.zeros(len(chances), dtype=bool)
    focus[
        random.choice(len(focus), min(len(focus), int(random.integers(1, 4))), replace=False, p=chances / chances.sum())
    ] = True
    many_lost = parent.score.loss > 100
    if len(wrong := np.flatnonzero(errors := model.rule_errors(parent.state))) and random.random() < 0.4:
        nearness = 1 / (0.1 + errors[wrong]) ** 2
        near_misses = random.choice(wrong, random.integers(1, 6), p=nearness / nearness.sum())
        return AnnealingParams(key, sweeps=8, heat=random.uniform(0, 0.4), rescue_rules=near_misses)
    return AnnealingParams(
        key,
        sweeps=16 if many_lost else 10,
        heat=random.uniform(0.1, 1),
        width=_between(random, 0.1, 0.5),
        beyond=_between(random, 0.03, 3) if many_lost else _between(random, 0.02, 0.3),
        bias=random.choice([0, 0, 0.5]),
        shuffle=random.choice([0, 0.7]),
        by_support=random.choice([0, 0, 0.5]),
        focus=None if many_lost and random.random() < 0.3 else focus,
        rescue=rescue,
    )


def thrifty_params(seed: int, number: int) -> AnnealingParams:
    """Spend the slack that is left on making fewer edits."""
    return AnnealingParams((seed, 2, number), sweeps=6, heat=0.0, beyond=1, edit_price=(0.002, 0.03)[number])


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())
