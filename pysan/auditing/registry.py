"""Every analysis, by its name in reports. A new one is a file in `analyses/` and a line here."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from sqlglot import exp

from pysan.auditing.analyses import (
    association,
    basket_size,
    chain,
    columns,
    confidence,
    count,
    interaction,
    low_rank,
    mined,
    near,
    neighbours,
    odd_rows,
    partial_correlation,
    regression,
    uneven_lengths,
)
from pysan.auditing.form_clues import FormClues
from pysan.auditing.itemsets import Itemsets, PairCounts, Thresholds
from pysan.auditing.occurrences import Occurrences
from pysan.problem.arrays import Floats


@dataclass(frozen=True)
class Ranking:
    """Itemsets of all lengths in one list. A score of 0 or less is never guessed."""

    score: Callable[[Itemsets, Thresholds], Floats]
    least: float = 0  # a lower score is no evidence, however short the list
    least_unlisted: float = math.inf  # the same, for a suspect with a part too rare for it to be a candidate


# A pattern that the recipient suspects, in a table or in one of so many slices.
TESTS: dict[str, Callable[[Occurrences, Thresholds, int], bool]] = {
    "mined": mined.finds,
    "count": count.finds,
}

RANKINGS = {
    "near": Ranking(near.score),
    "association": Ranking(association.score, least=1.7, least_unlisted=3),
    "confidence": Ranking(confidence.score),
}

# Dents: supports far under a prediction. These predict every pair, and through their pairs the longer itemsets.
PAIR_PREDICTORS: dict[str, Callable[[PairCounts], Floats]] = {
    "partial correlation": partial_correlation.predict,
    "few factors": partial(low_rank.from_roots, rank=8),
    "many factors": partial(low_rank.from_roots, rank=32),
    "families": partial(low_rank.from_correlations, rank=32),
    "neighbours": neighbours.predict,
    "chain": chain.predict,
    "basket size": basket_size.predict,
}

# It expects no association at all, so it would predict a longer itemset far too low to tell anything.
BY_LENGTH = "basket size"
# These have so many factors that they fit a small part of the items quite otherwise than all.
FINE_FITS = ("many factors", "families")

# These predict an itemset of three or more from its subsets, and may learn from the others of its length.
SUBSET_PREDICTORS: dict[str, Callable[[Itemsets, Itemsets | None], Floats]] = {
    "interaction": interaction.predict,
    "regression": regression.predict,
}

# The form of the data: queries of the tids that look edited.
MARKS: dict[str, Callable[[FormClues], Iterator[exp.Expr]]] = {
    "lengths": uneven_lengths.marks,
    "gaps": columns.gaps,
    "totals": columns.totals,
    "odd rows": odd_rows.marks,
}


def analysis_names() -> list[str]:
    return [*TESTS, *RANKINGS, *PAIR_PREDICTORS, *SUBSET_PREDICTORS, *MARKS]
