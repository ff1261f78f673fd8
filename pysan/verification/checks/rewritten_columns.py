"""Each column of --recompute and --renumber agrees with the released rows."""

import re

from sqlglot import exp

from pysan.columns.giveaway import ROUNDING
from pysan.columns.profile import Profile
from pysan.columns.rewriting import RewrittenColumn, line_numbering, rewritten_columns
from pysan.engines.statements import select_from, statement
from pysan.feedback import notice
from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import profiles


def check(evidence: Evidence) -> Finding:
    if not evidence.policy.viewing.rewritten_columns or not evidence.release.row_count:
        return Finding.not_asked("No column is recomputed or renumbered.")
    known, faults = profiles(evidence), []
    columns = rewritten_columns(known.release, evidence.policy)
    for column in columns:
        name = column.reading.column.name
        if column.formula is None:
            if _has_gaps(known.release, known.unedited, column):
                faults.append(f"the line numbers in {name} have gaps or repeats")
        elif count := _disagreeing(known.release, _total_residual(column), _tolerance(column)):
            faults.append(
                f"{name} is not {column.formula} in {count:,} transactions "
                "(if the column cannot hold its fractions, put ROUND around the formula)"
            )
    if evidence.original and evidence.original.edited_here:
        _tell_of_misfits(known.unedited, columns)
    names = ", ".join(column.reading.column.name for column in columns)
    return Finding.of(faults, f"These agree with the rows of every transaction: {names}.")


def _tell_of_misfits(source: Profile, columns: list[RewrittenColumn]) -> None:
    """A formula that lacks a term, such as a discount, changes totals that no edit touched."""
    for column in (each for each in columns if each.formula):
        if count := _disagreeing(source, _total_residual(column), ROUNDING):
            notice(
                f"In {count:,} transactions of the source, {column.reading.column.name} is not {column.formula}. "
                "Those were recomputed too."
            )


def _total_residual(column: RewrittenColumn) -> str:
    name = column.reading.written
    return f"GREATEST(MAX({name}) - ({column.formula}), ({column.formula}) - MIN({name}))"


def _tolerance(column: RewrittenColumn) -> float:
    """What the column's type rounds away."""
    type_name = column.reading.column.type.lower()
    if places := re.fullmatch(r"(?:decimal|numeric)\(\d+, ?([1-9]\d*)\)", type_name):
        return max(1e-6, 0.51 * 10 ** -int(places[1]))
    return 0.005 if type_name in ("float", "real") else 1e-6


def _disagreeing(profile: Profile, residual: str, tolerance: float) -> int:
    sql, rows = profile.expressions.total(residual, "--recompute"), profile.baskets.rows
    query = statement("columns/disagreeing", staged=rows, residual=sql, tolerance=exp.convert(tolerance))
    return profile.baskets.engine.count(query)


def _has_gaps(release: Profile, unedited: Profile, column: RewrittenColumn) -> bool:
    original = next(each for each in unedited.further if each.column.name == column.reading.column.name)
    numbering, name = line_numbering(unedited, original), column.reading.written
    residual = (
        f"ABS(MIN({name}) - {numbering.first}) + ABS(MAX({name}) - MIN({name}) - {numbering.step} * (COUNT(*) - 1))"
        f" + COUNT(*) - COUNT(DISTINCT {name})"
    )
    if numbering.restarts:
        return _disagreeing(release, residual, 0) > 0
    whole_table = select_from(release.baskets.rows, release.expressions.total(residual, "--renumber"))
    return release.baskets.engine.one_row(whole_table) != (0,)
