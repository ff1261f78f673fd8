"""How a release differs from its original, row by row."""

from collections import Counter
from dataclasses import dataclass, replace

from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import TableCounts, transaction_slices

# Changed transactions tend to be long, so beyond this share their rows cost as much to count as the whole release.
_FEW = 0.25


@dataclass(frozen=True)
class ChangedTransactions:
    """The transactions that differ, whole."""

    engine: Engine
    pairs: exp.Expr  # tid, item (a label), and how many rows it has before (was) and after (remains)
    gained: int  # how many more transactions there are afterwards

    @property
    def before(self) -> exp.Expr:
        return select_from(self.pairs, exp.column("tid"), exp.column("item")).where(exp.column("was") > 0)


@dataclass(frozen=True)
class Differences:
    by_item: dict[str, tuple[int, int]]  # (deleted, inserted) pairs, by label
    changed_transactions: int
    resized_transactions: int  # those of them with another number of items than before
    rows_deleted: int  # the rows of the deleted pairs, with their repeats
    rows_gained: dict[str, int]  # net, by label
    changed: ChangedTransactions | None = None  # if they are few. They last as long as the comparison's scratch

    @property
    def deleted(self) -> int:
        return sum(deleted for deleted, _ in self.by_item.values())

    @property
    def inserted(self) -> int:
        return sum(inserted for _, inserted in self.by_item.values())

    def account_for(self, source: TableCounts, release: TableCounts) -> bool:
        """Whether the changed transactions explain the release's N, and the row count of each of its items."""
        if self.changed is None or source.transaction_count + self.changed.gained != release.transaction_count:
            return False
        expected = _rows_by_label(source)
        expected.update(self.rows_gained)
        return expected == _rows_by_label(release)


def compare_tables(scratch: Scratch, source: TableCounts, release: TableCounts) -> Differences:
    """Compare a table with its edited copy: every transaction by a checksum, and those that differ row by row.

    The checksums need not be trusted. One that missed a change would leave an item's row count unexplained.
    """
    engine, before, after = source.baskets.engine, source.baskets.rows, release.baskets.rows

    def by_checksums() -> Differences | None:
        with engine.scratch() as own:
            checksums = own.create(statement("differences/item_checksums", items=_items_of_both(source, release)))
            sides = (transaction_slices(engine, rows, source.baskets.row_count) for rows in (before, after))
            tids = [
                own.create(
                    statement("differences/changed_tids", before_pairs=was, after_pairs=now, checksums=checksums)
                )
                for was, now in zip(*sides, strict=True)
            ]
            count = sum(map(engine.count, tids))
            return _in_transactions(scratch, source, before, after, union_all(tids), count)

    found = engine.retrying(by_checksums)
    if found and found.account_for(source, release):
        return found
    return _compare_pairs(engine, before, after, source.baskets.row_count)


def compare_labelled(scratch: Scratch, source: TableCounts, pairs: exp.Expr) -> Differences:
    """Compare a table with any (tid, item) labels, row by row."""
    engine, before = source.baskets.engine, source.baskets.labelled()

    def compare() -> Differences:
        with engine.scratch() as own:
            unequal = _unequal_pairs(engine, own, before, pairs, source.baskets.row_count)
            tids = own.create(select_from(unequal, exp.column("tid")).distinct())
            found = _in_transactions(scratch, source, before, pairs, tids, engine.count(tids))
            return found or _summed(engine, unequal)[0]

    return engine.retrying(compare)


def distinct_pairs(engine: Engine, rows: exp.Expr, row_count: int) -> int:
    with engine.scratch() as scratch:
        if not isinstance(rows, exp.Table) and len(engine.slices(rows, row_count)) > 2:
            rows = scratch.create(rows)  # or each slice would compute it again
        slices = engine.slices(rows, row_count)
        return sum(engine.one_row(statement("editing/count_distinct_pairs", staged=part))[0] for part in slices)


def _compare_pairs(engine: Engine, before: exp.Expr, after: exp.Expr, row_count: int) -> Differences:
    """Only the figures. Both sides have (tid, item) of the same types, and about so many rows."""

    def compare() -> Differences:
        with engine.scratch() as scratch:
            return _summed(engine, _unequal_pairs(engine, scratch, before, after, row_count))[0]

    return engine.retrying(compare)


def _items_of_both(source: TableCounts, release: TableCounts) -> exp.Expr:
    if _rows_by_label(source).keys() <= _rows_by_label(release).keys():
        return release.items
    both = union_all([select_from(counts.baskets.rows, exp.column("item")) for counts in (source, release)])
    return statement("mining/count_items", staged=both)


def _side_by_side(engine: Engine, before: exp.Expr, after: exp.Expr, row_count: int) -> list[exp.Expr]:
    return [
        statement("differences/side_by_side", before_pairs=was, after_pairs=now)
        for was, now in zip(engine.slices(before, row_count), engine.slices(after, row_count), strict=True)
    ]


def _unequal_pairs(engine: Engine, scratch: Scratch, before: exp.Expr, after: exp.Expr, row_count: int) -> exp.Expr:
    parts = _side_by_side(engine, before, after, row_count)
    return union_all(
        [scratch.create(select_from(part).where(exp.column("was").neq(exp.column("remains")))) for part in parts]
    )


def _in_transactions(
    scratch: Scratch, source: TableCounts, before: exp.Expr, after: exp.Expr, tids: exp.Expr, count: int
) -> Differences | None:
    """The differences in so many transactions. None unless they are few."""
    if count > _FEW * source.transaction_count:
        return None
    engine, row_count = source.baskets.engine, source.baskets.row_count * count // max(1, source.transaction_count)
    was, now = (statement("differences/pairs_of_tids", staged=rows, tids=tids) for rows in (before, after))
    pairs = union_all([scratch.create(part) for part in _side_by_side(engine, was, now, row_count)])
    differences, gained = _summed(engine, pairs)
    return replace(differences, changed=ChangedTransactions(engine, pairs, gained))


def _summed(engine: Engine, pairs: exp.Expr) -> tuple[Differences, int]:
    """The figures and, if `pairs` holds whole transactions, how many more there are afterwards."""
    items = engine.fetch(statement("differences/by_item", differences=pairs)).to_pylist()
    changed, resized, gained = engine.one_row(statement("differences/by_transaction", differences=pairs))
    by_item = {row["item"]: (row["deleted"], row["inserted"]) for row in items if row["deleted"] or row["inserted"]}
    rows_gained = {row["item"]: row["rows_gained"] for row in items}
    return Differences(by_item, changed, resized, sum(row["rows_deleted"] for row in items), rows_gained), gained


def _rows_by_label(counts: TableCounts) -> Counter[str]:
    return Counter(dict(zip(*(column.to_pylist() for column in counts.item_rows.columns), strict=True)))
