"""Supports of pairs, from a self-join of the rows."""

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import Index
from pysan.problem.arrays import Floats, Ints

_MOST_SUSPECTS = 50_000  # above this, counting every pair costs less than their bitmaps
_SHARDS_TO_A_SUM = 8

# Skipping rows makes the join smaller, and lets more infrequent pairs through. These only steer that trade.
_WORTH_SKIPPING = 50_000  # rows
_LEAST_SHARE = 40  # of the count, in a shard. Below this, chance lets too many through
_SKIPPED, _MOST_SKIPPED = 0.8, 0.92  # of that share: aimed at, and allowed
_SUSPECT_CONFIDENCE = 0.2  # about what a pair needs to get through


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
    skips = _skips(index.item_support / len(index.shards), share)
    if skips is None and len(index.shards) == 1:
        return None
    found = np.zeros(0, dtype=np.int64)
    with engine.scratch() as scratch:
        name, skipping = "mining/count_pairs", {}
        if skips is not None:
            name = "mining/suspect_pairs"
            skipping = {"skips": scratch.load(skips), "most_skipped": exp.convert(int(_MOST_SKIPPED * share))}
        for shard in index.shards:
            query = statement(name, pairs=shard.pairs, min_count=share, **skipping)
            assert isinstance(query, exp.Select)
            pairs = engine.fetch(query.limit(_MOST_SUSPECTS + 1, copy=False))
            first, second = (pairs[column].to_numpy().astype(np.int64) for column in ("first_item", "second_item"))
            found = np.union1d(found, first << 32 | second)
            if len(found) > _MOST_SUSPECTS:
                return None
    return np.column_stack([found >> 32, found & 0xFFFFFFFF]).astype(np.int32)


def _skips(support: Floats, share: int) -> pa.Table | None:
    """For each item near the threshold, in how many places of a word its rows are skipped. None if it gains little."""
    rows = np.clip((share - _SUSPECT_CONFIDENCE * support) / (1 - _SUSPECT_CONFIDENCE), 0, _SKIPPED * share)
    places = np.minimum(63 * rows / np.maximum(support, 1), 63).astype(np.int32)
    if share < _LEAST_SHARE or (support * places / 63).sum() < max(_WORTH_SKIPPING, support.sum() / 10):
        return None
    return pa.table({"item": np.flatnonzero(places).astype(np.int32), "places": places[places > 0]})
