"""--within and --value, as SQL over a staging copy."""

from decimal import Decimal
from functools import cached_property, reduce

import sqlglot
from sqlglot import exp

from pysan.editing.labels import plain_label
from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.expressions.values import ValueType
from pysan.policy.editing import Editing
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, joined_tid
from pysan.sources.expressions import Expressions

# Decimals add up to the same in any order. NaN and infinity count as nothing.
_AMOUNT = sqlglot.parse_one("CASE WHEN ABS(CAST(x AS DOUBLE)) < 1e24 THEN CAST(x AS DECIMAL(38, 6)) END", "duckdb")


class RowValues:
    def __init__(self, baskets: Baskets, editing: Editing) -> None:
        self._editing = editing
        self._expressions = Expressions(baskets.engine, baskets.rows, baskets.shape.copied)

    @cached_property
    def value(self) -> exp.Expr | None:
        text = self._editing.value
        return None if text is None else _amount(self._expressions.number(text, "--value"))

    @cached_property
    def within(self) -> list[exp.Expr]:
        """Each as text."""
        values = (self._expressions.as_key(self._expressions.value(text, "--within")) for text in self._editing.within)
        return [plain_label(each.sql, Kind.NUMBER if each.type is ValueType.NUMBER else Kind.TEXT) for each in values]


def joined_key(engine: Engine, parts: list[exp.Expr]) -> exp.Expr:
    """One text that is equal where all the parts are. A NULL equals a NULL."""
    fields = (exp.Coalesce(this=joined_tid([part]), expressions=[exp.Literal.string("-")]) for part in parts)
    start: exp.Expr = exp.Literal.string("")
    return engine.exact(
        exp.cast(reduce(lambda text, field: exp.DPipe(this=text, expression=field), fields, start), "text")
    )


def _amount(number: exp.Expr) -> exp.Expr:
    return _AMOUNT.transform(lambda node: number.copy() if isinstance(node, exp.Column) else node)


def item_values(baskets: Baskets, editing: Editing) -> dict[str, Decimal]:
    """Each item's total --value."""
    value = RowValues(baskets, editing).value
    assert value is not None
    totals = baskets.engine.fetch(statement("editing/item_values", staged=baskets.rows, amount=value))
    return dict(zip(totals["label"].to_pylist(), map(Decimal, totals["amount"].to_pylist()), strict=True))
