"""The second table has one row for each released transaction."""

from sqlglot import exp

from pysan.columns.second_table import order_columns
from pysan.engines.statements import select_from
from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import profiles


def check(evidence: Evidence) -> Finding:
    release, count = evidence.release, evidence.counted.transaction_count
    if not release.shape.order_columns:
        return Finding.not_asked("There is no second table.")
    values = (profiles(evidence).release.distinguishable(name).as_(name) for name in order_columns(release.shape))
    rows = release.engine.count(select_from(release.rows, exp.column("tid"), *values).distinct())
    faults = [f"the second table would have {rows:,} rows for {count:,} transactions"] if rows != count else []
    return Finding.of(faults, f"The second table has a row for each of the {count:,} transactions.")
