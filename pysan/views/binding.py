"""A view as SQL over a staging copy."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from pysan.columns.profile import Profile
from pysan.editing.labels import plain_label
from pysan.engines.statements import as_text, statement
from pysan.errors import InputError
from pysan.expressions.values import Value, ValueType, fragment
from pysan.policy.viewing import View
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import joined_tid

SLICE_SEPARATOR = "\x1f"  # between the values of `each` in a slice's label, where NULL is empty


@dataclass(frozen=True, eq=False)
class BoundView:
    """It serves any rows that have the columns of those it was bound to, such as an edited copy."""

    view: View
    included: exp.Expr
    slice: exp.Expr  # this and the next two are text
    view_tid: exp.Expr
    view_item: exp.Expr
    inputs: list[exp.Expr]  # the staged columns that make `slice` and `view_tid`

    def rows(self, staged: exp.Expr, *further: str) -> exp.Expr:
        """For each row in the view: tid, item and any `further` staged columns, then slice, view_tid and view_item."""
        return statement(
            "views/rows",
            staged=staged,
            carried=[exp.column(name, "s") for name in ("tid", "item", *further)],
            slice=self.slice,
            view_tid=self.view_tid,
            view_item=self.view_item,
            included=self.included,
        )

    def slice_sizes(self, staged: exp.Expr) -> exp.Expr:
        """Rows of (slice, transactions)."""
        included = self.included
        if self.view.item is not None:
            included = fragment("$included AND NOT $item IS NULL", included=included, item=self.view_item)
        return statement(
            "views/slice_sizes",
            staged=staged,
            inputs=self.inputs or [exp.convert(1).as_("constant")],
            included=included,
            slice=self.slice,
            view_tid=self.view_tid,
        )


class ViewBinder:
    """Binds views to the columns of one table that its recipient sees."""

    def __init__(self, profile: Profile) -> None:
        self.profile, self.expressions = profile, profile.expressions

    def bind(self, view: View) -> BoundView:
        own_tid = self._as_label(as_text(exp.column("tid")))
        each = [self._label(text, "each") for text in view.each]
        tids = [self._label(text, "tid") for text in view.tid] or [own_tid]
        slice_label = self._as_label(_joined([fragment("COALESCE($x, '')", x=label) for label in each]))
        view_tid = self._as_label(joined_tid(tids)) if tids[1:] else tids[0]
        used = sorted({column.name for label in (slice_label, view_tid) for column in label.find_all(exp.Column)})
        return BoundView(
            view,
            self._value(view.where, "where", ValueType.BOOLEAN).sql.copy() if view.where else exp.true(),
            slice_label,
            view_tid,
            self._label(view.item, "item") if view.item else self._as_label(as_text(exp.column("item"))),
            [self.profile.distinguishable(name).as_(name) for name in used],
        )

    def _value(self, text: str, key: str, wanted: ValueType | None = None) -> Value:
        value = self.expressions.value(text, f"A view's {key}", wanted)
        reads_tid = any(column.name == "tid" for column in value.sql.find_all(exp.Column))
        if self.profile.hashes_tids and reads_tid and not (key == "tid" and self._is_column(value)):
            raise InputError(
                f"A view's {key} {text!r} reads the tid, of which the recipient sees only a pseudonym. "
                "Use another column, or leave the view out."
            )
        return value

    def _is_column(self, value: Value) -> bool:
        return any(value.sql == column.sql for column in self.expressions.columns.values())

    def _label(self, text: str, key: str) -> exp.Expr:
        value = self.expressions.as_key(self._value(text, key))
        if value.type is ValueType.TEXT:
            return value.sql
        return self._as_label(plain_label(value.sql, Kind.NUMBER if value.type is ValueType.NUMBER else Kind.OTHER))

    def _as_label(self, text: exp.Expr) -> exp.Expr:
        return self.profile.baskets.engine.exact(text)


def _joined(labels: Sequence[exp.Expr]) -> exp.Expr:
    joined = labels[0] if labels else exp.convert("")
    for label in labels[1:]:
        joined = fragment("$x || $between || $y", x=joined, between=SLICE_SEPARATOR, y=label)
    return joined
