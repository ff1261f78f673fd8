"""Tables with a column per item."""

from collections.abc import Mapping, Sequence

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import as_text, column, statement
from pysan.policy.settings import Reading
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.detect.columns import Columns

Sample = Mapping[Column, Sequence[str]]  # the first values of each column, as text


def find_flags(
    columns: Columns, sample: Sample, reading: Reading, free: Sequence[Column], dialect: str
) -> tuple[list[Column], list[Column]] | None:
    """The tid columns and the item columns, if the table is one-hot. `free` are those that may be items."""
    strict = {each for each in free if all(map(clues.is_flag, set(sample[each])))}
    marks = [each for each in free if _holds_marks(each, sample[each], dialect)]
    tid = [columns.named(name) for name in reading.tid] or _find_index(columns, sample, free, marks, strict)
    marks = [each for each in marks if each not in tid and not clues.names_index(columns.headings[each])]
    if reading.layout or not marks:
        return (tid, marks) if marks else None

    cells = [value for each in marks for value in sample[each]]
    if not cells or any(each not in strict for each in columns.usual(clues.names_item)):
        return None
    if len(marks) < 2 and not (marks[0] in strict and len(columns.all) == len(tid) + 1):
        return None
    # Two columns are a tid and an item, though the ids start at 0 or the items are called x and y.
    if len(columns.all) == 2 and not {"", "0", "1", "true", "false"}.issuperset(map(str.lower, cells)):
        return None
    # A long table with a few flags beside its tid and item also has one row for each pair of those.
    if len(tid) > 1 and not reading.tid and len(marks) <= 3 * len(tid):
        return None
    # The rows of a long table repeat their tid, and its numbers are seldom zero.
    keys = [key for key in zip(*(sample[each] for each in tid), strict=True) if any(key)]
    sparse = strict.issuperset(marks) or sum(map(clues.is_absent, cells)) >= 0.15 * len(cells)
    others = len(free) - len(marks) - len(set(tid) & set(free))
    padded_baskets = clues.previous([columns.headings[each] for each in marks]) and not strict.issuperset(marks)
    if padded_baskets and not any(value and clues.is_absent(value) for value in cells):
        return None
    return (tid, marks) if sparse and len(set(keys)) == len(keys) and len(marks) > 2 * others else None


def _holds_marks(each: Column, values: Sequence[str], dialect: str) -> bool:
    if each.kind is not Kind.TEXT:
        return each.kind in (Kind.INTEGER, Kind.NUMBER) or _is_boolean(each)
    # A few other values do not make it another kind of column: they are refused when they are read.
    odd = {value for value in set(values) if not (clues.is_flag(value) or clues.is_number(value))}
    return dialect == "duckdb" and sum(value in odd for value in values) * 2 < max(1, len(values))


def _is_boolean(each: Column) -> bool:
    return each.type.lower().startswith("bool")


def _find_index(
    columns: Columns, sample: Sample, free: Sequence[Column], marks: Sequence[Column], strict: set[Column]
) -> list[Column]:
    def distinct(*keys: Column) -> bool:
        rows = [row for row in zip(*(sample[key] for key in keys), strict=True) if any(row)]
        return len(set(rows)) == len(rows)

    # An item may be called "basket" or "ticket" too.
    for has_name in (clues.names_tid, clues.names_row):
        for each in columns.usual(has_name):
            if each in free and (each not in strict or (each == free[0] and distinct(each))):
                return [each]
    if not free or free[0] in strict:
        return []
    first = free[0]
    if first in marks:
        counts = len(sample[first]) > 8 or strict.issuperset(free[1:]) or sample[first][:4] == ["1", "2", "3", "4"]
        if counts and distinct(first) and not any(clues.is_absent(value) for value in sample[first][1:]):
            return [first]
    # Several columns together may name a basket, as a customer and a date do.
    texts = [place for place, each in enumerate(free) if each not in marks]
    leading = list(free[: texts[-1] + 1]) if texts and strict.isdisjoint(free[: texts[-1]]) else []
    return next((leading[:count] for count in range(1, len(leading) + 1) if distinct(*leading[:count])), leading)


def present_items(marks: Sequence[Column], names: Sequence[str]) -> exp.Expr:
    """A list of the names whose column is true or above 0, and NULLs."""
    if all(each.kind is not Kind.TEXT for each in marks):
        cases = (
            exp.case().when(_is_present(each), exp.Literal.string(name), copy=False)
            for each, name in zip(marks, names, strict=True)
        )
        return exp.array(*cases, copy=False)
    return statement(
        "duckdb/marked_items",
        cells=exp.array(*(as_text(column(each.name)) for each in marks), copy=False),
        names=exp.array(*map(exp.Literal.string, names), copy=False),
        present=[*map(exp.Literal.string, clues.PRESENT)],
        absent=[*map(exp.Literal.string, clues.ABSENT)],
    )


def _is_present(each: Column) -> exp.Expr:
    if _is_boolean(each):
        return column(each.name)
    above = column(each.name) > 0
    # Databases sort NaN above every number.
    return above.and_(exp.Lower(this=as_text(column(each.name))).neq("nan")) if each.kind is Kind.NUMBER else above
