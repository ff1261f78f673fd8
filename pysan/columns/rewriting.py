"""Totals worked out afresh and lines numbered afresh, so that they agree with the released rows.

Every transaction is rewritten, edited or not: any difference of form between the two would mark the edits.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter

from sqlglot import exp

from pysan.columns.line_numbers import Numbering, numbering_of
from pysan.columns.profile import ColumnReading, Profile
from pysan.engines.statements import as_text, select_from, statement
from pysan.errors import InputError, did_you_mean
from pysan.expressions.text_numbers import has_decimal_commas
from pysan.expressions.values import NUMBERS, ValueType, fragment, type_of
from pysan.feedback import stage
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets
from pysan.sources.expressions import Expressions, named_columns

Rewrite = Callable[[exp.Expr], exp.Expr]  # from staged rows to a query of them with one column rewritten


@dataclass(frozen=True)
class RewrittenColumn:
    reading: ColumnReading
    formula: str | None  # None for line numbers


def rewritten_columns(profile: Profile, policy: Policy) -> list[RewrittenColumn]:
    """What the policy asks for, each column after those that its formula reads."""
    viewing = policy.viewing
    asked = [*((name, None) for name in viewing.renumber), *viewing.recompute]
    found = [RewrittenColumn(_kept(profile, name, formula), formula) for name, formula in asked]
    by_name = {each.reading.column.name: each for each in found}
    if len(by_name) < len(found):
        raise InputError("--recompute and --renumber name one column twice. Give each column once.")
    reads = {}
    for name, each in by_name.items():
        used = named_columns(each.formula, "--recompute", profile.expressions.columns) if each.formula else []
        reads[name] = [other for other in used if other in by_name]
        if each.formula and not reads[name] and not re.search(r"(?i)\b(sum|count|min|max|avg)\s*\(", each.formula):
            raise InputError(f"--recompute {name}: {each.formula!r} adds nothing up. Write it as in SUM(qty * price).")
    try:
        return [by_name[name] for name in TopologicalSorter(reads).static_order()]
    except CycleError as error:
        raise InputError(f"The formula of {error.args[1][0]} depends on that column. Use the rows' own.") from None


def rewrite_columns(source: Baskets, edited: Baskets, policy: Policy) -> Baskets:
    """`edited` is a copy of `source` with its edits, and is used up."""
    profile, engine = Profile.released(source, policy), edited.engine
    for column in rewritten_columns(profile, policy):
        with stage("edit"), engine.scratch() as scratch:
            query = _rewrite(column, profile, edited, policy)(scratch.adopt(edited.rows))
            edited = replace(edited, rows=engine.create(query))
    return edited


def rewrites(source: Baskets, release: Baskets, policy: Policy) -> Iterator[Rewrite]:
    """The steps by which `rewrite_columns` made this release, for a script to repeat on its own edited copy."""
    profile = Profile.released(source, policy)
    for column in rewritten_columns(profile, policy):
        yield _rewrite(column, profile, release, policy)


def line_numbering(source: Profile, column: ColumnReading) -> Numbering:
    """How the source counts, or from 1 in each transaction where that cannot be told."""
    found = numbering_of(source, column) or Numbering(1, 1, restarts=True)
    return found if found.restarts else replace(found, first=int(Decimal(source.range_of(column).lowest)))


def _kept(profile: Profile, name: str, formula: str | None) -> ColumnReading:
    flag = "--renumber" if formula is None else "--recompute"
    kept = {each.column.name: each for each in profile.further if each.staged.startswith("kept")}
    found = [kept[name]] if name in kept else [kept[each] for each in kept if each.casefold() == name.casefold()]
    if len(found) != 1:
        raise InputError(f"{flag} names {name!r}, which is no kept column.{did_you_mean(name, kept)} Give --keep.")
    if found[0].type not in NUMBERS:
        raise InputError(f"{flag} names {name}, which does not hold numbers. Leave that column out of the release.")
    return found[0]


def _rewrite(column: RewrittenColumn, source: Profile, edited: Baskets, policy: Policy) -> Rewrite:
    names = list(dict.fromkeys(["tid", "item", *source.baskets.shape.copied]))

    def with_value(value: exp.Expr, table: str) -> list[exp.Expr]:
        return [value.as_(name) if name == column.reading.staged else exp.column(name, table) for name in names]

    if column.formula is None:
        lines = with_value(_line_number(source, column.reading, policy), "r")
        return lambda rows: select_from(rows, *lines)
    total = Expressions(edited.engine, edited.rows, source.columns).total(column.formula, "--recompute")
    stored = _as_stored(total, source, column.reading, edited)
    values = with_value(exp.column("total", "t"), "s")
    return lambda rows: statement("columns/recomputed", staged=rows, total=stored, columns=values)


def _as_stored(total: exp.Expr, source: Profile, reading: ColumnReading, edited: Baskets) -> exp.Expr:
    """In the column's type. Text keeps its decimal mark, and has the same number of places throughout."""
    column = reading.column
    exact = fragment("CAST($x AS DECIMAL(28, 9))", x=total)
    if type_of(column) is ValueType.WHOLE:
        return column.cast(fragment("ROUND($x)", x=exact))
    if type_of(column) is ValueType.NUMBER:
        return column.cast(as_text(exact))  # through text, every engine finds the same nearest float
    spellings = source.expressions.convert.spellings(source.expressions.columns[column.name])
    mark = "," if has_decimal_commas(spellings) else "."
    written = [form.partition(mark)[2].count("9") for form in spellings.examples]
    (needed,) = edited.engine.one_row(statement("columns/decimal_places", staged=edited.rows, total=total))
    places = max([needed, *(each for each in written if each <= 6)])
    text = fragment(f"REPLACE(CAST(CAST($x AS DECIMAL(28, {places})) AS TEXT), '.', $mark)", x=total, mark=mark)
    return column.cast(text)


def _line_number(source: Profile, reading: ColumnReading, policy: Policy) -> exp.Expr:
    numbering = line_numbering(source, reading)
    # A moved row's old number would put it out of place, so with moves the rows are counted in the release's order.
    keeps_order = policy.editing.deletes and not policy.protection.is_strong
    others = (source.distinguishable(name) for name in source.baskets.shape.further if name in source.columns)
    ties = [exp.column("tid"), exp.column("item"), *(key for key in others if not _reads(key, reading.staged))]
    order = [exp.Ordered(this=key.copy()) for key in ([reading.value.sql] if keeps_order else []) + ties]
    place = exp.Window(
        this=exp.RowNumber(),
        partition_by=[exp.column("tid")] if numbering.restarts else None,
        order=exp.Order(expressions=order),
    )
    number = fragment(
        "$first + $step * (CAST($place AS BIGINT) - 1)", first=numbering.first, step=numbering.step, place=place
    )
    if type_of(reading.column) is ValueType.TEXT:
        stored = source.expressions.columns[reading.column.name]
        widths = set(map(len, source.expressions.convert.spellings(stored).examples))
        number = as_text(number)
        if len(widths) == 1:
            padded = "CASE WHEN LENGTH($x) < $width THEN LPAD($x, $width, '0') ELSE $x END"
            number = fragment(padded, x=number, width=widths.pop())
    return reading.column.cast(number)


def _reads(value: exp.Expr, staged: str) -> bool:
    return any(column.name == staged for column in value.find_all(exp.Column))
