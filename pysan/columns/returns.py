"""How a table marks its returns: by a negative quantity or amount, or by a prefix of the tid."""

import re
from dataclasses import dataclass

from sqlglot import exp

from pysan.columns.profile import Profile
from pysan.engines.statements import select_from, statement
from pysan.expressions.parsing import write_column, write_text
from pysan.expressions.values import NUMBERS
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets

_MOST_PREFIXES = 12


@dataclass(frozen=True)
class ReturnMark:
    """Two conditions on a row, as a user would write them."""

    column: str
    is_return: str
    is_sale: str


def return_marks(profile: Profile) -> list[ReturnMark]:
    marks = []
    for reading in profile.further:
        if reading.type in NUMBERS and not reading.staged.startswith("tid"):
            signs = statement("columns/signs", staged=profile.baskets.rows, number=reading.value.sql)
            negative, positive = profile.baskets.engine.one_row(signs)
            if negative and 2 * positive > profile.baskets.row_count:
                marks.append(ReturnMark(reading.column.name, f"{reading.written} < 0", f"{reading.written} > 0"))
    for staged, column in profile.columns.items():
        if staged.startswith("tid") and column.kind is Kind.TEXT and not profile.hashes_tids:
            marks += [_prefix_mark(column.name, each) for each in _odd_prefixes(profile, staged)]
    return marks


def return_conditions(baskets: Baskets) -> list[exp.Expr]:
    """Over the staged columns, the private ones too. A row that meets any of them is a return."""
    profile = Profile(baskets, baskets.shape.copied)
    return [profile.expressions.condition(mark.is_return, "The mark of a return") for mark in return_marks(profile)]


def _odd_prefixes(profile: Profile, staged: str) -> list[str]:
    """Those of at least one id in a thousand, where most ids share another."""
    engine, rows, ids = profile.baskets.engine, profile.baskets.rows, profile.distinguishable(staged)
    ends = engine.one_row(select_from(rows, exp.Min(this=exp.cast(ids, "text")), exp.Max(this=exp.cast(ids, "text"))))
    if len({re.split("[0-9]", end or "")[0] for end in ends}) == 1:
        return []
    query = statement("columns/prefixes", staged=rows, id=exp.cast(ids, "text"), most=_MOST_PREFIXES)
    counts = {row["prefix"]: row["ids"] for row in engine.fetch(query).to_pylist()}
    usual, total = max(sorted(counts), key=counts.__getitem__), sum(counts.values())
    if len(counts) == _MOST_PREFIXES or 2 * counts[usual] <= total:
        return []
    return [each for each in sorted(counts) if not usual.startswith(each) and 1000 * counts[each] >= total]


def _prefix_mark(name: str, prefix: str) -> ReturnMark:
    column = write_column(name)
    if re.search(r"[%_\\]", prefix):
        test = f"starts_with({column}, {write_text(prefix)})"
        return ReturnMark(name, test, f"NOT {test}")
    return ReturnMark(
        name, f"{column} LIKE {write_text(prefix + '%')}", f"{column} NOT LIKE {write_text(prefix + '%')}"
    )
