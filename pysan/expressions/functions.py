"""The functions and operators that an expression may use. Whatever is not listed is refused.

Each gives the same answer on every engine. Where sqlglot's translation would not, a template spells it out.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlglot import exp

from pysan.expressions.text_dates import MONTHS
from pysan.expressions.values import ValueType

TEXT, WHOLE, NUMBER = ValueType.TEXT, ValueType.WHOLE, ValueType.NUMBER
TIME, BOOLEAN = ValueType.TIMESTAMP, ValueType.BOOLEAN


@dataclass(frozen=True)
class Signature:
    gives: ValueType | None  # None for a number that is whole if its arguments are
    takes: Mapping[str, ValueType]  # by sqlglot's name for the argument
    template: str | None = None


def _part(template: str) -> Signature:
    return Signature(WHOLE, {"this": TIME}, f"CAST({template} AS INT)")


def _named(number: str, names: tuple[str, ...]) -> Signature:
    cases = " ".join(f"WHEN {place} THEN '{name}'" for place, name in enumerate(names, 1))
    return Signature(TEXT, {"this": TIME}, f"CASE {number} {cases} END")


_TEXTS, _NUMBERS = {"this": TEXT, "expression": TEXT}, {"this": NUMBER, "expression": NUMBER}
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ISO_DAY = "(((DATE_DIFF('DAY', CAST('1970-01-05' AS DATE), CAST($this AS DATE)) % 7) + 7) % 7 + 1)"

DATE_PARTS = {
    **{unit: _part(f"EXTRACT({unit} FROM $this)") for unit in ("YEAR", "QUARTER", "MONTH", "WEEK", "DAY")},
    **{unit: _part(f"EXTRACT({unit} FROM CAST($this AS TIMESTAMP))") for unit in ("HOUR", "MINUTE")},
    "DOY": _part("DATE_DIFF('DAY', CAST(DATE_TRUNC('YEAR', $this) AS DATE), CAST($this AS DATE)) + 1"),
    "ISODOW": _part(_ISO_DAY),
    "DOW": _part(f"{_ISO_DAY} % 7"),
}

SIGNATURES: dict[type[exp.Expr], Signature] = {
    exp.And: Signature(BOOLEAN, {"this": BOOLEAN, "expression": BOOLEAN}),
    exp.Or: Signature(BOOLEAN, {"this": BOOLEAN, "expression": BOOLEAN}),
    exp.Not: Signature(BOOLEAN, {"this": BOOLEAN}),
    exp.Neg: Signature(None, {"this": NUMBER}),
    exp.Abs: Signature(None, {"this": NUMBER}),
    exp.Mul: Signature(None, _NUMBERS),
    exp.Div: Signature(NUMBER, _NUMBERS, "CAST($this AS DOUBLE) / NULLIF(CAST($expression AS DOUBLE), 0)"),
    exp.Pow: Signature(NUMBER, _NUMBERS, "POWER(CAST($this AS DOUBLE), CAST($expression AS DOUBLE))"),
    exp.Sign: Signature(WHOLE, {"this": NUMBER}, "CAST(SIGN($this) AS INT)"),
    exp.Floor: Signature(WHOLE, {"this": NUMBER}, "CAST(FLOOR($this) AS BIGINT)"),
    exp.Ceil: Signature(WHOLE, {"this": NUMBER}, "CAST(CEIL($this) AS BIGINT)"),
    exp.Lower: Signature(TEXT, {"this": TEXT}),
    exp.Upper: Signature(TEXT, {"this": TEXT}),
    exp.Trim: Signature(TEXT, _TEXTS),
    exp.Left: Signature(TEXT, {"this": TEXT, "expression": WHOLE}),
    exp.Right: Signature(TEXT, {"this": TEXT, "expression": WHOLE}),
    exp.Substring: Signature(TEXT, {"this": TEXT, "start": WHOLE, "length": WHOLE}),
    exp.SplitPart: Signature(TEXT, {"this": TEXT, "delimiter": TEXT, "part_index": WHOLE}),
    exp.Replace: Signature(TEXT, {**_TEXTS, "replacement": TEXT}),
    exp.Pad: Signature(TEXT, {"this": TEXT, "expression": WHOLE, "fill_pattern": TEXT}),
    exp.DPipe: Signature(TEXT, _TEXTS),
    exp.Concat: Signature(TEXT, {"expressions": TEXT}),
    exp.ConcatWs: Signature(TEXT, {"expressions": TEXT}),
    exp.Length: Signature(WHOLE, {"this": TEXT}),
    exp.StrPosition: Signature(WHOLE, {"this": TEXT, "substr": TEXT}),
    exp.Like: Signature(BOOLEAN, _TEXTS),
    exp.ILike: Signature(BOOLEAN, _TEXTS),
    exp.RegexpLike: Signature(BOOLEAN, _TEXTS),
    exp.StartsWith: Signature(BOOLEAN, _TEXTS),
    exp.EndsWith: Signature(BOOLEAN, _TEXTS, "RIGHT($this, LENGTH($expression)) = $expression"),
    exp.Contains: Signature(BOOLEAN, _TEXTS, "STRPOS($this, $expression) > 0"),
    exp.Date: Signature(ValueType.DATE, {"this": TIME}, "CAST($this AS DATE)"),
    exp.DateFromParts: Signature(ValueType.DATE, {"year": WHOLE, "month": WHOLE, "day": WHOLE}),
    exp.Year: DATE_PARTS["YEAR"],
    exp.Quarter: DATE_PARTS["QUARTER"],
    exp.Month: DATE_PARTS["MONTH"],
    exp.Week: DATE_PARTS["WEEK"],
    exp.WeekOfYear: DATE_PARTS["WEEK"],
    exp.Day: DATE_PARTS["DAY"],
    exp.DayOfMonth: DATE_PARTS["DAY"],
    exp.DayOfYear: DATE_PARTS["DOY"],
    exp.DayOfWeek: DATE_PARTS["DOW"],
    exp.DayOfWeekIso: DATE_PARTS["ISODOW"],
    exp.Hour: DATE_PARTS["HOUR"],
    exp.Minute: DATE_PARTS["MINUTE"],
    exp.Dayname: _named(_ISO_DAY, _DAYS),
    exp.Monthname: _named("EXTRACT(MONTH FROM $this)", MONTHS),
}
