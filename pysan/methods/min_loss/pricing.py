"""Prices: the slopes of a smoothed count of side effects, and the rewards for hiding."""

import math

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import Prices, SearchArrays, SearchState
from pysan.methods.min_loss.compiler.kernel import Kernel

_ONE, _HALF = np.float32(1), np.float32(0.5)


def price_entries(arrays: SearchArrays, state: SearchState, prices: Prices, first: int, count: int) -> None:
    """An entry is dearest at the threshold, and cheap both with support to spare and once it is lost."""
    for entry in range(first, first + count):
        sharpness, beyond = prices.sharpness[entry], prices.beyond[entry]
        short = np.float32(arrays.entries.min_count - state.support[entry]) * sharpness
        restored = short - sharpness
        height = prices.scale[entry] * sharpness
        lower = height / (_ONE + short * short * (beyond if short > 0 else _ONE))
        restore = height / (_ONE + restored * restored * (beyond if restored > 0 else _ONE))
        prices.of_entries[0, entry] = lower + prices.from_rules[entry]
        prices.of_entries[1, entry] = restore + prices.from_rules[entry]


def price_rules(arrays: SearchArrays, state: SearchState, prices: Prices) -> None:
    """A rule is mined by a soft step in support times a soft step in confidence. An entry pays the sum's slope."""
    splits, slope = arrays.splits, prices.from_rules
    confidence = np.float32(arrays.secrets.numerator / arrays.secrets.denominator)
    sharpness = prices.rule_sharpness[0]
    leeway = np.float32(0.5 / arrays.secrets.denominator)  # a rule exactly at the confidence is mined
    for entry in range(len(slope)):
        slope[entry] = 0
    for entry in range(len(splits.starts) - 1):
        support = np.float32(state.support[entry])
        spare = (support - np.float32(arrays.entries.min_count) + _HALF) * sharpness
        fade = _ONE / (_ONE + abs(spare))
        factor = (_HALF + _HALF * spare * fade) * _HALF * sharpness
        mined = pull = np.float32(0)
        for split in range(splits.starts[entry], splits.starts[entry + 1]):
            antecedent, worth = splits.antecedents[split], prices.rule_worth[split]
            margin = (support + leeway - confidence * np.float32(state.support[antecedent])) * sharpness
            near = _ONE / (_ONE + abs(margin))
            mined += worth * (_HALF + _HALF * margin * near)
            part = worth * near * near * factor
            pull += part
            slope[antecedent] -= confidence * part
        slope[entry] += pull + mined * _HALF * fade * fade * sharpness
    price_entries(arrays, state, prices, 0, len(slope))


def shortfall(arrays: SearchArrays, secret: int, by_confidence: bool, support: int, antecedent_support: int) -> int:
    """How many more transactions must lose the secret, its left side staying. At 0 or less it is hidden."""
    ceiling = arrays.secrets.ceiling[secret]
    if by_confidence:
        ceiling = max(ceiling, (antecedent_support * arrays.secrets.numerator - 1) // arrays.secrets.denominator)
    return int(support - ceiling)


def price_secret(arrays: SearchArrays, state: SearchState, prices: Prices, secret: int) -> None:
    support, left = state.secret_support[secret, 0], state.secret_support[secret, 1]
    by_confidence, softness, reward = prices.by_confidence[secret], prices.softness[secret], prices.reward[secret]
    now = shortfall(arrays, secret, by_confidence, support, left)
    confidence = arrays.secrets.numerator / arrays.secrets.denominator if by_confidence else 0.0
    ceiling = max(arrays.secrets.ceiling[secret], confidence * left - 0.5)
    slope = reward * math.exp(min(tuning.MOST_EXPONENT, (support - ceiling) / softness)) if softness else 0.0
    for fall in range(-1, 2):
        for left_fall in range(-1, 2):
            if softness:
                change = ceiling - max(arrays.secrets.ceiling[secret], confidence * (left - left_fall) - 0.5) - fall
                penalty = slope * change * (1 + change / (2 * softness + 1))
            else:
                after = shortfall(arrays, secret, by_confidence, support - fall, left - left_fall)
                penalty = reward * (max(0, after) - now) if now > 0 else tuning.FORBIDDEN * (after > 0)
            prices.penalty[secret, fall + 1, left_fall + 1] = penalty


@Kernel
def price_all(arrays: SearchArrays, state: SearchState, prices: Prices) -> None:
    price_rules(arrays, state, prices)
    for secret in range(len(prices.reward)):
        price_secret(arrays, state, prices, secret)
