"""A quick, true lower bound on the number of frequent itemsets, so that a hopeless threshold is refused early.

Level by level, an explosion shows only after millions of candidates. The scout goes deep instead, along the itemsets
that are cheap to follow. An item that all of an itemset's transactions hold doubles everything below that itemset, and
need not be followed at all.
"""

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Scratch
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import Index
from pysan.problem.arrays import Flags, Floats, Ints

_ROWS = 4_000_000  # about so many occurrences in each step of a first try
_STEPS = 8


def surely_exceeds(index: Index, min_count: int, limit: int) -> bool:
    least = least_itemsets(index, min_count, limit, _ROWS)
    if limit / 3 < least <= limit:
        least = least_itemsets(index, min_count, limit, 3 * _ROWS)
    return least > limit


def least_itemsets(index: Index, min_count: int, enough: int, rows: int) -> float:
    """It stops once it has counted more than `enough`."""
    with index.engine.scratch() as scratch:
        return _least_itemsets(index, scratch, min_count, enough, rows)


def _least_itemsets(index: Index, scratch: Scratch, min_count: int, enough: int, rows: int) -> float:
    engine = index.engine
    pairs = union_all([shard.pairs for shard in index.shards])
    occurrences: exp.Expr = select_from(pairs, exp.convert(0).as_("id"), exp.column("txn"), exp.column("item"))
    # Of each itemset in `occurrences`, at first the empty one: its support, and how many itemsets it stands for.
    support, copies, total = np.array([index.counts.transaction_count]), np.ones(1), 0.0
    for _ in range(_STEPS):
        counted = engine.fetch(statement("mining/scout_counts", occurrences=occurrences, min_count=min_count))
        parent, item, count = (values.to_numpy().astype(np.int64) for values in counted.columns)
        everywhere = count == support[parent]
        doubled = copies * 2.0 ** np.minimum(np.bincount(parent[everywhere], minlength=len(support)), 64)
        order = np.lexsort((item, count, parent))
        parent, item, count = (values[order][~everywhere[order]] for values in (parent, item, count))
        total += (doubled - copies).sum() + doubled[parent].sum()
        if total > enough:
            break
        followed = _worth_following(parent, count, support[parent], doubled[parent], min_count, rows)
        if not followed.any():
            break
        needed = np.flatnonzero(np.isin(parent, parent[followed]))
        columns = {"id": parent[needed], "item": item[needed], "number": needed, "followed": followed[needed]}
        extensions = scratch.load(pa.table(columns))
        occurrences = engine.create(statement("mining/scout_deeper", occurrences=occurrences, extensions=extensions))
        scratch.free()
        scratch.adopt(occurrences)
        support, copies = count, doubled[parent]
    return total


def _worth_following(
    parent: Ints, count: Ints, parent_support: Ints, copies: Floats, min_count: int, rows: int
) -> Flags:
    """The extensions that promise most itemsets for their rows, as many as one step can take."""
    summed = np.cumsum(count)
    # How many later extensions an average transaction of the parent holds.
    later = (summed[np.searchsorted(parent, parent, side="right") - 1] - summed) / parent_support
    # Going deep takes both items to add and support to spare.
    order = np.argsort(-copies * np.minimum(later, count - min_count + 1) / count, kind="stable")
    followed = np.zeros(len(parent), dtype=bool)
    followed[order[np.cumsum((count * later)[order]) <= rows]] = True
    return followed & (later > 0)
