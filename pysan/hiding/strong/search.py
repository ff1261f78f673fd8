"""One round of the search, in memory: the items take turns, while prices rise and side effects come into focus."""

import math
from collections.abc import Sequence
from typing import Protocol

from pysan.hiding.strong.descent import ItemDescent
from pysan.hiding.strong.limits import PricedBound
from pysan.hiding.strong.nearby import NearbyPairs, NearbySnapshot
from pysan.hiding.strong.state import ItemHolders

_SWEEPS = 16  # for an effort of 1, in which the softness falls
_MOST_FURTHER = 14  # sweeps after those, while a limit is broken
_GROWTH = 2  # of a price, after a sweep that left its limit broken
_PROGRESS = 0.6  # unless the excess fell below this share of what it was


class Aim(Protocol):
    limits: list[PricedBound]

    def refresh(self, nearby: NearbySnapshot) -> None:
        """Set each limit's excess and effect from the table as it is now."""


def search(
    aims: Sequence[Aim],
    descents: Sequence[ItemDescent],
    holders: ItemHolders,
    nearby: NearbyPairs,
    min_count: int,
    effort: float,
    is_first: bool,
) -> None:
    """Afterwards the limits say what was reached. A later round only corrects the first, so it is shorter."""
    limits = [limit for aim in aims for limit in aim.limits]
    sweeps, batch = max(4, round(_SWEEPS * effort * (1 if is_first else 0.35))), max(16, min_count // 3)
    first, last = max((0.2 if is_first else 0.05) * min_count, 1), max(0.005 * min_count, 1)
    earlier: dict[PricedBound, float] = {}
    for sweep in range(sweeps + _MOST_FURTHER + 1):
        snapshot = nearby.snapshot(holders)
        for aim in aims:
            aim.refresh(snapshot)
        broken = [limit for limit in limits if limit.is_broken]
        may_give = any(limit.binding and limit.price < limit.highest_price for limit in broken)
        if sweep == sweeps + _MOST_FURTHER or (sweep >= sweeps and not may_give):
            return
        for limit in broken:
            if limit.excess > _PROGRESS * earlier.get(limit, math.inf):
                limit.price = min(limit.price * _GROWTH, limit.highest_price)
        earlier = {limit: limit.excess for limit in limits}
        # The first sweeps settle which items give way, with every near itemset in view. The rest save what they can.
        focus = min(max(1.6 * sweep / sweeps - 0.7, 0), 0.9) / 0.9
        softness = round(4 * first * (last / first) ** focus) / 4
        for descent in descents[:: -1 if sweep % 2 else 1]:
            descent.take_turn(limits, softness, batch)
