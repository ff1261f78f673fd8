"""The statements that count many views at once: each secret's support in each slice, and each slice's N."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Scratch
from pysan.engines.statements import select_from, statement
from pysan.sources.baskets import Baskets
from pysan.views.binding import BoundView
from pysan.views.secrets import Side, ViewSecret

_SIDE_LABELS = pa.schema(
    [*((name, pa.int32()) for name in ("naming", "id", "part_count", "part")), ("label", pa.string())]
)


@dataclass(frozen=True)
class Sides:
    """The sides to count, numbered. A naming is a view's `item`, or None where items keep their names."""

    namings: list[str | None]
    listed: list[tuple[str | None, Side]]  # by id

    @classmethod
    def of(cls, secrets: Mapping[str | None, Sequence[ViewSecret]]) -> "Sides":
        listed = [
            (naming, side)
            for naming, forms in secrets.items()
            for side in sorted({side for form in forms for side in (form.items, form.antecedent) if side})
        ]
        return cls(list(secrets), listed)

    def labels(self) -> pa.Table:
        """The table `side_labels` of views/supports. Part 0 is the one that the fewest other sides share."""
        uses = Counter((naming, part) for naming, side in self.listed for part in side)
        rows = []
        for number, (naming, side) in enumerate(self.listed):
            parts = [part for _, part in sorted((uses[naming, part], part) for part in side)]
            place = self.namings.index(naming)
            rows += [(place, number, len(side), n, label) for n, part in enumerate(parts) for label in part]
        return pa.Table.from_pylist([dict(zip(_SIDE_LABELS.names, row, strict=True)) for row in rows], _SIDE_LABELS)


def supports_query(
    views: Sequence[BoundView], rows: Mapping[str | None, exp.Expr], sides: Sides, side_labels: exp.Expr, least: int
) -> exp.Expr:
    """Rows of (view_number, slice, id, support). For each naming, `rows` has those with a label of its sides."""
    parts = []
    for number, bound in enumerate(views):
        tags = {"view_number": number, "naming": sides.namings.index(bound.view.item)}
        # A row without a view_tid joins nothing, so it need not be filtered out.
        values = [*(exp.convert(value).as_(name) for name, value in tags.items()), *bound.labels]
        parts.append(select_from(rows[bound.view.item], *values).where(bound.included.copy(), copy=False))
    return statement("views/supports", view_rows=_stacked(parts), side_labels=side_labels, least=least)


def slice_sizes(views: Mapping[int, BoundView], baskets: Baskets, scratch: Scratch) -> dict[int, dict[str, int]]:
    """By a view's number and a slice's label. Several views share one pass over the rows."""
    rows: exp.Expr = baskets.rows
    if len(views) > 1:
        inputs = {each.alias: each for bound in views.values() for each in bound.inputs}
        flags = [bound.counted_rows.as_(f"in_view_{number}") for number, bound in views.items()]
        rows = scratch.create(select_from(rows, *inputs.values(), *flags).distinct())
        views = {n: replace(bound, included=exp.column(f"in_view_{n}"), has_item=None) for n, bound in views.items()}
    parts = [
        select_from(bound.slice_sizes(rows), exp.convert(number).as_("view_number"), exp.Star())
        for number, bound in views.items()
    ]
    sizes: dict[int, dict[str, int]] = {number: {} for number in views}
    for row in baskets.engine.fetch(_stacked(parts)).to_pylist() if parts else ():
        sizes[row["view_number"]][row["slice"]] = row["transactions"]
    return sizes


def _stacked(parts: Sequence[exp.Query]) -> exp.Query:
    """UNION ALL without copying the parts, which are large and were made for it."""
    return reduce(lambda left, right: left.union(right, distinct=False, copy=False), parts)
