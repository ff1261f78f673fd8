"""Which constraints name which variables, as arrays, and the blocks of constraints that no useful cut separates."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from pysan.problem.arrays import Flags, Floats, Ints
from pysan.solving.program import Program

MOST_BITS = 4.0  # a part is solved for at most 16 assignments of the variables that it shares
_COARSENING_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Incidence:
    """A constraint and a variable for each term."""

    constraint: Ints
    variable: Ints

    @classmethod
    def of(cls, program: Program) -> "Incidence":
        terms = [row.terms for row in program.constraints]
        constraint = np.repeat(np.arange(len(terms)), np.array(list(map(len, terms)), dtype=np.int64))
        return cls(constraint, np.fromiter(chain.from_iterable(terms), np.int64, len(constraint)))

    def __len__(self) -> int:
        return len(self.constraint)

    def take(self, terms: Ints | Flags) -> "Incidence":
        return Incidence(self.constraint[terms], self.variable[terms])

    def components(self, fixed: Flags) -> list["Incidence"]:
        """What falls apart once the `fixed` variables have values. Their terms stay with their constraints."""
        if not len(self):
            return []
        free = self.take(~fixed[self.variable])
        some_constraint = np.zeros(len(fixed), dtype=np.int64)
        some_constraint[free.variable] = free.constraint
        label = _joined(int(self.constraint.max()) + 1, free.constraint, some_constraint[free.variable])[
            self.constraint
        ]
        order = np.argsort(label, kind="stable")
        return [self.take(terms) for terms in np.split(order, np.flatnonzero(np.diff(label[order])) + 1)]

    def blocks(self, bits: Floats) -> "Incidence":
        """The same terms, with blocks of constraints in place of the constraints.

        Two are joined if they share more than can be enumerated, or most of what the lighter one has. On basket
        data this usually leaves one block, which settles in milliseconds that there is no cut.
        """
        block, count = self.constraint, int(self.constraint.max()) + 1
        for _ in range(_COARSENING_ROUNDS):
            lighter, heavier, shared, total = Incidence(block, self.variable).links(bits)
            own = total[lighter]
            close = (shared > np.clip(own / 2, MOST_BITS / 2, MOST_BITS)) | (shared >= own)
            if not close.any():
                break
            block = _joined(count, lighter[close], heavier[close])[block]
        return Incidence(block, self.variable)

    def distinct(self) -> "Incidence":
        count = int(self.constraint.max()) + 1
        keys = np.sort(self.variable * count + self.constraint)
        variable, constraint = np.divmod(keys[np.append(True, np.diff(keys) > 0)], count)
        return Incidence(constraint, variable)

    def links(self, bits: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The weighted graph, as two ends and a weight for each edge, and the weight of each constraint.

        A variable links its constraints to the heaviest of them. A clique, as in the paper, would be quadratic.
        """
        terms, count = self.distinct(), int(self.constraint.max()) + 1
        weight = bits[terms.variable]
        total = np.bincount(terms.constraint, weight, count).astype(np.float64)
        by_weight = np.argsort(total, kind="stable")
        heaviest = np.zeros(len(bits), dtype=np.int64)
        np.maximum.at(heaviest, terms.variable, np.argsort(by_weight)[terms.constraint])
        hub = by_weight[heaviest[terms.variable]]
        apart = hub != terms.constraint
        edges, edge = np.unique((terms.constraint * count + hub)[apart], return_inverse=True)
        return edges // count, edges % count, np.bincount(edge, weight[apart], len(edges)).astype(np.float64), total

    def shared_variables(self) -> Ints:
        """Those that several constraints name."""
        return np.flatnonzero(np.bincount(self.distinct().variable) > 1)


def variable_bits(program: Program) -> Floats:
    """The logarithm of each variable's number of values. One that cannot be enumerated gets more than MOST_BITS."""
    upper = np.where(program.integer, np.floor(np.array(program.upper, dtype=np.float64)), math.inf)
    bits: Floats = np.minimum(np.log2(upper + 1), MOST_BITS + 1)
    return bits


def _joined(count: int, first: Ints, second: Ints) -> Ints:
    """For each node, the least node that these edges connect it to."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        ends = label[first], label[second]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while (label[label] != label).any():
            label = label[label]
    return label
