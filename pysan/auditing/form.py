"""From baskets that look edited to the patterns that were taken out of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from sqlglot import exp

from pysan.auditing.candidates import Candidates
from pysan.auditing.dents import shortfall
from pysan.auditing.itemsets import Itemsets, Thresholds
from pysan.engines.statements import statement
from pysan.mining.index import Index, build_index, count_table
from pysan.mining.retrieval import count_patterns
from pysan.problem.arrays import Floats
from pysan.sources.baskets import Baskets

_MOST_LISTED = 4000  # of each length; those nearest the threshold


def marked_scores(
    baskets: Baskets,
    marked: exp.Expr,
    candidates: Candidates,
    listed: Mapping[int, Itemsets],
    suspects: Sequence[Itemsets],
    thresholds: Thresholds,
) -> tuple[Floats, Floats]:
    """The scores of the candidates, and of the suspects.

    An edited basket has all of a secret but one item, and that item is missing far more often than elsewhere.
    """
    engine = baskets.engine
    with engine.scratch() as scratch:
        rows = scratch.create(statement("audit/marked_rows", staged=baskets.rows, marked=marked))
        if not (row_count := engine.count(rows)):
            return np.zeros(0), np.zeros(len(suspects))
        counts = count_table(replace(baskets, rows=rows, row_count=row_count, query=None))
        index = build_index(counts, row_count + 1, numbered=candidates.labels)
        longest = max(3, *(suspect.length for suspect in suspects))
        # An itemset that the marked baskets could not make frequent was not hidden in them.
        least = thresholds.min_count - counts.transaction_count
        nearest = [_nearest(each, least, thresholds.min_count) for n, each in listed.items() if 1 < n <= longest]
        scores = _scores(index, [*nearest, *suspects])
        index.drop()
        counts.drop()
    own = [
        score[0] if suspect.support[0] >= least and suspect.length > 1 else 0.0
        for suspect, score in zip(suspects, scores[len(nearest) :], strict=True)
    ]
    return np.concatenate(scores[: len(nearest)]), np.array(own)


def _nearest(itemsets: Itemsets, least: int, min_count: int) -> Itemsets:
    rows = np.flatnonzero((itemsets.support >= least) & (itemsets.support < min_count))
    order = np.lexsort((*itemsets.items[rows].T, -itemsets.support[rows]))
    return itemsets.take(rows[order[:_MOST_LISTED]])


def _scores(index: Index, groups: Sequence[Itemsets]) -> list[Floats]:
    def parts(items: list[int]) -> list[tuple[int, ...]]:
        return [tuple(items), *(tuple(items[:place] + items[place + 1 :]) for place in range(len(items)))]

    wanted = [[part for items in group.items.tolist() for part in parts(items)] for group in groups]
    distinct = sorted({part for group in wanted for part in group if part and min(part) >= 0})
    counted = dict(zip(distinct, count_patterns(index, distinct).tolist(), strict=True)) if distinct else {}
    scores = []
    for group, subsets in zip(groups, wanted, strict=True):
        inside = np.array([counted.get(part, 0) for part in subsets]).reshape(len(group), group.length + 1)
        whole, without = inside[:, :1], inside[:, 1:]
        elsewhere = (group.support[:, None] - whole) / np.maximum(group.without - without, 1)
        known = (group.items >= 0).all(axis=1)
        scores.append(np.where(known, shortfall(whole, without * elsewhere).max(axis=1), 0))
    return scores
