"""Limits on what the deletions may add up to: soft while a search cools, and hard from its repair on."""

from collections.abc import Sequence

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import QuotaArrays, SearchState
from pysan.problem.arrays import Flags, Floats, Ints
from pysan.problem.problem import Problem, Quota


def quotas_of(problem: Problem) -> tuple[Quota, ...]:
    """The problem's own and, where rows move, one that leaves every basket an item."""
    if not problem.moves:
        return problem.quotas
    rows = problem.transactions.row_of_value
    remedy = "use --edit delete"
    return (*problem.quotas, Quota("baskets that stay filled", remedy, rows, np.ones(len(rows)), problem.lengths - 1.0))


def locked_pairs(problem: Problem) -> Flags:
    """Those that are locked, and those that would overdraw a pool by themselves."""
    locked = np.zeros(len(problem.transactions.values), dtype=bool) if problem.locked is None else problem.locked
    for quota in quotas_of(problem):
        locked = locked | (quota.amount > np.append(quota.limit, np.inf)[quota.pool])
    return locked


def quota_arrays(quotas: Sequence[Quota], pairs: Ints) -> QuotaArrays | None:
    """For the slots that are these pairs (-1 for none). Pools that the slots could not overdraw are left out."""
    pools, amounts, limits, units, numbered = [], [], [], [], 0
    for quota in quotas:
        pool = np.where(pairs < 0, -1, quota.pool[pairs])
        amount = np.where(pool < 0, 0.0, quota.amount[pairs])
        binds = np.bincount(pool[pool >= 0], amount[pool >= 0], len(quota.limit)) > np.maximum(0, quota.limit)
        if not binds.any():
            continue
        pool = np.append(np.where(binds, np.cumsum(binds) - 1, -1), -1)[pool]
        # A power of two keeps whole numbers exact. Other amounts are rounded up, and limits down.
        scale = 2.0 ** (tuning.QUOTA_BITS - np.frexp(amount[pool >= 0].sum())[1])
        amount = np.ceil(np.where(pool < 0, 0, amount) * scale)
        units.append(np.bincount(pool[pool >= 0], amount[pool >= 0]) / np.bincount(pool[pool >= 0]))
        pools.append(np.where(pool < 0, -1, pool + numbered))
        numbered += int(binds.sum())
        amounts.append(amount)
        limits.append(np.floor(quota.limit[binds] * scale))
    if not limits:
        return None
    return QuotaArrays(
        pool=np.column_stack(pools).astype(np.int32),
        amount=np.column_stack(amounts).astype(np.int64),
        limit=np.concatenate(limits).astype(np.int64),
        unit=np.concatenate(units),
    )


def slot_prices(quotas: QuotaArrays, pool_prices: Floats) -> Floats:
    """A pool's price is for a slot of its mean amount."""
    prices: Floats = (np.append(pool_prices / quotas.unit, 0)[quotas.pool] * quotas.amount).sum(axis=1)
    return prices


def adjusted(quotas: QuotaArrays, state: SearchState, pool_prices: Floats) -> Floats:
    """Each price, moved toward the one at which its pool is just used up."""
    excess = (state.drawn - quotas.limit) / np.maximum(quotas.limit, quotas.unit)
    moved = pool_prices * np.exp(np.clip(tuning.QUOTA_GAIN * excess, *tuning.QUOTA_STEP))
    limited: Floats = moved.clip(tuning.REWARD_LIMITS[0], tuning.MOST_QUOTA_PRICE)
    return limited
