"""A user's SQL expressions, as SQL over a staging copy."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text
from pysan.expressions.binding import Binder
from pysan.expressions.conversions import Conversions
from pysan.expressions.parsing import find_column, parse, write_column
from pysan.expressions.values import ExpressionError, Value, ValueType, fragment, type_of
from pysan.sources.baskets import Baskets

_SMALL_INTEGERS = ("tinyint", "smallint", "int", "integer", "utinyint", "usmallint", "uinteger")


class Expressions:
    """Binds expressions to one table. `columns` are those that they may name, by their names in `rows`.

    The SQL has no table prefix, so it serves in any SELECT from rows with those columns. In each method, `what` says
    where the text was given, such as `--value`. Keep the object: it looks at each column of text only once.
    """

    def __init__(self, engine: Engine, rows: exp.Expr, columns: Mapping[str, Column]) -> None:
        self._engine = engine
        self.columns = {column.name: _stored(name, column) for name, column in columns.items()}
        texts = [value for value in self.columns.values() if value.type is ValueType.TEXT]
        self.convert = Conversions(engine, rows, texts)

    @classmethod
    def over(cls, baskets: Baskets) -> "Expressions":
        """Over the released columns."""
        return cls(baskets.engine, baskets.rows, baskets.shape.staged)

    def value(self, text: str, what: str, wanted: ValueType | None = None) -> Value:
        with _explained(text, what):
            return self._binder(aggregates=False).bind(parse(text, self.columns), wanted)

    def condition(self, text: str, what: str) -> exp.Expr:
        return self.value(text, what, ValueType.BOOLEAN).sql.copy()

    def number(self, text: str, what: str) -> exp.Expr:
        return self.value(text, what, ValueType.NUMBER).sql.copy()

    def key(self, text: str, what: str) -> exp.Expr:
        """A value to group or join by. Text compares byte by byte, and is NULL where it is empty, as NaN is."""
        return self.as_key(self.value(text, what)).sql

    def as_key(self, value: Value) -> Value:
        if value.type is ValueType.NUMBER:
            # NaN is how a frame of numbers says NULL. Every engine sorts it above infinity.
            known = "CASE WHEN CAST($x AS DOUBLE) <= CAST('Infinity' AS DOUBLE) THEN $x END"
            return replace(value, sql=fragment(known, x=value.sql))
        if value.type in (ValueType.TEXT, ValueType.OTHER, ValueType.NULL):
            text = self._engine.exact(self.convert.text(value).sql.copy())
            return Value(fragment("NULLIF($x, '')", x=text), ValueType.TEXT, value.written)
        return replace(value, sql=value.sql.copy())

    def total(self, text: str, what: str) -> exp.Expr:
        """A number for each group of a GROUP BY. A column outside SUM, COUNT, MIN, MAX or AVG gives its greatest."""
        with _explained(text, what):
            sql = self._binder(aggregates=True).bind(parse(text, self.columns), ValueType.NUMBER).sql.copy()
        return sql.transform(_aggregated)

    def _binder(self, *, aggregates: bool) -> Binder:
        return Binder(self._engine, self.columns, self.convert, aggregates=aggregates)


def named_columns(text: str, what: str, columns: Iterable[str]) -> list[str]:
    """Which of a table's columns an expression names. It needs no connection."""
    known = list(columns)
    with _explained(text, what):
        tree = parse(text, known)
        if tree.find(exp.Query):
            raise ExpressionError("it has a subquery. Use only the row's own columns; join other tables in --query.")
        return list(dict.fromkeys(find_column(node, known) for node in tree.find_all(exp.Column)))


@contextmanager
def _explained(text: str, what: str) -> Iterator[None]:
    try:
        yield
    except ExpressionError as error:
        error.args = (f"{what} {text[:200]!r} cannot be used: {error}",)
        raise


def _aggregated(node: exp.Expr) -> exp.Expr:
    is_bare = isinstance(node, exp.Column) and not node.find_ancestor(exp.AggFunc)
    return exp.Max(this=node.copy()) if is_bare else node


def _stored(name: str, column: Column) -> Value:
    value: exp.Expr = exp.column(name)
    kind, type_name = type_of(column), column.type.lower()
    if kind is ValueType.TEXT:
        value = as_text(value)  # it may be an enum, or padded
    elif type_name in _SMALL_INTEGERS:
        value = fragment("CAST($x AS BIGINT)", x=value)  # so that a product does not overflow
    elif kind is ValueType.TIMESTAMP:
        value = fragment("CAST($x AS TIMESTAMP)", x=value)
    return Value(value, kind, write_column(column.name))
