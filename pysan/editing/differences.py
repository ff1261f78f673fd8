"""How a release differs from its original, row by row."""

from dataclasses import dataclass

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import statement, union_all


@dataclass(frozen=True)
class Differences:
    by_item: dict[str, tuple[int, int]]  # (deleted, inserted) by label
    changed_transactions: int

    @property
    def deleted(self) -> int:
        return sum(deleted for deleted, _ in self.by_item.values())

    @property
    def inserted(self) -> int:
        return sum(inserted for _, inserted in self.by_item.values())


def compare_pairs(engine: Engine, before: exp.Expr, after: exp.Expr, row_count: int) -> Differences:
    """Both sides are (tid, item) as labels, of about so many rows."""
    parts = [
        engine.create(statement("editing/differences", before_pairs=was, after_pairs=now))
        for was, now in zip(engine.slices(before, row_count), engine.slices(after, row_count), strict=True)
    ]
    differences = union_all(parts)
    by_item = engine.fetch(statement("editing/differences_by_item", differences=differences)).to_pylist()
    (changed,) = engine.one_row(statement("verification/count_transactions", staged=differences))
    engine.drop(*parts)
    return Differences({row["item"]: (row["deleted"], row["inserted"]) for row in by_item}, changed)


def distinct_pairs(engine: Engine, rows: exp.Expr, row_count: int) -> int:
    slices = engine.slices(rows, row_count)
    return sum(engine.one_row(statement("editing/count_distinct_pairs", staged=part))[0] for part in slices)
