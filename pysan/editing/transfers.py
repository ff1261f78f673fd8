"""The rows that moves and replacements insert."""

from collections.abc import Callable

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import as_text, statement
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Shape

Bytewise = Callable[[exp.Expr], exp.Expr]  # makes text compare byte by byte, as `Engine.exact` does


def typed_pair(shape: Shape, prefix: str = "") -> dict[str, exp.Expr]:
    """An edit's tid and item, or those of its origin, in the types of the staging copy."""
    tid, item = (exp.column(prefix + name, "e") for name in ("tid", "item"))
    return {
        f"{prefix}tid": as_text(tid) if shape.tid_parts else shape.tid[0].cast(tid),
        f"{prefix}item": shape.item.cast(item),
    }


def typed_transfers(edits: exp.Expr, shape: Shape) -> exp.Expr:
    """From a stored table of edits."""
    return statement("editing/typed_transfers", edits=edits, **typed_pair(shape), **typed_pair(shape, "from_"))


def transferred_rows(rows: exp.Expr, transfers: exp.Expr, shape: Shape, bytewise: Bytewise) -> exp.Expr:
    """`rows` is the staging copy before any deletion, and `transfers` is what `typed_transfers` gives."""
    key, columns = ("item", shape.per_item) if shape.per_item else ("tid", shape.per_transaction)
    taken = [*(shape.tid_parts if key == "tid" else ()), *columns]
    # Released columns come first in this order, so private ones cannot change what a recipient sees.
    order = [comparable(exp.column(name, "s"), shape.further[name], bytewise) for name in columns]
    first_rows = statement(
        "editing/first_rows",
        staged=rows,
        transfers=transfers,
        key=exp.column(key, "s"),
        new_key=exp.column(key, "t"),
        taken=[exp.column(name, "s") for name in taken],
        row_order=order or [exp.column(key, "s")],
    )
    return statement(
        "editing/transferred_rows",
        staged=rows,
        transfers=transfers,
        first_rows=first_rows,
        new_key=exp.column(key, "t"),
        further=[exp.column(name, "f" if name in taken else "s") for name in (*shape.tid_parts, *shape.further)],
    )


def comparable(value: exp.Expr, source: Column, bytewise: Bytewise) -> exp.Expr:
    """The value in a form that every engine can group, and orders alike."""
    return bytewise(as_text(value)) if source.kind in (Kind.TEXT, Kind.OTHER, Kind.UUID) else value
