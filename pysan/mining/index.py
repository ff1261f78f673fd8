"""The inverted index: for each item that matters, its transactions as bitmap words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import as_text, select_from, statement
from pysan.policy.patterns import label_order
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.problem.arrays import Ints, Itemset
from pysan.sources.baskets import Baskets

_MOST_IN_32_BITS = 2_000_000_000  # transactions, of which each 63 take 64 numbers
_ROWS_TO_A_GROUP = 32  # a guess. Where there are fewer, the database spills or the step is tried again


@dataclass(frozen=True)
class TableCounts:
    """A table's items and transactions, before any threshold is chosen."""

    baskets: Baskets
    items: exp.Table  # item, label, row_count
    item_rows: pa.Table  # label, row_count
    stored_transactions: exp.Table | None
    transaction_count: int

    @property
    def transactions(self) -> exp.Expr:
        """tid, txn. Unless they are stored, each statement that reads them numbers them again, and alike."""
        return self.stored_transactions or _numbered_transactions(self.baskets)

    @property
    def vocabulary(self) -> Vocabulary:
        shape = self.baskets.shape
        return Vocabulary(self.item_rows["label"].to_pylist(), Kind.TEXT if shape.from_text else shape.item.kind)

    def labels_with(self, least_rows: int) -> list[str]:
        common = self.item_rows.filter(pc.greater_equal(self.item_rows["row_count"], least_rows))
        return list(common["label"].to_pylist())

    def rows_of(self, labels: Iterable[str]) -> int:
        wanted = pc.is_in(self.item_rows["label"], pa.array(labels, pa.string()))
        return int(pc.sum(self.item_rows["row_count"].filter(wanted)).as_py() or 0)

    def drop(self) -> None:
        self.baskets.engine.drop(*filter(None, (self.items, self.stored_transactions)))


@dataclass(frozen=True)
class Shard:
    """A range of transactions."""

    pairs: exp.Expr  # txn, item; distinct
    words: exp.Expr  # id (the item), word, bits
    txns: range | None = None  # None for the only shard

    def within(self, transactions: exp.Expr) -> exp.Expr:
        """Those of a table's rows whose `txn` is in this shard."""
        if self.txns is None:
            return transactions
        return select_from(transactions).where(exp.column("txn").between(self.txns.start, self.txns.stop - 1))


@dataclass(frozen=True)
class Index:
    counts: TableCounts
    labels: tuple[str, ...]  # by item number
    shards: tuple[Shard, ...]
    item_support: Ints
    tables: list[exp.Table]  # behind the shards. Empty once they are dropped

    @property
    def engine(self) -> Engine:
        return self.counts.baskets.engine

    @property
    def words(self) -> list[exp.Expr]:
        return [shard.words for shard in self.shards]

    @cached_property
    def rank(self) -> Ints:
        """Each item's place, from the rarest."""
        return np.argsort(np.argsort(self.item_support, kind="stable"))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: number for number, label in enumerate(self.labels)}

    def numbered(self, labels: Iterable[str]) -> Itemset:
        return tuple(sorted(self._numbers[label] for label in labels))

    def has(self, labels: Iterable[str]) -> bool:
        return all(label in self._numbers for label in labels)

    def word_ids(self, roots: Ints, items: Ints) -> Ints:
        return items

    def supports(self, words: Iterable[exp.Expr], count: int) -> Ints:
        return sum_supports(self.engine, words, count)

    def first(self, count: int) -> "Index":
        """A view of the items numbered below `count`. Dropping either index drops both."""
        if count == len(self.labels):
            return self
        shards = tuple(
            Shard(
                select_from(shard.pairs).where(exp.column("item") < count),
                select_from(shard.words).where(exp.column("id") < count),
                shard.txns,
            )
            for shard in self.shards
        )
        return replace(self, labels=self.labels[:count], shards=shards, item_support=self.item_support[:count])

    def drop(self) -> None:
        self.engine.drop(*self.tables)
        self.tables.clear()


def count_table(baskets: Baskets, *, store_transactions: bool = True) -> TableCounts:
    """Storing the transactions' numbers pays only for a table that is to be indexed."""
    engine = baskets.engine
    items = count_items(engine, baskets.rows)
    item_rows = engine.fetch(exp.select("label", "row_count").from_(items))
    if not store_transactions:
        return TableCounts(baskets, items, item_rows, None, count_transactions(engine, baskets.rows, baskets.row_count))
    transactions = engine.retrying(lambda: engine.create(_numbered_transactions(baskets)))
    return TableCounts(baskets, items, item_rows, transactions, engine.count(transactions))


def count_items(engine: Engine, rows: exp.Expr) -> exp.Table:
    """A work table of (item, label, row_count)."""
    return engine.retrying(lambda: engine.create(statement("mining/count_items", staged=rows)))


def count_transactions(engine: Engine, rows: exp.Expr, row_count: int) -> int:
    def count() -> int:
        parts = transaction_slices(engine, rows, row_count)
        return sum(engine.one_row(statement("verification/count_transactions", staged=part))[0] for part in parts)

    return engine.retrying(count)


def transaction_slices(engine: Engine, rows: exp.Expr, row_count: int) -> list[exp.Expr]:
    """For a statement that remembers a row or so of each transaction. Few, since each slice scans every row."""
    return engine.slices(rows, row_count // _ROWS_TO_A_GROUP)


def _numbered_transactions(baskets: Baskets) -> exp.Expr:
    numbered = statement("mining/number_transactions", staged=baskets.rows, tid_order=_tid_order(baskets))
    if baskets.row_count > _MOST_IN_32_BITS:
        return numbered
    # The narrower number makes every later table smaller.
    return select_from(numbered, exp.column("tid"), exp.cast(exp.column("txn"), "int").as_("txn"))


def _tid_order(baskets: Baskets) -> list[exp.Expr]:
    """Label order, so that a tid stored as a number and as text gets the same place."""
    tid = exp.column("tid", "t")
    if baskets.shape.tid_kind is Kind.INTEGER:
        return [tid]
    label = baskets.engine.exact(as_text(tid))
    return [exp.Length(this=label.copy()), label]


def index_labels(
    counts: TableCounts, min_count: int, named: Iterable[str] = (), numbered: Sequence[str] = ()
) -> tuple[str, ...]:
    """The items that may be frequent and those named, by number. Items in `numbered` keep their places in it."""
    return (*numbered, *sorted({*counts.labels_with(min_count), *named}.difference(numbered), key=label_order))


def load_numbers(scratch: Scratch, labels: Sequence[str]) -> exp.Table:
    """A work table of (id, label)."""
    return scratch.load(
        pa.table({"id": np.arange(len(labels), dtype=np.int32), "label": pa.array(labels, pa.string())})
    )


def build_index(counts: TableCounts, min_count: int, named: Iterable[str] = (), numbered: Sequence[str] = ()) -> Index:
    """Index the items of `index_labels`."""
    labels = index_labels(counts, min_count, named, numbered)
    return counts.baskets.engine.retrying(lambda: _index(counts, labels))


def _index(counts: TableCounts, labels: tuple[str, ...]) -> Index:
    engine, row_count = counts.baskets.engine, counts.rows_of(labels)
    ranges = _shard_ranges(counts, row_count)
    pairs = _shard_pairs(counts, labels, ranges)
    words = [engine.create(statement("mining/inverted_index", pairs=part)) for part in pairs]
    support = sum_supports(engine, words, len(labels))
    # A repeated row sets its bit twice, so the bitmaps tell whether there is any to remove.
    if support.sum() < row_count:
        for number, part in enumerate(pairs):
            pairs[number] = engine.create(statement("mining/distinct_pairs", pairs=part))
            engine.drop(part)
    shards = tuple(Shard(*parts) for parts in zip_longest(pairs, words, ranges))
    return Index(counts, labels, shards, support, [*pairs, *words])


def _shard_ranges(counts: TableCounts, row_count: int) -> list[range]:
    """Empty where one shard does."""
    shard_rows = counts.baskets.engine.shard_rows
    if not shard_rows or (count := -(-row_count // shard_rows)) <= 1:
        return []
    span = 64 * (counts.transaction_count // 63 // count + 1)
    return [range(first, first + span) for first in range(0, span * count, span)]


def _shard_pairs(counts: TableCounts, labels: tuple[str, ...], ranges: list[range]) -> list[exp.Table]:
    engine = counts.baskets.engine
    with engine.scratch() as scratch:
        numbers = load_numbers(scratch, labels)
        items = scratch.create(statement("mining/number_items", items=counts.items, numbers=numbers))
        pairs = statement(
            "mining/number_pairs", staged=counts.baskets.rows, numbered_items=items, transactions=counts.transactions
        )
        if not ranges:
            return [engine.create(pairs)]
        pairs = scratch.create(pairs)
        return [
            engine.create(statement("mining/shard_pairs", pairs=pairs, first=txns.start, beyond=txns.stop))
            for txns in ranges
        ]


def sum_supports(engine: Engine, words: Iterable[exp.Expr], count: int, counting: str = "mining/supports") -> Ints:
    """The support of each id below `count`, over the shards' bitmap words."""
    support = np.zeros(count, dtype=np.int64)
    for part in words:
        counted = engine.fetch(statement(counting, words=part))
        support[counted["id"].to_numpy()] += counted["support"].to_numpy()
    return support
