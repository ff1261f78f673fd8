"""Supports of given patterns, and the transactions behind them, through the inverted index."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import Index, sum_supports
from pysan.problem.arrays import Ints, Itemset, Ragged


@dataclass(frozen=True, eq=False)
class Retrieved:
    txns: Ints  # each row's number in the TableCounts, rising
    transactions: Ragged
    lengths: Ints


def count_patterns(index: Index, patterns: Sequence[Itemset]) -> Ints:
    pattern_items = _load(index, patterns)
    support = sum_supports(index.engine, _pattern_words(index, pattern_items), len(patterns))
    index.engine.drop(pattern_items)
    return support


def retrieve(index: Index, patterns: Sequence[Itemset] | None) -> Retrieved:
    """The transactions that support any of the patterns, or all of them, cut down to the indexed items."""
    engine, counts = index.engine, index.counts
    if patterns is None:
        chosen = engine.create(select_from(counts.transactions))
    else:
        pattern_items = _load(index, patterns)
        words = union_all(_pattern_words(index, pattern_items))
        chosen = engine.create(statement("mining/matching_transactions", transactions=counts.transactions, words=words))
        engine.drop(pattern_items)
    counted = engine.fetch(statement("mining/retrieve_lengths", staged=counts.baskets.rows, chosen=chosen)).sort_by(
        "txn"
    )
    txns = counted["txn"].to_numpy()
    row_of_txn = np.zeros(txns.max(initial=0) + 1, dtype=np.int32)
    row_of_txn[txns] = np.arange(len(txns))
    held = pa.concat_tables(
        engine.fetch(statement("mining/retrieve_items", pairs=shard.pairs, chosen=chosen)) for shard in index.shards
    )
    engine.drop(chosen)
    transactions = Ragged.from_pairs(row_of_txn[held["txn"].to_numpy()], held["item"].to_numpy(), len(txns))
    return Retrieved(txns, transactions, counted["item_count"].to_numpy())


def _load(index: Index, patterns: Sequence[Itemset]) -> exp.Table:
    rows = np.array([(n, item, len(p)) for n, p in enumerate(patterns) for item in p], dtype=np.int32).reshape(-1, 3)
    return index.engine.load(pa.table(dict(zip(("id", "item", "item_count"), rows.T.copy(), strict=True))))


def _pattern_words(index: Index, pattern_items: exp.Table) -> list[exp.Expr]:
    return [
        statement("mining/pattern_words", pattern_items=pattern_items, item_words=shard.words) for shard in index.shards
    ]
