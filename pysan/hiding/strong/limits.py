"""What the search must bring about, as bounds on sums over the transactions that hold an item."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pysan.hiding.strong.bitmaps import SampleBitmaps
from pysan.problem.arrays import Floats, Ints, Itemset

# For an item and some transactions: what each adds to the sum by holding the item.
Effect = Callable[[int, Ints, SampleBitmaps], Floats]

_STEPS = 1024


def rounded(effects: Floats) -> Floats:
    """To whole multiples of a power of two, whose sums are exact in any order."""
    return np.round(effects * _STEPS) / _STEPS


@dataclass(eq=False)
class PricedBound:
    """A bound with a price. The price rises for as long as the bound is broken, so the cheapest edits come first."""

    items: Itemset  # those whose edits matter
    price: float  # in lost itemsets, for each unit of excess
    direction: int = 1  # -1 for a lower bound
    highest_price: float = 256
    binding: bool = True  # if not, it is only a wish
    excess: float = 0  # over the bound; negative where there is room
    width: float = 1  # the price starts to tell so far inside the bound
    effect: Effect | None = None  # None while the bound does not apply

    def aim(self, excess: float, scale: float, effect: Effect) -> None:
        """`scale` is the size of the sum."""
        self.excess, self.effect = round(excess * _STEPS) / _STEPS, effect
        self.width = max(1, round(0.02 * scale))

    @property
    def is_broken(self) -> bool:
        return self.effect is not None and self.excess > 0.5
