"""Supports of pairs, from a self-join of the rows."""

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.buckets import rule_out_pairs
from pysan.mining.index import Index
from pysan.problem.arrays import Ints

_MOST_SUSPECTS = 50_000  # above this, counting every pair costs less than their bitmaps
_SHARDS_TO_A_SUM = 8


def count_pairs(index: Index, min_count: int) -> exp.Table:
    """A work table of (first_item, second_item, support), for the pairs with at least this support."""
    engine = index.engine
    if len(index.shards) == 1:
        return engine.create(statement("mining/count_pairs", pairs=index.shards[0].pairs, min_count=min_count))
    parts: list[exp.Table] = []
    for number, shard in enumerate(index.shards, 1):
        parts.append(engine.create(statement("mining/count_pairs", pairs=shard.pairs, min_count=1)))
        is_last = number == len(index.shards)
        if is_last or len(parts) > _SHARDS_TO_A_SUM:
            summed = statement("mining/sum_pairs", pair_counts=union_all(parts), min_count=min_count if is_last else 1)
            parts, used = [engine.create(summed)], parts
            engine.drop(*used)
    return parts[0]


def frequent_pairs(index: Index, min_count: int, most: int) -> tuple[Ints, Ints]:
    """Up to `most` pairs in lexical order, and their supports."""
    with index.engine.scratch() as scratch:
        counted = index.engine.fetch(select_from(scratch.adopt(count_pairs(index, min_count))).limit(most))
    first, second, support = (values.to_numpy() for values in counted.columns)
    order = np.lexsort((second, first))
    return np.column_stack([first, second]).astype(np.int32)[order], support[order].astype(np.int64)


def is_dense(row_count: int, item_count: int, transaction_count: int) -> bool:
    """Whether these items fill their words so well that ANDing every two of them beats joining their rows."""
    return 8 * row_count > item_count * transaction_count


def all_pairs(items: Ints) -> Ints | None:
    """In lexical order. None if they are many."""
    if len(items) ** 2 > 2 * _MOST_SUSPECTS:
        return None
    return items[np.column_stack(np.triu_indices(len(items), 1))]


def suspect_pairs(index: Index, min_count: int) -> Ints | None:
    """Every frequent pair and some others, in lexical order. None where `frequent_pairs` costs less.

    A frequent pair has its share of the count in some shard.
    """
    engine, share = index.engine, -(-min_count // len(index.shards))
    unsettled = rule_out_pairs(index, min_count)
    if unsettled is None and len(index.shards) == 1:
        return None
    found = np.zeros(0, dtype=np.int64)
    with engine.scratch() as scratch:
        parts = [shard.pairs for shard in index.shards]
        if unsettled:
            found, items = np.unique(_keys(*unsettled.pairs.T)), scratch.load(pa.table({"item": unsettled.items}))
            parts = [statement("mining/pairs_of_items", pairs=part, items=items) for part in parts]
        for part in parts:
            query = statement("mining/count_pairs", pairs=part, min_count=share)
            assert isinstance(query, exp.Select)
            pairs = engine.fetch(query.limit(_MOST_SUSPECTS + 1, copy=False))
            found = np.union1d(found, _keys(pairs["first_item"].to_numpy(), pairs["second_item"].to_numpy()))
            if len(found) > _MOST_SUSPECTS:
                return None
    return np.column_stack([found >> 32, found & 0xFFFFFFFF]).astype(np.int32)


def _keys(first: Ints, second: Ints) -> Ints:
    return first.astype(np.int64) << 32 | second
