"""How the items of one suspected pattern fall over a table's transactions, by length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import statement
from pysan.policy.patterns import Pattern
from pysan.problem.arrays import Floats, Ints

LONGEST = 62  # a pattern's items are the bits of a BIGINT


def length_band(lengths: Ints) -> Ints:
    """Lengths in classes of half an octave."""
    bands: Ints = np.frexp((lengths + 1.0) ** 2)[1] - 1
    return bands


def usual_length(by_length: Ints) -> int | None:
    """The one length of data with a value for each attribute, even after many deletions. None for other data."""
    usual, total = int(by_length.argmax()), int(by_length.sum())
    return usual if usual > 2 and by_length[usual] >= total / 4 and by_length[usual + 1 :].sum() <= total / 20 else None


@dataclass(frozen=True)
class Suspect:
    """A secret, as one table spells it."""

    secret: Pattern
    parts: tuple[tuple[str, ...], ...]  # for each item, the labels that stand for it
    antecedent: int  # the bits of the parts on a rule's left side

    @classmethod
    def of(cls, secret: Pattern) -> "Suspect":
        left = sum(1 << place for place, item in enumerate(secret.items) if item in secret.antecedent)
        return cls(secret, tuple(zip(secret.items)), left)


@dataclass(frozen=True, eq=False)
class Occurrences:
    """Row by row: `counts` transactions of this length hold exactly these items, as bits by their places."""

    size: int  # of the pattern
    antecedent: int  # its bits; 0 for an itemset
    held: Ints
    lengths: Ints
    counts: Ints
    by_length: Ints  # all the table's transactions, those that hold none of the items too

    @property
    def whole(self) -> int:
        return (1 << self.size) - 1

    @property
    def transaction_count(self) -> int:
        return int(self.by_length.sum())

    @property
    def support(self) -> int:
        return self.support_of(self.whole)

    def support_of(self, bits: int) -> int:
        return int(self.counts[self.held & bits == bits].sum()) if bits else self.transaction_count

    def chance(self) -> float:
        """The support to expect if two parts of the pattern met by chance in baskets of like length.

        A rule has its two sides. An itemset is an association only if every item goes with the rest, so the item
        that expects most is taken.
        """
        # The pattern's own items are not counted in the length, or they would explain themselves.
        band = length_band(self.lengths - np.bitwise_count(self.held))
        every_band = length_band(np.arange(len(self.by_length)))

        def by_band(bands: Ints, counts: Ints) -> Floats:
            return np.bincount(bands, counts, every_band[-1] + 1).astype(np.float64)

        def holding(bits: int) -> Floats:
            return by_band(band, self.counts * (self.held & bits == bits))

        sizes = by_band(every_band, self.by_length) - by_band(length_band(self.lengths), self.counts) + holding(0)
        parts = [self.antecedent] if self.antecedent else [1 << place for place in range(self.size)]
        sides = [(holding(part), holding(self.whole ^ part)) for part in parts]
        chance = max(float((one * rest / np.maximum(sizes, 1)).sum()) for one, rest in sides)
        if usual_length(self.by_length) is None:
            return chance
        # Where all baskets are equally long, the number of other items only tells which of the pattern's are there.
        return min(chance, max(float(one.sum() * rest.sum() / sizes.sum()) for one, rest in sides))


@dataclass(frozen=True, eq=False)
class Lengths:
    table: exp.Table  # slice, tid, item_count
    by_slice: dict[str, Ints]  # how many transactions have each length


def count_lengths(engine: Engine, sliced: exp.Expr, scratch: Scratch) -> Lengths:
    """`sliced` has the columns slice, tid and item."""
    table = scratch.create(statement("audit/lengths", sliced=sliced))
    counted = _by_slice(engine.fetch(statement("audit/length_counts", lengths=table)))
    return Lengths(table, {name: np.bincount(*counted[name]).astype(np.int64) for name in sorted(counted)})


def count_occurrences(
    engine: Engine, sliced: exp.Expr, lengths: Lengths, suspects: Sequence[Suspect]
) -> dict[str, list[Occurrences]]:
    """For each slice, those of each suspect."""
    schema = pa.schema([("id", pa.int32()), ("item_bit", pa.int64()), ("label", pa.string())])
    items = [
        {"id": number, "item_bit": 1 << place, "label": label}
        for number, suspect in enumerate(suspects)
        for place, part in enumerate(suspect.parts)
        for label in part
    ]
    with engine.scratch() as scratch:
        tables = {"pattern_items": scratch.load(pa.Table.from_pylist(items, schema)), "lengths": lengths.table}
        counted = _by_slice(engine.fetch(statement("audit/occurrences", sliced=sliced, **tables)))
    found: dict[str, list[Occurrences]] = {name: [] for name in lengths.by_slice}
    for name, by_length in lengths.by_slice.items():
        ids, held, sizes, counts = counted.get(name, np.zeros((4, 0), dtype=np.int64))
        for number, suspect in enumerate(suspects):
            own, size = ids == number, len(suspect.parts)
            found[name].append(Occurrences(size, suspect.antecedent, held[own], sizes[own], counts[own], by_length))
    return found


def _by_slice(counted: pa.Table) -> dict[str, Ints]:
    """The other columns, as the rows of a matrix."""
    slices = counted["slice"].combine_chunks().dictionary_encode()
    numbers = slices.indices.to_numpy()
    values = np.array([column.to_numpy() for column in counted.drop_columns("slice").columns], dtype=np.int64)
    parts = np.split(values[:, np.argsort(numbers)], np.cumsum(np.bincount(numbers))[:-1], axis=1)
    return dict(zip(slices.dictionary.to_pylist(), parts, strict=False))
