"""SQL together with the type of what it gives."""

from dataclasses import dataclass
from enum import Enum
from functools import cache

import sqlglot
from sqlglot import exp

from pysan.engines.base import Column
from pysan.errors import InputError
from pysan.policy.vocabulary import Kind


class ValueType(Enum):
    TEXT = "text"
    WHOLE = "a whole number"
    NUMBER = "a number"
    DATE = "a date"
    TIMESTAMP = "a date and time"
    INTERVAL = "an interval"
    BOOLEAN = "true or false"
    NULL = "NULL"
    OTHER = "of another type"


NUMBERS = (ValueType.WHOLE, ValueType.NUMBER)
TIMES = (ValueType.DATE, ValueType.TIMESTAMP)


@dataclass(frozen=True)
class Value:
    sql: exp.Expr
    type: ValueType
    written: str = ""  # as the user wrote it, for messages

    @property
    def quoted_text(self) -> str | None:
        """What it says, if it is text in quotes."""
        return self.sql.name if self.sql.is_string else None


class ExpressionError(InputError):
    """Why a part of an expression is refused, and the remedy."""


class UnreadableError(ExpressionError):
    """Text does not hold the numbers or dates that were asked of it."""


class AmbiguousError(ExpressionError):
    """Text can be read in more than one way."""

    def __init__(self, message: str, readings: tuple[str, ...]) -> None:
        super().__init__(message)
        self.readings = readings  # an expression for each


def type_of(column: Column) -> ValueType:
    name = column.type.lower()
    if column.kind is Kind.TIME:
        return ValueType.DATE if name == "date" else ValueType.TIMESTAMP
    by_kind = {Kind.TEXT: ValueType.TEXT, Kind.INTEGER: ValueType.WHOLE, Kind.NUMBER: ValueType.NUMBER}
    return by_kind.get(column.kind, ValueType.BOOLEAN if name == "boolean" else ValueType.OTHER)


def fragment(template: str, /, **parts: exp.Expr | str | int) -> exp.Expr:
    """A piece of SQL in DuckDB's dialect, with each `$name` replaced. It can be an operand as it is."""
    tree = _template(template).copy()
    for place in list(tree.find_all(exp.Placeholder)):
        place.replace(operand(exp.convert(parts[place.name], copy=True)))
    return operand(tree)


def operand(sql: exp.Expr) -> exp.Expr:
    """sqlglot prints a tree without the brackets that its shape implies."""
    needs_brackets = isinstance(sql, exp.Binary | exp.Predicate | exp.Not | exp.Neg)
    return exp.Paren(this=sql) if needs_brackets else sql


@cache
def _template(template: str) -> exp.Expr:
    return sqlglot.parse_one(template, dialect="duckdb")
