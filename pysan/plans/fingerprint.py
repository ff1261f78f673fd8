"""A short text that changes when the rows do, whatever their order."""

from functools import reduce

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.dialects import with_native_lengths
from pysan.engines.statements import statement
from pysan.sources.baskets import Baskets, Shape, joined_tid


def fingerprint_query(rows: exp.Expr, shape: Shape) -> exp.Expr:
    """It covers the tid, the item, any kept column and any that --within or --value reads, with repeated rows."""
    fields = [_field(name, source) for name, source in shape.copied.items()]
    row_text = reduce(lambda text, field: exp.DPipe(this=text, expression=field), fields)
    return statement("plans/fingerprint", staged=rows, row_text=with_native_lengths(row_text))


def fingerprint(baskets: Baskets) -> str:
    return str(baskets.engine.one_row(fingerprint_query(baskets.rows, baskets.shape))[0])


def _field(name: str, source: Column) -> exp.Expr:
    value: exp.Expr = exp.column(name, "s")
    if source.type.lower().endswith("with time zone"):
        # As text it would change with the session's time zone.
        value = exp.Extract(this=exp.var("EPOCH"), expression=value)
    return exp.Coalesce(this=joined_tid([value]), expressions=[exp.Literal.string("-")])
