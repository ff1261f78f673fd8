"""Other readings of a table with a row per item, which show only in its staged rows."""

from collections.abc import Iterator

from sqlglot import exp

from pysan.engines.statements import as_text, select_from
from pysan.sources import clues
from pysan.sources.baskets import Baskets
from pysan.sources.interpretation import Doubt, Sureness

_MOST_COLUMNS = 8


def doubts_of_column_order(baskets: Baskets) -> Iterator[Doubt]:
    """Two columns whose names say nothing may be the other way round, or the two items of a basket."""
    read, shape = baskets.interpretation, baskets.shape
    if shape.layout != "long" or read.tid_sureness is not Sureness.GUESS:
        return
    sample = select_from(baskets.rows, *(as_text(exp.column(name)).as_(name) for name in ("tid", "item"))).limit(1000)
    tids, items = (values.to_pylist() for values in baskets.engine.fetch(sample).columns)
    tid, item = shape.tid[0].name, shape.item.name
    if clues.count_repeats(items) > clues.count_repeats(tids) or (clues.are_ids(items) and not clues.are_ids(tids)):
        yield Doubt(
            f"{item} is the tid and {tid} the item", {"tid": (item,), "item": tid}, {"tid": (tid,), "item": item}
        )
    alike = not set(map(clues.outline, tids)).isdisjoint(map(clues.outline, items))
    repeats = len(set(zip(tids, items, strict=True))) < len(tids)
    if read.reading.layout is None and (not clues.are_ids(tids) or (alike and repeats)):
        yield Doubt("each row is a basket of two items", {"layout": "basket"}, {"layout": "long"})


def other_tid_columns(baskets: Baskets) -> Iterator[Doubt]:
    """For a tid that was found by its name, and gives baskets that no shop has."""
    taken = {"tid": tuple(each.name for each in baskets.shape.tid)}
    for name in _other_columns(baskets) if baskets.interpretation.tid_sureness else ():
        yield Doubt(f"{name} is the tid", {"tid": (name,)}, taken)


def other_item_columns(baskets: Baskets) -> Iterator[Doubt]:
    """For an item column that was found by its name, and has none of the secrets' items."""
    for name in _other_columns(baskets) if baskets.interpretation.item_found else ():
        yield Doubt(f"{name} is the item", {"item": name}, {"item": baskets.shape.item.name})


def _other_columns(baskets: Baskets) -> list[str]:
    names = (name for name in baskets.interpretation.other_columns if not clues.names_measure(name))
    return list(names)[:_MOST_COLUMNS]
