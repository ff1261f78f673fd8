"""The check that a table holds the rows that were put in it. A trigger, a rule or a type may have changed them."""

from collections.abc import Sequence

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import statement


def read_back_fault(table: exp.Table, verified: exp.Expr, columns: Sequence[Column]) -> exp.Expr:
    """A query that gives a sentence if the two differ, and else no row."""
    row = exp.Anonymous(this="ROW", expressions=[exp.column(each.name, "r", quoted=True) for each in columns])
    stored, wanted = (statement("postgres/checksum", relation=rows, whole_row=row) for rows in (table, verified))
    fault = (
        f"The table {table.name} does not read back as the rows that were verified: a trigger or rule changes them. "
        "Nothing was published. Drop that, or publish into another table."
    )
    return statement("postgres/check_stored", stored=stored, verified=wanted, fault=fault)
