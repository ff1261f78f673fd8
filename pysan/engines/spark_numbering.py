"""Numbering rows on all executors. Spark runs ROW_NUMBER over a whole table in one task, and gives a 32-bit number."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import aliased, statement

_PLAIN = {"expressions", "from_"}


def spread_numbering(
    engine: Engine, scratch: Scratch, tree: exp.Expr, is_large: Callable[[exp.Expr], bool]
) -> exp.Expr:
    """`tree`, with each such number of a large relation read from a work table that was numbered in parts."""
    if not any(map(_numbers_all_rows, tree.find_all(exp.Window))):
        return tree
    tree = tree.copy()
    for window in reversed(list(filter(_numbers_all_rows, tree.find_all(exp.Window)))):
        assert window.parent_select is not None
        source = window.parent_select.args["from_"].this
        if not is_large(source):
            continue
        ordered = exp.select(exp.Star()).from_(source.copy())
        ordered.set("order", window.args["order"].copy())
        with_ids = scratch.create(statement("spark/sorted_with_ids", sorted=ordered))
        sizes = engine.fetch(statement("spark/partition_sizes", with_ids=with_ids)).sort_by("part")
        counts = sizes["row_count"].to_numpy()
        partitions = scratch.load(pa.table({"part": sizes["part"], "rows_before": np.cumsum(counts) - counts}))
        numbered = statement("spark/numbered", with_ids=with_ids, partitions=partitions)
        window.replace(exp.column("pysan_number", source.alias))
        source.replace(aliased(numbered, source.alias))
    return tree


def _numbers_all_rows(window: exp.Window) -> bool:
    """Whether it is the one window of a SELECT that does nothing else to its one relation."""
    select = window.parent_select
    if not isinstance(window.this, exp.RowNumber) or window.args.get("partition_by") or not window.args.get("order"):
        return False
    if select is None or select.is_star or {name for name, value in select.args.items() if value} != _PLAIN:
        return False
    windows = [found for each in select.expressions for found in each.find_all(exp.Window)]
    return len(windows) == 1 and bool(select.args["from_"].this.alias)
