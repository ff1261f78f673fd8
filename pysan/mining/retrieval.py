"""Supports of given patterns, and the transactions behind them, through the inverted index."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import Index
from pysan.problem.arrays import Ints, Itemset, Ragged


@dataclass(frozen=True, eq=False)
class Retrieved:
    txns: Ints  # each row's number in the TableCounts, rising
    transactions: Ragged
    lengths: Ints


def count_patterns(index: Index, patterns: Sequence[Itemset]) -> Ints:
    with index.engine.scratch() as scratch:
        return index.supports(_pattern_words(index, _load(scratch, patterns)), len(patterns))


def retrieve(index: Index, patterns: Sequence[Itemset] | None) -> Retrieved:
    """The transactions that support any of the patterns, or all of them, cut down to the indexed items."""
    return index.engine.retrying(lambda: _retrieve(index, patterns))


def _retrieve(index: Index, patterns: Sequence[Itemset] | None) -> Retrieved:
    engine, counts = index.engine, index.counts
    with engine.scratch() as scratch:
        chosen = counts.stored_transactions or scratch.create(counts.transactions)
        if patterns is not None:
            by_shard = _pattern_words(index, _load(scratch, patterns))
            # One statement would hold every shard's join in memory at once.
            words = union_all(list(map(scratch.create, by_shard)) if by_shard[1:] else by_shard)
            chosen = scratch.create(statement("mining/matching_transactions", transactions=chosen, words=words))
        row_count = counts.baskets.row_count * engine.count(chosen) // max(1, counts.transaction_count)
        counted = pa.concat_tables(
            engine.fetch(statement("mining/retrieve_lengths", staged=rows, chosen=part))
            for rows, part in zip(
                engine.slices(counts.baskets.rows, row_count), engine.slices(chosen, row_count), strict=True
            )
        ).sort_by("txn")
        txns = counted["txn"].to_numpy()
        lengths, parts = np.zeros(len(txns), dtype=np.int64), []
        # Shards rise, so each is put in order by itself, and only its items are kept.
        for shard in index.shards:
            held = statement("mining/retrieve_items", pairs=shard.pairs, chosen=shard.within(chosen))
            txn, items = _held(engine, select_from(shard.pairs) if patterns is None else held)
            if len(txn):
                first, beyond = np.searchsorted(txns, [txn.min(), txn.max() + 1])
                part = Ragged.from_pairs(np.searchsorted(txns[first:beyond], txn), items, beyond - first)
                lengths[first:beyond] = part.lengths
                parts.append(part.values)
    transactions = Ragged(np.append(0, np.cumsum(lengths)), np.concatenate([np.zeros(0, dtype=np.int32), *parts]))
    return Retrieved(txns, transactions, counted["item_count"].to_numpy())


def _held(engine: Engine, pairs: exp.Expr) -> tuple[Ints, Ints]:
    """The `txn` and `item` of each pair."""
    if not engine.can.send_lists:
        held = engine.fetch(pairs)
        return held["txn"].to_numpy(), held["item"].to_numpy()
    grouped = engine.fetch(statement("mining/like_transactions", held=pairs))
    baskets, holders = _ragged(grouped["items"]), _ragged(grouped["txns"])
    each = baskets.take(holders.row_of_value)
    return np.repeat(holders.values, each.lengths), each.values


def _ragged(lists: pa.ChunkedArray) -> Ragged:
    lengths = pc.list_value_length(lists).to_numpy()
    return Ragged(np.append(0, np.cumsum(lengths)), pc.list_flatten(lists).to_numpy())


def _load(scratch: Scratch, patterns: Sequence[Itemset]) -> exp.Table:
    rows = np.array([(n, item, len(p)) for n, p in enumerate(patterns) for item in p], dtype=np.int32).reshape(-1, 3)
    return scratch.load(pa.table(dict(zip(("id", "item", "item_count"), rows.T.copy(), strict=True))))


def _pattern_words(index: Index, pattern_items: exp.Table) -> list[exp.Expr]:
    return [
        statement("mining/pattern_words", pattern_items=pattern_items, item_words=shard.words) for shard in index.shards
    ]
