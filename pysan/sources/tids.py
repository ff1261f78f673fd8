"""Tids that name no transaction: blanks, totals, headers that come again, and numbers that were rounded."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.sources import clues

_SPREADSHEET_NOTATION = re.compile(r"[0-9](?:[.,][0-9]{1,5})?E\+0?(?:1[1-9]|[2-9][0-9])")
_LONG_NUMBER = re.compile(r"[0-9]{12,40}(?:\.0)?|[0-9](?:\.[0-9]+)?[eE]\+?0?[1-3][0-9]")


def row_order(engine: Engine) -> exp.Expr:
    """Each row's number. Where rows have no order, that in which they happen to be stored."""
    if engine.can.number_rows:
        return exp.Window(this=exp.RowNumber())
    return exp.Window(this=exp.RowNumber(), order=exp.Order(expressions=[exp.Ordered(this=exp.cast("0", "int"))]))


def is_blank(value: exp.Expr) -> exp.Expr:
    return exp.Coalesce(this=_folded(value), expressions=[exp.Literal.string("")]).isin(
        "", *clues.MISSING, *clues.DITTOS
    )


def is_total(value: exp.Expr) -> exp.Expr:
    """As clues.names_total. NULL for NULL."""
    patterns = (*(f"{start}%" for start in clues.SUBTOTAL_STARTS), *(f"%{end}" for end in clues.SUBTOTAL_ENDS))
    return exp.or_(_folded(value).isin(*clues.TOTALS), *(_folded(value).like(pattern) for pattern in patterns))


def _folded(value: exp.Expr) -> exp.Expr:
    return exp.Lower(this=exp.Trim(this=as_text(value)))


def is_on_first_lines(keys: Sequence[Sequence[str]], items: Sequence[str]) -> bool:
    """Whether the first rows leave no doubt that an order's id is on its first line only."""
    rows = [(key, all(map(clues.is_blank_tid, key))) for key, item in zip(keys, items, strict=True) if item or any(key)]
    ids = [key for key, blank in rows if not blank and not clues.names_total(key[0])]
    runs = sum(blank and not above for (_, above), (_, blank) in pairwise(rows))
    return runs >= 4 and not rows[0][1] and len(set(ids)) == len(ids)


def filled_from_above(
    engine: Engine, relation: exp.Expr, columns: Sequence[Column], tid: Sequence[Column], item: Column | None
) -> exp.Expr:
    """Each blank in a tid column takes the last value above it, unless the row's item says that it is a total."""
    names = [each.name for each in columns]
    for each in tid:
        value = column(each.name)
        filled = statement("reading/value_above", value=value)
        if item is not None:
            is_sum = is_blank(value).and_(_folded(column(item.name)).isin(*clues.PLAIN_TOTALS))
            filled = exp.case().when(is_sum, exp.null()).else_(filled)
        values: list[exp.Expr] = [
            (filled if name == each.name else column(name)).as_(name, quoted=True) for name in names
        ]
        given = exp.case().when(is_blank(value).not_(), exp.convert(1))
        relation = statement(
            "reading/fill_down", relation=relation, values=values, given=given, number=row_order(engine)
        )
    return relation


def count_blanks(engine: Engine, relation: exp.Expr, tid: Sequence[Column], item: Column) -> tuple[int, int]:
    """The rows that have an item and no tid, and how many runs of them follow a row with a tid."""
    blank = exp.or_(*(is_blank(column(each.name)) for each in tid))
    rows = select_from(relation, *(column(each.name) for each in (*tid, item)))
    query = statement(
        "reading/count_blanks", relation=rows, blank=blank, item=column(item.name), number=row_order(engine)
    )
    count, runs = engine.one_row(query)
    return int(count), int(runs)


def find_words(
    engine: Engine, rows: exp.Expr, tid: exp.Expr, first: Sequence[str], headings: Sequence[str]
) -> list[str]:
    """A few of the text tids that may be totals, missing values, headings or, among numbers, a spreadsheet's."""
    forms = (str, str.upper, str.title, str.capitalize)
    words = {form(word) for word in (*clues.TOTALS, *clues.MISSING, *clues.DITTOS) for form in forms}
    words |= {word.replace(" ", "\u00a0") for word in words}
    tests = [as_text(tid).isin(*sorted({*words, *headings, "NaN"}))]
    # Each test by itself, since DuckDB would compare a tid with every word if they were joined by OR.
    spreadsheet = [as_text(tid).like("%E+%")] * any(map(clues.is_number, first))
    queries = (select_from(rows, as_text(tid).as_("word")).where(test).distinct() for test in (*tests, *spreadsheet))
    return sorted(word for query in queries for word in engine.fetch(query.limit(100))[0].to_pylist())


def find_rounded(pairs: Sequence[tuple[str, str]], words: Sequence[str]) -> str | None:
    """A tid that has lost its last digits. `pairs` are the first tids and items, and `words` from `find_words`."""
    tids = list(dict.fromkeys(tid for tid, _ in pairs))
    if shown := next(filter(_SPREADSHEET_NOTATION.fullmatch, words), None):
        return str(shown)
    # Times and round serial numbers end in zeros too, but only merged baskets name many items twice.
    suspects = list(filter(_may_be_rounded, tids))
    return suspects[0] if len(suspects) >= 0.9 * len(tids) > 0 and len(set(pairs)) < 0.97 * len(pairs) else None


def _may_be_rounded(tid: str) -> bool:
    """A spreadsheet shows 6 digits of a long number and keeps 15. A float keeps no more than 2 ** 53."""
    if not _LONG_NUMBER.fullmatch(tid):
        return False
    number = Decimal(tid)
    kept = len(str(int(number)).rstrip("0"))
    is_float = not tid.isdecimal() or float(number) == number
    return kept <= 6 or (number >= 10**15 and kept <= 15) or (number > 2**53 and is_float)


def find_filler(tids: Sequence[str], items: Sequence[str]) -> str | None:
    """The number that was put in the blanks below each order's id, as by fillna(0)."""
    for number in ("0", "0.0", "-1", "-1.0"):
        is_common = 4 * tids.count(number) >= len(tids)
        if is_common and is_on_first_lines([("" if tid == number else tid,) for tid in tids], items):
            return number
    return None


def without_filler(relation: exp.Expr, columns: Sequence[Column], tid: Column, filler: str) -> exp.Expr:
    blanked = exp.case().when(as_text(column(tid.name)).neq(filler), column(tid.name)).as_(tid.name, quoted=True)
    return select_from(relation, *(blanked if each == tid else column(each.name) for each in columns))
