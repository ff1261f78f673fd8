"""Tables with a column per item: flags, quantities or a pivot table."""

from collections.abc import Sequence
from itertools import pairwise

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.errors import InputError
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.detect.columns import listing
from pysan.sources.detect.table import BasketPerRow, SampledTable
from pysan.sources.interpretation import Doubt, Inference, Sureness


def column_per_item(table: SampledTable) -> Inference[BasketPerRow] | None:
    told, sample = table.reading.layout, table.sample
    # Only a column of numbers or flags can be an item that happens to have a usual name.
    typed_text = not table.source.from_text and any(each.kind is Kind.TEXT for each in table.usual)
    if told == "basket" or (typed_text and not told):
        return None
    flags = {each for each in table.free if all(map(clues.is_flag, set(sample[each])))}
    marks = [each for each in table.free if _holds_marks(table, each)]
    tid = table.tid or _find_index(table, marks, flags)
    marks = [each for each in marks if each not in tid and not clues.names_index(table.heading(each))]
    serials = [each for each in marks if _is_serial(table, each)]
    if len(serials) <= 2 < len(flags.intersection(marks)):
        marks = [each for each in marks if each not in serials]
    others = len(table.free) - len(marks) - len(set(tid) & set(table.free))
    totals = _find_totals(table, marks, flags, tid)
    if totals:
        # A count or a sum is known by the items beside it, once any other total is out of the way.
        totals += _find_totals(table, [each for each in marks if each not in totals], flags, tid)
    marks = [each for each in marks if each not in totals and table.heading(each) != "(blank)"]
    measures = [each for each in marks if each not in flags and clues.names_measure(table.heading(each))]
    if flags.issuperset(plain := [each for each in marks if each not in measures]) and len(plain) > 2 * len(measures):
        marks = plain
    if told and not marks:
        raise InputError(f"No column holds 0 and 1, true and false, or quantities. Check --layout. {table.columns}")

    found = Inference(None, "", Sureness.SURE) if told else _evidence(table, tid, marks, flags, others)
    if found is None:
        return None
    words = f"a column for each of {len(marks):,} items" + (f" (not {listing(totals)}, a total)" if totals else "")
    items = _present_items(marks, [table.heading(each) for each in marks])
    if (relation := _without_sums(table, marks)) is not None:
        words += " (not the last row, which sums the others)"
    headings = tuple(map(table.heading, totals))
    return found.about(BasketPerRow(marks, items, words, layout="onehot", tid=tid, totals=headings, relation=relation))


def _evidence(
    table: SampledTable, tid: list[Column], marks: list[Column], flags: set[Column], others: int
) -> Inference[None] | None:
    """None if the columns of marks could as well belong to a table of another kind."""
    width, rows, only_flags = len(table.columns.all), table.rows(marks), flags.issuperset(marks)
    cells = [value for row in rows for value in row]
    if not cells or not flags.issuperset(table.columns.usual(clues.names_item)) or len(marks) <= 2 * others:
        return None
    if len(marks) < 2 and not (only_flags and width == len(tid) + 1):
        return None
    # Two columns are a tid and an item, though the ids start at 0 or the items are called x and y.
    if width == 2 and not {"", "0", "1", "true", "false"}.issuperset(map(str.lower, cells)):
        return None
    # A long table with a few flags beside its tid and item also has one row for each pair of those.
    if len(tid) > 1 and not table.tid and len(marks) <= 3 * len(tid):
        return None
    if tid and not table.are_distinct(*tid):
        # So do the rows of a long table, unless its items were made into flags a line at a time.
        one_each = len(marks) > 1 and all(sum(not clues.is_absent(value) for value in row) < 2 for row in rows)
        if not one_each and not (only_flags and not others and len(marks) > 2):
            return None
    if only_flags:
        return Inference(None, "its cells are flags", Sureness.LIKELY)
    if sum(map(clues.is_absent, cells)) < 0.15 * len(cells):
        return None
    found = Inference(None, "its cells are quantities, and many are empty or 0", Sureness.LIKELY)
    if not clues.count_numbered([table.heading(each) for each in marks]):
        return found
    # Under numbered headings, numbers may be the items of baskets. Those have no gaps, and name no item twice.
    gaps = sum(map(has_gap, rows))
    if not gaps or not any(_repeats_value(row) for row in rows):
        return None
    doubt = Doubt("the numbers in the cells are items", {"layout": "basket"}, {"layout": "onehot"})
    return found if gaps > 0.3 * len(rows) else Inference(None, found.evidence, Sureness.GUESS, (doubt,))


def has_gap(row: Sequence[str]) -> bool:
    return any(clues.is_absent(a) and not clues.is_absent(b) for a, b in pairwise(row))


def _repeats_value(row: Sequence[str]) -> bool:
    last = max((place for place, value in enumerate(row) if not clues.is_absent(value)), default=0)
    values = list(filter(None, row[: last + 1]))
    return len(set(values)) < len(values)


def _holds_marks(table: SampledTable, each: Column) -> bool:
    if each.kind is not Kind.TEXT:
        return each.kind in (Kind.INTEGER, Kind.NUMBER) or _is_boolean(each)
    # A few other values do not make it another kind of column: they are refused when they are read.
    values = table.sample[each]
    odd = {value for value in set(values) if not clues.is_mark(value)}
    return table.engine.can.parse_cells and sum(value in odd for value in values) * 2 < max(1, len(values))


def _is_serial(table: SampledTable, each: Column) -> bool:
    """A further index or id: a whole number that no two rows share."""
    values = table.sample[each]
    is_total = clues.names_total(table.heading(each))
    return len(values) >= 20 and not is_total and all(map(str.isdecimal, values)) and table.are_distinct(each)


def _is_boolean(each: Column) -> bool:
    return each.type.lower().startswith("bool")


def _find_index(table: SampledTable, marks: Sequence[Column], flags: set[Column]) -> list[Column]:
    free = table.free
    # An item may be called "basket" or "ticket" too.
    for has_name in (clues.names_tid, clues.names_row):
        for each in table.columns.usual(has_name):
            if each in free and (each not in flags or (each == free[0] and table.are_distinct(each))):
                return [each]
    if not free or free[0] in flags:
        return []
    first, values = free[0], table.sample[free[0]]
    if first in marks:
        counts = len(values) > 8 or flags.issuperset(free[1:]) or values[:4] == ["1", "2", "3", "4"]
        if counts and table.are_distinct(first) and not any(map(clues.is_absent, values[1:])):
            return [first]
        # An id that repeats beside flags stands out from them, and from a quantity by its size.
        if free[3:] and flags.issuperset(free[1:]) and len(set(values)) > 8 and not any(map(clues.is_absent, values)):
            return [first]
    # Several columns together may name a basket, as a customer and a date do.
    texts = [place for place, each in enumerate(free) if each not in marks]
    leading = list(free[: texts[-1] + 1]) if texts and flags.isdisjoint(free[: texts[-1]]) else []
    return next((leading[:n] for n in range(1, len(leading) + 1) if table.are_distinct(*leading[:n])), leading)


def _find_totals(table: SampledTable, marks: list[Column], flags: set[Column], tid: list[Column]) -> list[Column]:
    """Columns that sum up their rows. Goods may be called All or Total, so a name alone is not enough."""
    amounts = [list(map(_amount, row)) for row in table.rows(marks)]
    amounts = [row for row in amounts if any(row)]

    def is_total(place: int, each: Column) -> bool:
        is_named = clues.names_total(table.heading(each))
        if not all(row[place] for row in amounts):
            # The subtotal of a group sums the columns just before it.
            groups = (slice(start, place) for start in range(place - 1) if is_named and each not in flags)
            return any(all(abs(row[place] - sum(row[group])) < 1e-6 for row in amounts) for group in groups)
        if is_named:
            return each not in flags or _has_row_named(table, tid, table.heading(each))
        if each in flags or place not in (0, len(marks) - 1) or len(marks) < 4 or len(amounts) < 5:
            return False
        is_sum = all(abs(2 * row[place] - sum(row)) < 1e-6 for row in amounts)
        return is_sum or all(row[place] == sum(map(bool, row)) - 1 for row in amounts)

    return [each for place, each in enumerate(marks) if amounts and is_total(place, each)]


def _without_sums(table: SampledTable, marks: Sequence[Column]) -> exp.Expr | None:
    """The table without a last row of totals that no label marks. None if the sample does not end in one."""
    if len(marks) < 3 or len(table.sample[marks[0]]) < 6:
        return None
    telling = None
    for each in marks:
        *above, last = map(_amount, table.sample[each])
        if abs(last - sum(above)) > 1e-6:
            return None
        telling = each if last > max(above) else telling
    if telling is None:
        return None
    is_other = exp.NullSafeNEQ(this=as_text(column(telling.name)), expression=exp.convert(table.sample[telling][-1]))
    return select_from(table.source.relation).where(is_other)


def _amount(value: str) -> float:
    return float(value.replace(",", ".")) if clues.is_number(value) else float(not clues.is_absent(value))


def _has_row_named(table: SampledTable, tid: list[Column], label: str) -> bool:
    if not tid or tid[0].kind is not Kind.TEXT:
        return False
    is_named = as_text(column(tid[0].name)).eq(label)
    return bool(table.engine.count(select_from(table.source.relation, column(tid[0].name)).where(is_named)))


def _present_items(marks: Sequence[Column], names: Sequence[str]) -> exp.Expr:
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
