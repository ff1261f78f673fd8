"""What each search tries. No one setting suits all data, so most are drawn from wide ranges."""

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.annealing import AnnealingParams, SearchResult
from pysan.methods.min_loss.search_model import SearchModel
from pysan.problem.arrays import Flags, Floats

# The second number of a seed, which keeps the draws of the stages apart.
FRESH, REFINING, THRIFTY, MERGING, FOLLOWING, SAVING = range(6)


def fresh_params(seed: int, number: int, sweeps: int) -> AnnealingParams:
    key = (seed, FRESH, number)
    if number < len(tuning.FIRST_BEYOND):
        return AnnealingParams(key, sweeps, beyond=tuning.FIRST_BEYOND[number])
    random, spread = np.random.default_rng((*key, 1)), tuning.FRESH
    return AnnealingParams(
        key,
        sweeps,
        width=_between(random, *spread.width),
        softness=_between(random, *tuning.FRESH_SOFTNESS),
        beyond=_between(random, *spread.beyond),
        bias=random.choice(spread.bias),
        shuffle=random.choice(spread.shuffle),
        by_support=random.choice(spread.by_support),
    )


def refining_params(model: SearchModel, parent: SearchResult, key: tuple[int, ...]) -> AnnealingParams:
    """Reheat the rows of a few secrets, mostly those to blame for one lost entry, or now and then all rows."""
    random, spread = np.random.default_rng((*key, 1)), tuning.FEW_LOST
    lost = np.flatnonzero(model.harmed(parent.state))
    if (broken := lost[model.arrays.entries.firm[lost]]).size:
        lost = broken
    rescue = int(random.choice(lost)) if len(lost) else None
    chances: Floats = np.ones(len(parent.reward))
    if rescue is not None and not model.has_rules:
        chances = model.blame(parent.state, rescue) + tuning.BLAMELESS
    focus = _focus(random, chances)
    many_lost = parent.score.loss > tuning.MANY_LOST
    wrong = np.flatnonzero(errors := model.rule_errors(parent.state))
    if len(wrong) and random.random() < tuning.RULE_RESCUE_SHARE:
        nearness = 1 / (tuning.NEAREST_MISS + errors[wrong]) ** 2
        missed = random.choice(wrong, random.integers(1, tuning.MOST_RULES_RESCUED + 1), p=nearness / nearness.sum())
        heat = random.uniform(*tuning.RULE_RESCUE_HEAT)
        return AnnealingParams(key, tuning.RULE_RESCUE_SWEEPS, heat, rescue_rules=missed)
    return AnnealingParams(
        key,
        sweeps=tuning.REFINING_SWEEPS[many_lost],
        heat=random.uniform(*tuning.REFINING_HEAT),
        width=_between(random, *spread.width),
        beyond=_between(random, *(tuning.MANY_LOST_BEYOND if many_lost else spread.beyond)),
        bias=random.choice(spread.bias),
        shuffle=random.choice(spread.shuffle),
        by_support=random.choice(spread.by_support),
        focus=None if parent.score.exposed or (many_lost and random.random() < tuning.UNFOCUSED_SHARE) else focus,
        rescue=rescue,
    )


def thrifty_params(seed: int, number: int) -> AnnealingParams:
    """Spend the slack that is left on making fewer edits."""
    price = tuning.THRIFTY_PRICES[number]
    return AnnealingParams((seed, THRIFTY, number), tuning.THRIFTY_SWEEPS, heat=0.0, beyond=1, edit_price=price)


def saving_params(seed: int, number: int) -> AnnealingParams:
    """Spend it on deleting pairs of less value."""
    key = (seed, SAVING, number)
    random = np.random.default_rng((*key, 1))
    return AnnealingParams(
        key,
        tuning.VALUE_SWEEPS,
        heat=random.uniform(*tuning.VALUE_HEAT),
        edit_price=_between(random, *tuning.VALUE_PRICES),
        beyond=0,
        settled=True,
    )


def _focus(random: np.random.Generator, chances: Floats) -> Flags:
    focus = np.zeros(len(chances), dtype=bool)
    count = min(len(focus), int(random.integers(1, tuning.MOST_IN_FOCUS + 1)))
    focus[random.choice(len(focus), count, replace=False, p=chances / chances.sum())] = True
    return focus


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())
