"""A value as another type. Text is read by what the table holds, and refused where that leaves a doubt."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import as_text
from pysan.expressions.spellings import Spellings, find_spellings, read_truth
from pysan.expressions.text_dates import read_dates
from pysan.expressions.text_numbers import has_decimal_commas, read_numbers
from pysan.expressions.values import NUMBERS, TIMES, ExpressionError, UnreadableError, Value, ValueType, fragment

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9:.]+)?")


class Conversions:
    """For the values of one table. Each text is looked at once."""

    def __init__(self, engine: Engine, rows: exp.Expr, text_columns: Sequence[Value]) -> None:
        self._engine, self._rows, self._text_columns = engine, rows, text_columns
        self._spellings: dict[exp.Expr, Spellings] = {}
        self._dates: dict[tuple[exp.Expr, str | None], Value] = {}

    def to(self, wanted: ValueType, value: Value) -> Value:
        """NUMBER stands for any number, and TIMESTAMP for a date with or without a time."""
        if value.type is ValueType.NULL:
            return value
        convert: dict[ValueType, Callable[[Value], Value]] = {
            ValueType.TEXT: self.text,
            ValueType.WHOLE: self._small_whole,
            ValueType.NUMBER: self.number,
            ValueType.TIMESTAMP: self.time,
            ValueType.BOOLEAN: self.truth,
        }
        return replace(convert[wanted](value), written=value.written)

    def text(self, value: Value) -> Value:
        return value if value.type is ValueType.TEXT else Value(as_text(value.sql), ValueType.TEXT, value.written)

    def number(self, value: Value) -> Value:
        if value.type in NUMBERS:
            return value
        if value.type is ValueType.BOOLEAN:
            return Value(fragment("CAST($x AS INT)", x=value.sql), ValueType.WHOLE)
        if (quoted := value.quoted_text) is not None and _NUMBER.fullmatch(quoted):
            return number_literal(quoted)
        _require_stored_text(value, "a number")
        is_column = any(value.sql == column.sql for column in self._text_columns)
        return read_numbers(self.spellings(value), lambda: is_column and self._has_decimal_commas())

    def time(self, value: Value, order: str | None = None) -> Value:
        if value.type in TIMES:
            return value
        if (quoted := value.quoted_text) is not None and (found := _DATE.fullmatch(quoted)):
            with suppress(ValueError):
                datetime.fromisoformat(quoted)
                kind = ValueType.TIMESTAMP if found[1] else ValueType.DATE
                return Value(fragment(f"CAST($x AS {kind.name})", x=quoted), kind)
        value = self.text(value) if value.type is ValueType.WHOLE else value
        _require_stored_text(value, "a date such as '2024-01-31'")
        if (value.sql, order) not in self._dates:
            self._dates[value.sql, order] = read_dates(self._engine, self._rows, self.spellings(value), order)
        return self._dates[value.sql, order]

    def time_if_any(self, value: Value) -> Value | None:
        try:
            return self.time(value)
        except UnreadableError:
            return None

    def truth(self, value: Value) -> Value:
        if value.type is ValueType.BOOLEAN:
            return value
        if value.type in NUMBERS:
            return Value(fragment("$x <> 0", x=value.sql), ValueType.BOOLEAN)
        _require_stored_text(value, "true or false")
        return read_truth(self.spellings(value))

    def natural(self, value: Value) -> Value:
        """Stored text as the numbers or dates that it holds, if it does."""
        if value.type is ValueType.TEXT and value.quoted_text is None:
            for wanted in (ValueType.NUMBER, ValueType.TIMESTAMP):
                with suppress(UnreadableError):
                    if self.spellings(value).examples:
                        return self.to(wanted, value)
        return value

    def alike(self, values: Sequence[Value], *, ordered: bool = False) -> list[Value]:
        """The values in one type, so that they can be compared or stand in for each other."""
        quoted = [value.quoted_text for value in values if value.quoted_text is not None]
        has_date = any(map(_DATE.fullmatch, quoted))
        if ordered or has_date:
            # As text, 9 would come after 10, and 1/2/2024 before 2/1/2023.
            values = [self.natural(value) for value in values]
        types = {value.type for value in values if value.quoted_text is None}
        if types.intersection(TIMES) or (has_date and ValueType.WHOLE in types):
            wanted = ValueType.TIMESTAMP
        elif types.intersection(NUMBERS) and (ordered or all(map(_NUMBER.fullmatch, quoted))):
            wanted = ValueType.NUMBER
        elif ValueType.BOOLEAN in types and not quoted:
            wanted = ValueType.BOOLEAN
        else:
            wanted = ValueType.TEXT
        return [self.to(wanted, value) for value in values]

    def spellings(self, value: Value) -> Spellings:
        if value.sql not in self._spellings:
            self._spellings[value.sql] = find_spellings(self._engine, self._rows, value)
        return self._spellings[value.sql]

    def _small_whole(self, value: Value) -> Value:
        number = self.number(value)
        if number.type is not ValueType.WHOLE:
            raise ExpressionError(f"{value.written} is not a whole number. Cast it to INTEGER.")
        return number if number.sql.is_int else Value(fragment("CAST($x AS INT)", x=number.sql), ValueType.WHOLE)

    def _has_decimal_commas(self) -> bool:
        for column in self._text_columns:
            with suppress(UnreadableError):
                if has_decimal_commas(self.spellings(column)):
                    return True
        return False


def number_literal(digits: str) -> Value:
    whole = digits.lstrip("-").isdecimal()
    return Value(exp.Literal.number(digits), ValueType.WHOLE if whole else ValueType.NUMBER)


def _require_stored_text(value: Value, wanted: str) -> None:
    if value.type is not ValueType.TEXT or value.quoted_text is not None or value.sql.find(exp.AggFunc):
        raise ExpressionError(f"{value.written} is {value.type.value}, where {wanted} is needed. Change or cast it.")
