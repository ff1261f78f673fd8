"""Dates that are stored as text: 2024-01-31, 31/1/2024 08:26, Jan 31, 2024 or 20240131."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.expressions.spellings import Spellings
from pysan.expressions.values import AmbiguousError, UnreadableError, Value, ValueType, fragment

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_SHORT_MONTHS = [month[:3].upper() for month in MONTHS]
_PART = rf"(?:9{{1,4}}|(?:{'|'.join(_SHORT_MONTHS)})[A-Z]{{0,6}})"
# An offset from UTC is ignored: the day is the one written.
_FORM = re.compile(
    rf"(?:(?P<packed>9{{8}})|{_PART}[-/. ]{_PART}(?:[-/. ]|, ){_PART})"
    r"(?:(?:[ T]|, )(?P<time>99?:99)(?P<seconds>:99(?:\.9+)?)?(?P<half> ?[AP]M)?"
    r"(?: ?(?:Z|UTC|[-+]99(?::?99)?))?)?"
)
_ISO = re.compile(r"9999-99-99([ T]99:99(:99.*)?)?")
_ORDERS = {"ymd": "%Y/%m/%d", "dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y"}
_MOST_DAYS = 200_000
_REMEDY = "Write dates as 2024-01-31, or give their format to strptime."


def looks_like_date(text: str) -> bool:
    return _FORM.fullmatch(re.sub("[0-9]", "9", text.strip().upper())) is not None


def order_of(date_format: str) -> str | None:
    """The order of day, month and year with which a format of strptime starts."""
    found = re.match(r"%-?([dmYy])[-/. ]%-?([dmYy])[-/. ]%-?([dmYy])", date_format)
    order = "".join(found.groups()).lower() if found else None
    return order if order in _ORDERS else None


def read_dates(engine: Engine, rows: exp.Expr, spellings: Spellings, order: str | None = None) -> Value:
    """Without `order`, the one order of day, month and year in which every value is a date."""
    layout = _layout(spellings)
    text = spellings.text
    for zero in sorted(value for value in spellings.examples.values() if not value.strip("0-: ")):
        text = fragment("NULLIF($x, $zero)", x=text, zero=zero)  # MySQL's missing date
    named = [part.as_(name) for name, part in layout.parts(exp.column("spelled", "v")).items()]
    query = statement("expressions/date_parts", staged=rows, text=text, parts=list(named), most=_MOST_DAYS)
    days = engine.fetch(query).to_pylist()
    orders = [each for each in ([order] if order else _ORDERS) if all(_date(day, each) for day in days)]
    if orders[1:] and len({day["part_3"] for day in days}) <= len({day["part_1"] for day in days}):
        # 11/12/10 could start with its year, but a table has more days of the month than years.
        orders = [each for each in orders if each != "ymd"]
    if not orders or len(days) == _MOST_DAYS:
        raise UnreadableError(f"{spellings.written} holds values that are not dates in one format. {_REMEDY}")
    if any(len({_date(day, each) for each in orders}) > 1 for day in days):
        readings = tuple(f"strptime({spellings.written}, '{_ORDERS[each]}')" for each in orders)
        raise AmbiguousError(
            f"in {spellings.written}, {next(iter(spellings.examples.values()))!r} does not show the order of "
            f"day, month and year. Write {' or '.join(readings)}.",
            readings,
        )
    if all(map(_ISO.fullmatch, spellings.examples)):
        iso = fragment("SUBSTRING($x, 1, 19)", x=text)
    else:
        iso = _iso_text(layout, layout.parts(text), orders[0], days)
    if layout.has_time:
        return Value(fragment("CAST($x AS TIMESTAMP)", x=iso), ValueType.TIMESTAMP)
    return Value(fragment("CAST($x AS DATE)", x=iso), ValueType.DATE)


@dataclass(frozen=True)
class _DateLayout:
    packed: bool  # 20240131
    has_time: bool
    has_seconds: bool
    has_half: bool  # AM or PM
    has_letters: bool
    has_month_names: bool

    def parts(self, text: exp.Expr) -> dict[str, exp.Expr]:
        """The three parts of the date as text, and those of the time as numbers."""
        if self.has_letters:
            text = fragment("UPPER($x)", x=text)
        words = text
        if self.packed:
            words = fragment("SUBSTRING($x, 1, 4) || ' ' || SUBSTRING($x, 5, 2) || ' ' || SUBSTRING($x, 7)", x=text)
        marks = "-/.:+" if self.has_month_names else "-/.:+T"
        words = fragment("TRANSLATE(REPLACE($x, ',', ''), $marks, $gaps)", x=words, marks=marks, gaps=" " * len(marks))

        def clock(place: int, is_there: bool) -> exp.Expr:
            digits = "CAST('0' || RTRIM(SPLIT_PART($x, ' ', $place), 'ACMPTUZ') AS INT)"
            return fragment(digits, x=words, place=place) if is_there else exp.convert(0)

        found = {f"part_{n}": fragment("SPLIT_PART($x, ' ', $n)", x=words, n=n) for n in (1, 2, 3)}
        hours = clock(4, self.has_time)
        if self.has_half:
            by_half = "CASE WHEN $x LIKE '%PM%' THEN $h % 12 + 12 WHEN $x LIKE '%AM%' THEN $h % 12 ELSE $h END"
            hours = fragment(by_half, x=text, h=hours)
        return found | {"hours": hours, "minutes": clock(5, self.has_time), "seconds": clock(6, self.has_seconds)}


def _layout(spellings: Spellings) -> _DateLayout:
    forms: list[re.Match[str]] = []
    for form in spellings.examples:
        found = _FORM.fullmatch(form.upper())
        if found is None or (forms and bool(found["packed"]) != bool(forms[0]["packed"])):
            raise spellings.unreadable(form, "a date in a known format", _REMEDY)
        forms.append(found)
    packed, time, seconds, half = (any(form[part] for form in forms) for part in ("packed", "time", "seconds", "half"))
    letters = " ".join(spellings.examples).upper()
    has_names = any(month in letters for month in _SHORT_MONTHS)
    return _DateLayout(packed, time, seconds, half, re.search("[A-Z]", letters) is not None, has_names)


def _date(parts: dict[str, Any], order: str) -> date | None:
    year, month, day = (parts[f"part_{order.index(letter) + 1}"] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2 or parts["hours"] > 23 or max(parts["minutes"], parts["seconds"]) > 59:
        return None
    try:
        number = _SHORT_MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return date(int(year) if len(year) == 4 else 2000 + int(year), number, int(day))
    except ValueError:
        return None


def _iso_text(layout: _DateLayout, parts: dict[str, exp.Expr], order: str, days: list[dict[str, Any]]) -> exp.Expr:
    year_part, month_part, day_part = (f"part_{order.index(letter) + 1}" for letter in "ymd")
    year, month = parts[year_part], parts[month_part]
    if any(len(day[year_part]) == 2 for day in days):
        year = fragment("CASE WHEN LENGTH($y) = 4 THEN '' WHEN $y < '69' THEN '20' ELSE '19' END || $y", y=year)
    if layout.has_month_names:
        named = exp.case(fragment("SUBSTRING($m, 1, 3)", m=month))
        for number, name in enumerate(_SHORT_MONTHS, 1):
            named = named.when(exp.convert(name), exp.convert(str(number)))
        month = named.else_(month)
    day = fragment("$y || '-' || $m || '-' || $d", y=year, m=month, d=parts[day_part])
    if not layout.has_time:
        return day
    time = "$day || ' ' || CAST($hours AS TEXT) || ':' || CAST($minutes AS TEXT) || ':' || CAST($seconds AS TEXT)"
    return fragment(time, day=day, **parts)
