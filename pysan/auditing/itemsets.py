"""What an analysis is given: itemsets of one length, with their own supports and those of their subsets."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property

import numpy as np

from pysan.auditing.occurrences import Occurrences, length_band
from pysan.problem.arrays import Flags, Floats, Ints

ROWS = 32  # of a matrix at a time, so that what is worked out from them stays in the cache
_NEAREST = 6


@dataclass(frozen=True)
class Thresholds:
    """What the recipient knows beside the rows."""

    transaction_count: int
    min_count: int
    min_confidence: Fraction | None


@dataclass(frozen=True, eq=False)
class Itemsets:
    """A row for each itemset."""

    items: Ints  # by their numbers in the PairCounts; -1 for an item that is too rare to be there
    support: Ints
    alone: Ints  # column j: the support of item j
    without: Ints  # column j: the support of all but item j
    left_sides: Ints  # the supports of the antecedents with which it may be a rule
    # From three items on: column b is the support without those of the three rarest items whose bit is set in b.
    subsets: Ints

    def __len__(self) -> int:
        return len(self.support)

    @property
    def length(self) -> int:
        return int(self.items.shape[1])

    def take(self, rows: Ints | Flags) -> "Itemsets":
        return Itemsets(*(getattr(self, member.name)[rows] for member in fields(self)))

    def independent(self, transaction_count: int) -> Floats:
        """The support if one item were independent of the rest, for the item that expects most."""
        expected: Floats = (self.alone * self.without).max(axis=1) / transaction_count
        return expected


def rarest_three(alone: Ints) -> Ints:
    """For each itemset, the places of its rarest items."""
    return np.sort(np.argsort(alone, axis=1, kind="stable")[:, :3], axis=1)


def describe(items: Ints, support: Ints, support_of: Callable[[Ints], Ints]) -> Itemsets:
    """`support_of` knows every proper subset, given as rows of rising items."""
    count, length = items.shape

    def lacking(places: Ints) -> Ints:
        kept = np.ones(items.shape, dtype=bool)
        np.put_along_axis(kept, places, False, axis=1)
        return support_of(items[kept].reshape(count, length - places.shape[1]))

    alone = np.column_stack([support_of(items[:, [place]]) for place in range(length)])
    without = np.column_stack([lacking(np.full((count, 1), place)) for place in range(length)])
    subsets = [support]
    if length >= 3:
        rarest = rarest_three(alone)
        subsets += [lacking(rarest[:, [n for n in range(3) if bits >> n & 1]]) for bits in range(1, 8)]
    return Itemsets(items, support, alone, without, without, np.column_stack(subsets))


def describe_suspect(occurrences: Occurrences, numbers: Ints) -> Itemsets:
    """One pattern, whose items have these numbers in the PairCounts."""

    def support_of(places: Ints) -> Ints:
        return np.array([occurrences.support_of(sum(1 << place for place in places[0].tolist()))])

    found = describe(np.arange(occurrences.size)[None], np.array([occurrences.support]), support_of)
    left_side = np.array([[occurrences.support_of(occurrences.antecedent) if occurrences.antecedent else 0]])
    return Itemsets(numbers[None], found.support, found.alone, found.without, left_side, found.subsets)


@dataclass(frozen=True, eq=False)
class ItemLengths:
    """Transactions by band of length, with a column for each band."""

    within: Floats  # a row for each item: those that hold it
    beside: Floats  # the same, not counting the item in the length
    sizes: Floats  # all of them

    @classmethod
    def of(cls, item_count: int, items: Ints, lengths: Ints, counts: Ints, by_length: Ints) -> "ItemLengths":
        """So many transactions of each length hold each item."""
        sizes = np.bincount(length_band(np.arange(len(by_length))), by_length).astype(np.float64)

        def by_band(bands: Ints) -> Floats:
            cells = items.astype(np.int64) * len(sizes) + bands
            return (
                np.bincount(cells, counts, item_count * len(sizes)).reshape(item_count, len(sizes)).astype(np.float64)
            )

        return cls(by_band(length_band(lengths)), by_band(length_band(lengths - 1)), sizes)


@dataclass(frozen=True, eq=False)
class PairCounts:
    """How often each two of the common items share a transaction. The diagonal has their own supports."""

    together: Floats
    transaction_count: int
    lengths: ItemLengths

    def __len__(self) -> int:
        return len(self.together)

    @cached_property
    def _shares(self) -> Floats:
        return np.diag(self.together) / self.transaction_count

    @cached_property
    def deviation(self) -> Floats:
        """Of each item's presence. One that is in every transaction, or in none, is correlated with nothing."""
        return np.sqrt(np.maximum(self._shares * (1 - self._shares), 0.5 / self.transaction_count))

    @cached_property
    def correlation(self) -> Floats:
        """With zeros on the diagonal."""
        matrix = self.together / self.transaction_count
        matrix -= np.outer(self._shares, self._shares)
        matrix /= self.deviation
        matrix /= self.deviation[:, None]
        np.fill_diagonal(matrix, 0)
        return matrix

    @cached_property
    def nearest(self) -> Ints:
        """For each item, the most correlated others, falling."""
        nearest, rows = np.zeros((len(self), min(_NEAREST, len(self))), dtype=np.int64), np.arange(len(self))
        correlation, taken = self.correlation, []
        for place in range(nearest.shape[1]):
            nearest[:, place] = correlation.argmax(axis=1)
            taken.append(correlation[rows, nearest[:, place]])
            correlation[rows, nearest[:, place]] = -np.inf
        correlation[rows[:, None], nearest] = np.array(taken).T.reshape(nearest.shape)
        return nearest

    def supports_at(self, correlation: Floats) -> Floats:
        """The supports that these correlations would mean. The argument is used up."""
        scale, supports = self.deviation * self.transaction_count, self._shares * self.transaction_count
        for first in range(0, len(self), ROWS):
            rows = slice(first, first + ROWS)
            correlation[rows] *= self.deviation[rows, None] * scale
            correlation[rows] += self._shares[rows, None] * supports
        return correlation
