"""The secrets as they stand in views, and the pairs that hold them up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pysan.problem.arrays import Flags, Ints, Ragged

OUTSIDE = -1  # in place of a pair that the Problem does not hold, and that therefore stays


@dataclass(frozen=True, eq=False)
class Witnesses:
    """A *witness* is a transaction of a view that supports a secret there, or a rule's left side.

    It has a *part* for each item that it holds of the secret: the pairs that put that item there, such as all of a
    customer's purchases of it. A witness breaks when every pair of one part is deleted.
    """

    secret: Ints  # by witness
    is_whole: Flags  # by witness: it supports both sides
    part_starts: Ints  # by witness
    item: Ints  # by part: the secret's item that it stands for
    in_antecedent: Flags  # by part
    pairs: Ragged  # by part: places in the Problem's `transactions.values`

    @cached_property
    def part_witness(self) -> Ints:
        return np.repeat(np.arange(len(self.secret)), np.diff(self.part_starts))

    def breakable(self, locked: Flags) -> Flags:
        """The parts of whole witnesses whose pairs may all be deleted."""
        stays = (self.pairs.values == OUTSIDE) | np.append(locked, True)[self.pairs.values]
        free: Flags = Ragged(self.pairs.starts, stays.astype(np.int8)).sums() == 0
        return free & self.is_whole[self.part_witness]
