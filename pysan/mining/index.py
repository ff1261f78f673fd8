"""The inverted index: for each item that matters, its transactions as bitmap words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import as_text, statement
from pysan.policy.patterns import label_order
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.problem.arrays import Ints, Itemset
from pysan.sources.baskets import Baskets


@dataclass(frozen=True)
class TableCounts:
    """A table's items and transactions, before any threshold is chosen."""

    baskets: Baskets
    items: exp.Table  # item, label, row_count
    item_rows: pa.Table  # label, row_count
    transactions: exp.Table  # tid, txn
    transaction_count: int

    @property
    def vocabulary(self) -> Vocabulary:
        shape = self.baskets.shape
        return Vocabulary(self.item_rows["label"].to_pylist(), Kind.TEXT if shape.from_text else shape.item.kind)

    def drop(self) -> None:
        self.baskets.engine.drop(self.items, self.transactions)


@dataclass(frozen=True)
class Shard:
    """A range of transactions."""

    pairs: exp.Table  # txn, item; distinct
    words: exp.Table  # id (the item), word, bits


@dataclass(frozen=True)
class Index:
    counts: TableCounts
    labels: tuple[str, ...]  # by item number
    shards: tuple[Shard, ...]
    item_support: Ints

    @property
    def engine(self) -> Engine:
        return self.counts.baskets.engine

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.labels)}

    def numbered(self, labels: Iterable[str]) -> Itemset:
        return tuple(sorted(self._numbers[label] for label in labels))

    def has(self, labels: Iterable[str]) -> bool:
        return all(label in self._numbers for label in labels)

    def drop(self) -> None:
        self.engine.drop(*(table for shard in self.shards for table in (shard.pairs, shard.words)))


def count_table(baskets: Baskets) -> TableCounts:
    engine = baskets.engine
    items = engine.create(statement("mining/count_items", staged=baskets.rows))
    transactions = engine.create(
        statement("mining/number_transactions", staged=baskets.rows, tid_order=_tid_order(baskets))
    )
    item_rows = engine.fetch(exp.select("label", "row_count").from_(items))
    return TableCounts(baskets, items, item_rows, transactions, engine.count(transactions))


def _tid_order(baskets: Baskets) -> list[exp.Expr]:
    """Label order, so that a tid stored as a number and as text gets the same place."""
    tid = exp.column("tid", "t")
    if baskets.shape.tid_kind is Kind.INTEGER:
        return [tid]
    label = baskets.engine.exact(as_text(tid))
    return [exp.Length(this=label.copy()), label]


def build_index(counts: TableCounts, min_count: int, named: Iterable[str] = (), numbered: Sequence[str] = ()) -> Index:
    """Index the items that may be frequent and those named. Items in `numbered` keep their places in it."""
    engine, staged = counts.baskets.engine, counts.baskets.rows
    common = counts.item_rows.filter(pc.greater_equal(counts.item_rows["row_count"], min_count))
    labels = (*numbered, *sorted({*common["label"].to_pylist(), *named}.difference(numbered), key=label_order))
    numbers = engine.load(
        pa.table({"id": np.arange(len(labels), dtype=np.int32), "label": pa.array(labels, pa.string())})
    )
    numbered_items = engine.create(statement("mining/number_items", items=counts.items, numbers=numbers))
    pairs = statement(
        "mining/number_pairs", staged=staged, numbered_items=numbered_items, transactions=counts.transactions
    )
    scratch = [numbers, numbered_items]
    shard_count = -(-(pc.sum(common["row_count"]).as_py() or 1) // engine.shard_rows) if engine.shard_rows else 1
    if shard_count > 1:
        pairs = engine.create(pairs)
        scratch.append(pairs)
    span = 64 * (counts.transaction_count // 63 // shard_count + 1)
    shards = []
    for first in range(0, span * shard_count, span):
        distinct = engine.create(statement("mining/distinct_pairs", pairs=pairs, first=first, beyond=first + span))
        shards.append(Shard(distinct, engine.create(statement("mining/inverted_index", pairs=distinct))))
    engine.drop(*scratch)
    return Index(counts, labels, tuple(shards), sum_supports(engine, [shard.words for shard in shards], len(labels)))


def sum_supports(engine: Engine, words: Iterable[exp.Expr], count: int) -> Ints:
    """The support of each id below `count`, over the shards' bitmap words."""
    support = np.zeros(count, dtype=np.int64)
    for part in words:
        counted = engine.fetch(statement("mining/supports", words=part))
        support[counted["id"].to_numpy()] += counted["support"].to_numpy()
    return support
