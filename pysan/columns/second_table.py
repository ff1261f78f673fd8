"""A release with --orders, parted into its two tables again."""

from dataclasses import replace

from sqlglot import exp

from pysan.engines.statements import statement
from pysan.sources.baskets import Baskets, Shape


def lines_of(release: Baskets) -> Baskets:
    """The same rows, with only the first table's columns released."""
    shape = release.shape
    kept = shape.kept[: len(shape.kept) - len(shape.order_columns)]
    return replace(release, shape=replace(shape, kept=kept, order_columns=()))


def order_columns(shape: Shape) -> list[str]:
    """Their staged names."""
    return list(shape.staged)[len(shape.staged) - len(shape.order_columns) :]


def orders_of(release: Baskets) -> tuple[exp.Expr, Shape]:
    """The second table in the form of a staging copy, which the writers know: its first column stands as the item."""
    shape, staged = release.shape, order_columns(release.shape)
    first, *others = (
        replace(shape.staged[each], name=name) for each, name in zip(staged, shape.order_columns, strict=True)
    )
    alone = Shape(shape.tid, first, tuple(others), shape.from_text)
    names = list(alone.staged)[-len(staged) :]
    columns: list[exp.Expr] = [exp.column(name, "r") for name in ("tid", *shape.tid_parts)]
    columns += [exp.column(old, "r").as_(new) for old, new in zip(staged, names, strict=True)]
    return statement("orders/one_row_each", staged=release.rows, columns=columns), alone
