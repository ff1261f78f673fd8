"""A view as SQL over a staging copy."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from pysan.columns.profile import Profile
from pysan.columns.rewriting import rewritten_columns
from pysan.editing.labels import plain_label
from pysan.engines.statements import as_text, select_from, statement
from pysan.errors import InputError
from pysan.expressions.values import ExpressionError, Value, ValueType, fragment
from pysan.policy.policy import Policy
from pysan.policy.viewing import View
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, joined_tid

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
    has_item: exp.Expr | None  # None where every row has one

    @property
    def counted_rows(self) -> exp.Expr:
        """Which rows count towards N, given that they have a tid in the view."""
        return self.included if self.has_item is None else fragment("$a AND $b", a=self.included, b=self.has_item)

    @property
    def labels(self) -> list[exp.Expr]:
        return [self.slice.as_("slice"), self.view_tid.as_("view_tid"), self.view_item.as_("view_item")]

    def rows(self, staged: exp.Expr, *further: str) -> exp.Expr:
        """For each row in the view: tid, item and any `further` staged columns, then slice, view_tid and view_item."""
        included = self.counted_rows
        if self.view.tid:
            included = fragment("$included AND NOT $tid IS NULL", included=included, tid=self.view_tid)
        return select_from(staged, *map(exp.column, ("tid", "item", *further)), *self.labels).where(included.copy())

    def slice_sizes(self, staged: exp.Expr) -> exp.Expr:
        """Rows of (slice, transactions)."""
        return statement(
            "views/slice_sizes",
            staged=staged,
            inputs=self.inputs or [exp.convert(1).as_("constant")],
            included=self.counted_rows,
            slice=self.slice,
            view_tid=self.view_tid,
        )


class ViewBinder:
    """Binds views to the columns of one table that its recipient sees."""

    def __init__(self, profile: Profile) -> None:
        self.profile, self.expressions = profile, profile.expressions
        self._bound: dict[View, BoundView] = {}

    def bind(self, view: View) -> BoundView:
        if view not in self._bound:
            self._bound[view] = self._bind(view)
        return self._bound[view]

    def fault_in(self, view: View) -> ExpressionError | None:
        """Why the view cannot be taken of this table, if it cannot."""
        try:
            self.bind(view)
        except ExpressionError as error:
            return error
        return None

    def _bind(self, view: View) -> BoundView:
        own_tid = self._as_label(as_text(exp.column("tid")))
        each = [self._label(text, "each") for text in view.each]
        tids = [self._label(text, "tid") for text in view.tid] or [own_tid]
        slice_label = self._as_label(_joined([fragment("COALESCE($x, '')", x=label) for label in each]))
        view_tid = self._as_label(joined_tid(tids)) if tids[1:] else tids[0]
        used = sorted({column.name for label in (slice_label, view_tid) for column in label.find_all(exp.Column)})
        item, has_item = self._as_label(as_text(exp.column("item"))), None
        if view.item:
            value = self._value(view.item, "item")
            item = self._as_label(value.sql.copy()) if value.type is ValueType.TEXT else self._label(view.item, "item")
            # Letter case has no bearing on whether there is a text, and is costly to change.
            outer = value.sql.unnest().this if isinstance(value.sql.unnest(), exp.Collate) else None
            uncased = outer.this if isinstance(outer, exp.Lower | exp.Upper) else item
            has_item = fragment("$x <> ''", x=uncased)
        where = self._value(view.where, "where", ValueType.BOOLEAN).sql.copy() if view.where else exp.true()
        inputs = [self.profile.distinguishable(name).as_(name) for name in used]
        return BoundView(view, where, slice_label, view_tid, item, inputs, has_item)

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


def check_expressions(source: Baskets, policy: Policy) -> None:
    """Refuse, before the search, a view or a formula that cannot be worked out on these columns."""
    profile = Profile.released(source, policy)
    for view in policy.viewing.view:
        ViewBinder(profile).bind(view)
    for column in rewritten_columns(profile, policy):
        if column.formula:
            profile.expressions.total(column.formula, "--recompute")


def _joined(labels: Sequence[exp.Expr]) -> exp.Expr:
    joined = labels[0] if labels else exp.convert("")
    for label in labels[1:]:
        joined = fragment("$x || $between || $y", x=joined, between=SLICE_SEPARATOR, y=label)
    return joined
