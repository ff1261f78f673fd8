"""A column that has a tid's usual name, and holds a count."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from pysan.engines.base import Column
from pysan.sources import clues
from pysan.sources.detect.table import SampledTable
from pysan.sources.interpretation import Doubt

_FEWEST_BASKETS = 10


def doubts_of_count(table: SampledTable, tid: Column, item: Column) -> Iterator[Doubt]:
    """Its small numbers are strewn over the table, while another column keeps rows together as a tid does."""
    others = [each for each in table.columns.all if each not in (tid, item) and not clues.names_measure(each.name)]
    if table.tid or not others or not table.engine.can.sample_cheaply or not _are_strewn_counts(table.sample[tid]):
        return
    for each in others:
        values = table.sample[each]
        baskets, together = len(set(values)), clues.count_repeats(values)
        in_runs = baskets >= _FEWEST_BASKETS and baskets + together == len(values) and 3 * together >= len(values)
        # A table that is sorted by a category or a day also has runs, but those name an item again and again.
        if in_runs and len(set(table.rows([each, item]))) >= 0.9 * len(values):
            condition = f"{each.name} is the tid and {tid.name} a count"
            yield Doubt(condition, {"tid": (each.name,)}, {"tid": (tid.name,)}, even=True)


def _are_strewn_counts(values: Sequence[str]) -> bool:
    places = defaultdict(list)
    for place, value in enumerate(values):
        places[value.removesuffix(".0")].append(place)
    if not places or not all(value.isdecimal() and len(value) < 4 for value in places):
        return False
    spans = [found[-1] - found[0] for value in values for found in [places[value.removesuffix(".0")]]]
    return 3 * clues.count_repeats(values) < len(values) and 3 * median(spans) > len(values)
