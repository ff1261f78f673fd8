"""Finding the columns by which a moved or replaced row tells what it was."""

from collections.abc import Collection, Iterator

import numpy as np

from pysan.columns.basket_texts import has_id
from pysan.columns.giveaway import MOSTLY, Giveaway, GiveawayKind
from pysan.columns.profile import ColumnReading, Profile, Sample
from pysan.expressions.values import NUMBERS

_LEAST_BASKETS = 10


def find_origins(profile: Profile, passed_over: Collection[str]) -> Iterator[Giveaway]:
    """Such as a key with the tid in it, or the time of a scan. `passed_over` names columns not to look at."""
    for column in profile.further if profile.baskets.row_count else ():
        if column.staged not in profile.baskets.shape.further or column.column.name in passed_over:
            continue
        if _holds_tid(profile.sample, column):
            yield Giveaway(column, GiveawayKind.ORIGIN, "has the tid in it")
        elif _runs_with_baskets(profile.sample, column):
            yield Giveaway(column, GiveawayKind.ORIGIN, "has values that lie close together in each transaction")
        elif _tells_baskets_apart(profile.sample, column):
            holds = "has one value in each transaction, but is not among --transaction-columns"
            yield Giveaway(column, GiveawayKind.ORIGIN, holds, f"GREATEST(COUNT(DISTINCT {column.written}) - 1, 0)")


def find_measures(profile: Profile, passed_over: Collection[str]) -> Iterator[Giveaway]:
    """Numbers that go with the item and yet vary, as an age does with its band. A replaced row keeps its old one."""
    for column in profile.further if profile.baskets.row_count else ():
        if column.type in NUMBERS and column.column.name not in passed_over and _goes_with_item(profile.sample, column):
            yield Giveaway(column, GiveawayKind.MEASURE, "has a range of values for each item")


def _goes_with_item(sample: Sample, column: ColumnReading) -> bool:
    """Whether the item explains most of the variance of the column's ranks."""
    ranks, items = np.unique(sample.numbers(column.staged), return_inverse=True)[1], sample.codes("item")
    sizes = np.bincount(items)
    rest = ranks - (np.bincount(items, ranks) / sizes)[items]
    return bool(len(items) >= 5 * len(sizes) and rest.var() < (1 - MOSTLY) * ranks.var())


def _holds_tid(sample: Sample, column: ColumnReading) -> bool:
    tids, values = ([texts[row] for row in sample.starts] for texts in map(sample.texts, ("tid", column.staged)))
    return len(tids) >= _LEAST_BASKETS and sum(map(has_id, values, tids)) >= MOSTLY * len(tids)


def _tells_baskets_apart(sample: Sample, column: ColumnReading) -> bool:
    """A quantity that is nearly always 1 agrees within a basket too."""
    commonest = np.bincount(sample.codes(column.staged)).max() / len(sample.basket)
    return bool(commonest <= 0.8 and (sample.sizes > 1).sum() >= _LEAST_BASKETS) and sample.is_per_transaction(
        column.staged
    )


def _runs_with_baskets(sample: Sample, column: ColumnReading) -> bool:
    """Whether a basket's values are neighbours, or nearly so, among all of the column's in order."""
    texts = np.array(sample.texts(column.staged), dtype=object)
    values, ranks = np.unique(sample.numbers(column.staged) if column.type in NUMBERS else texts, return_inverse=True)
    different = sample.different_by(sample.basket, column.staged)
    several = different > 1
    if len(values) <= len(different) or several.sum() < _LEAST_BASKETS:
        return False
    spans = np.maximum.reduceat(ranks, sample.starts) - np.minimum.reduceat(ranks, sample.starts)
    # Several tills work at once, so other baskets' values may lie between.
    close = spans <= np.clip(2 * (different - 1), len(values) // 50, len(values) // 5)
    return bool(close[several].mean() >= MOSTLY)
