"""The itemsets among which a recipient looks, counted in SQL from the release alone."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pysan.auditing.itemsets import ItemLengths, Itemsets, PairCounts, describe
from pysan.auditing.occurrences import Lengths
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.candidates import candidates
from pysan.mining.index import Index, TableCounts, build_index
from pysan.mining.itemsets import TooManyItemsetsError, mine_itemsets
from pysan.mining.pairs import count_pairs
from pysan.mining.words import best_bitmaps, count_itemsets
from pysan.problem.arrays import Flags, Ints
from pysan.problem.lattice import Lattice, Level

NEARLY = 0.75  # of the threshold: the parts of a candidate are at least so frequent
FAINT = 0.25  # of the threshold: under this, a support is no lead
_FEW_ITEMS = 1000  # so many are looked at even if they are not nearly frequent
_MOST_ITEMS = 4000  # the predictors hold square matrices, and invert one
_MOST_TRIPLES = 500_000


@dataclass(frozen=True, eq=False)
class Candidates:
    labels: tuple[str, ...]  # of the items in `pairs`
    pairs: PairCounts
    longer: dict[int, Itemsets]  # by length, from three on
    gaps: tuple[str, ...]  # what there was no room to count

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.labels)}

    def numbered(self, parts: Iterable[Iterable[str]]) -> Ints:
        """For each part, the number of its commonest label, or -1."""
        known = ([self._numbers[label] for label in part if label in self._numbers] for part in parts)
        return np.array([max(each, key=lambda n: self.pairs.together[n, n], default=-1) for each in known])

    def singles(self) -> Itemsets:
        items = np.arange(len(self.labels))[:, None]
        return describe(items, self._support_of(items), self._support_of)

    def pairs_where(self, wanted: Flags) -> Itemsets:
        items = np.argwhere(np.triu(wanted, 1))
        return describe(items, self._support_of(items), self._support_of)

    def _support_of(self, items: Ints) -> Ints:
        return _matrix_supports(self.pairs, items)


def count_candidates(
    counts: TableCounts, lengths: Lengths, min_count: int, named: set[str], longest: int, limit: int
) -> Candidates:
    """`named` items are looked at even where there is no room for all that are nearly frequent."""
    nearly, gaps = max(1, int(np.ceil(NEARLY * min_count))), []
    row_counts = counts.item_rows["row_count"].to_numpy()
    floor = max(int(FAINT * min_count), min(nearly, _least_to_fit(row_counts, _FEW_ITEMS)), 1)
    extra = []
    if (crowded := _least_to_fit(row_counts, _MOST_ITEMS)) > floor:
        floor = crowded
        labels = counts.item_rows["label"].to_pylist()
        extra = [label for label, rows in zip(labels, row_counts, strict=True) if label in named and rows >= nearly]
        gaps.append(f"Only the {_MOST_ITEMS:,} commonest items were used to list and to predict itemsets.")
    index = build_index(counts, floor, extra)
    pairs, longer = _count_pairs(index, lengths), {}
    if longest >= 3:
        longer[3] = _triples(index, pairs, nearly, gaps)
    if longest >= 4:
        try:
            longer |= _border(index, pairs, min_count, longest, limit)
        except TooManyItemsetsError:
            gaps.append("More than --max-itemsets are frequent, so itemsets of four or more items were not listed.")
    index.drop()
    return Candidates(index.labels, pairs, longer, tuple(gaps))


def _least_to_fit(values: Ints, most: int) -> int:
    """The least floor that at most so many values reach."""
    return int(np.sort(values)[-most - 1]) + 1 if len(values) > most else 0


def _count_pairs(index: Index, lengths: Lengths) -> PairCounts:
    together = np.diag(index.item_support.astype(np.float64))
    engine, counts = index.engine, index.counts
    with engine.scratch() as scratch:
        counted = engine.fetch(select_from(scratch.adopt(count_pairs(index, 1))))
    tables = {"pairs": union_all([shard.pairs for shard in index.shards]), "transactions": counts.transactions}
    held = engine.fetch(statement("audit/item_lengths", lengths=lengths.table, **tables))
    items, sizes, holders = (values.to_numpy() for values in held.columns)
    by_band = ItemLengths.of(len(together), items, sizes, holders, lengths.by_slice[""])
    first, second, support = (values.to_numpy() for values in counted.columns)
    together[first, second] = together[second, first] = support
    return PairCounts(together, counts.transaction_count, by_band)


def _matrix_supports(pairs: PairCounts, items: Ints) -> Ints:
    if not items.shape[1]:
        return np.full(len(items), pairs.transaction_count)
    return pairs.together[items[:, 0], items[:, -1]].astype(np.int64)


def _triples(index: Index, pairs: PairCounts, floor: int, gaps: list[str]) -> Itemsets:
    """Those whose three pairs reach the floor, which rises until they fit."""
    asked = floor
    while (listed := _list_triples(index, pairs, floor)) is None:
        floor += floor // 8 + 1
    if floor > asked:
        gaps.append(f"Triples were listed only where each of their pairs has a support of {floor:,}.")
    items, support = listed, np.zeros(0, dtype=np.int64)
    if len(items):
        linked = np.argwhere(np.triu(pairs.together >= floor, 1))
        with index.engine.scratch() as scratch:
            support = count_itemsets(best_bitmaps(index, scratch, linked), items)
    return describe(items, support, lambda subsets: _matrix_supports(pairs, subsets))


def _list_triples(index: Index, pairs: PairCounts, floor: int) -> Ints | None:
    singles = np.arange(len(pairs), dtype=np.int32)[:, None]
    linked = np.argwhere(np.triu(pairs.together >= floor, 1)).astype(np.int32)
    levels = (
        Level(0, singles, np.full_like(singles, -1), index.item_support),
        Level(len(singles), linked, linked[:, ::-1], _matrix_supports(pairs, linked)),
    )
    found = [np.zeros((0, 3), dtype=np.int32)]
    for items, _ in candidates(Lattice(index.labels, levels)) if len(linked) else ():
        found.append(items)
        if sum(map(len, found)) > _MOST_TRIPLES:
            return None
    return np.concatenate(found)


def _border(index: Index, pairs: PairCounts, min_count: int, longest: int, limit: int) -> dict[int, Itemsets]:
    """From four items on, the itemsets whose subsets are all frequent. Dense data has too many at a lower floor."""
    rejected: list[tuple[Ints, Ints]] = []
    lattice = mine_itemsets(index, min_count, limit, rejected)

    def support_of(items: Ints) -> Ints:
        if items.shape[1] <= 2:
            return _matrix_supports(pairs, items)
        numbers = np.full(len(items), -1)
        for column in items.T:
            numbers = lattice.child(numbers, column)
        support: Ints = lattice.support[numbers]
        return support

    counted, found = [*rejected, *((level.items, level.support) for level in lattice.levels)], {}
    for length in range(4, longest + 1):
        if parts := [(items, support) for items, support in counted if items.shape[1] == length]:
            items, support = map(np.concatenate, zip(*parts, strict=True))
            found[length] = describe(items, support, support_of)
    return found
