"""The positive border (maximal frequent itemsets) and the negative border (minimal infrequent ones)."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.mining.index import Index
from pysan.mining.itemsets import mine_itemsets
from pysan.mining.pairs import count_pairs
from pysan.mining.rules import load_lattice
from pysan.problem.arrays import Flags, Ints, Itemset, Ragged
from pysan.problem.borders import NegativeBorder
from pysan.problem.lattice import Lattice

_ALL_PAIRS = 500_000  # up to so many possible pairs, all that occur are listed


def positive_border(engine: Engine, lattice: Lattice, members: Flags) -> Flags:
    """The members that no other member contains."""
    with engine.scratch() as scratch:
        itemsets, subsets = map(scratch.adopt, load_lattice(engine, lattice, members))
        maximal = engine.fetch(statement("mining/positive_border", itemsets=itemsets, subsets=subsets))
    border = np.zeros(len(lattice), dtype=bool)
    border[maximal["id"].to_numpy()] = True
    return border


def infrequent_items(index: Index, min_count: int) -> pa.Table:
    """The negative border's single items, as (label, support)."""
    return index.engine.fetch(
        statement("mining/negative_border_items", staged=index.counts.baskets.rows, min_count=min_count)
    )


def infrequent_pairs(index: Index, min_count: int) -> tuple[Ints, Ints]:
    """The negative border's pairs, and their supports."""
    engine = index.engine
    with engine.scratch() as scratch:
        items = scratch.load(pa.table({"item": np.flatnonzero(index.item_support >= min_count).astype(np.int32)}))
        counts = scratch.adopt(count_pairs(index, 1))
        pairs = engine.fetch(
            statement("mining/negative_border_pairs", frequent_items=items, pair_counts=counts, min_count=min_count)
        )
    return _in_order(pairs)


def _in_order(pairs: pa.Table) -> tuple[Ints, Ints]:
    first, second, support = (values.to_numpy() for values in pairs.columns)
    order = np.lexsort((second, first))
    return np.column_stack([first, second])[order], support[order]


def revised_negative_border(
    index: Index, frequent: Lattice, to_keep: Flags, min_count: int, *, all_pairs: bool = False
) -> NegativeBorder:
    """What must stay infrequent beside the secrets. Pairs far under the threshold are built only if asked for."""
    engine, kept = index.engine, frequent.last_item[to_keep & (frequent.size == 1)]
    floor = 1 if all_pairs or len(kept) ** 2 <= 2 * _ALL_PAIRS else max(1, min_count // 4)
    with engine.scratch() as scratch:
        items = scratch.load(pa.table({"item": kept.astype(np.int32)}))
        counts = scratch.adopt(count_pairs(index, floor))
        pairs = engine.fetch(
            statement("mining/revised_negative_pairs", pair_counts=counts, kept_items=items, min_count=min_count)
        )
    rejected: list[tuple[Ints, Ints]] = []
    mine_itemsets(index, min_count, len(frequent), rejected)
    longer = []
    for itemsets, support in rejected:
        subsets = (np.delete(itemsets, place, axis=1) for place in range(itemsets.shape[1]))
        minimal = np.logical_and.reduce([to_keep[_numbers(frequent, subset)] for subset in subsets])
        longer.append((itemsets[minimal], support[minimal]))
    return NegativeBorder(_in_order(pairs), floor, tuple(longer))


def _numbers(lattice: Lattice, members: Ints) -> Ints:
    numbers = np.full(len(members), -1)
    for items in members.T:
        numbers = lattice.child(numbers, items)
    return numbers


def support_gains(engine: Engine, itemsets: Sequence[Itemset], before: Ragged, after: Ragged, copies: Ints) -> Ints:
    """How much more support each itemset has in the transactions `after` than in those `before`."""
    rows = [(number, item, len(items)) for number, items in enumerate(itemsets) for item in items]
    columns = np.array(rows, dtype=np.int32).reshape(-1, 3).T.copy()
    place = np.arange(2 * len(copies), dtype=np.int32)
    txn = place + place // 63  # a word holds 63 transactions, as in the TableCounts
    holder = np.append(before.row_of_value, after.row_of_value + len(copies))
    with engine.scratch() as scratch:
        pattern_items = scratch.load(pa.table(dict(zip(("id", "item", "item_count"), columns, strict=True))))
        pairs = scratch.load(pa.table({"txn": txn[holder], "item": np.append(before.values, after.values)}))
        transactions = scratch.load(pa.table({"txn": txn, "copies": np.append(-copies, copies)}))
        item_words = scratch.create(statement("mining/inverted_index", pairs=pairs))
        words = statement("mining/pattern_words", pattern_items=pattern_items, item_words=item_words)
        counted = engine.fetch(statement("mining/weighted_supports", words=words, transactions=transactions))
    gains = np.zeros(len(itemsets), dtype=np.int64)
    gains[counted["id"].to_numpy()] = counted["support"].to_numpy()
    return gains
