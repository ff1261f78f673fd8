"""A basket across the cells of a row."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import as_text, column
from pysan.errors import InputError
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.detect.non_items import find_leading, find_padding
from pysan.sources.detect.onehot import has_gap
from pysan.sources.detect.table import BasketPerRow, SampledTable
from pysan.sources.interpretation import Doubt, Inference, Sureness


def column_groups(table: SampledTable) -> Inference[BasketPerRow] | None:
    """Item 1, Qty 1, Item 2, Qty 2: an order's lines side by side, as shops export them."""
    if table.reading.layout == "onehot":
        return None
    groups: dict[str, list[Column]] = defaultdict(list)
    for each in table.free:
        groups[clues.stem(table.heading(each))].append(each)
    longest = max(map(len, groups.values()), default=0)
    repeated = {stem: members for stem, members in groups.items() if stem and len(members) == longest > 1}
    if table.reading.item:
        chosen = [stem for stem in repeated if stem == clues.stem(table.reading.item)]
    else:
        chosen = [stem for stem in repeated if not clues.names_measure(stem)]
        chosen = [stem for stem in chosen if clues.names_item(stem)] or chosen
    if len(repeated) < 2 or not chosen:
        return None
    cells = repeated[chosen[0]]
    rows = table.rows(cells)
    if all(clues.is_flag(cell) for row in rows for cell in row) or not _look_like_baskets(rows):
        return None
    if chosen[1:]:
        firsts = " or ".join(repr(table.heading(repeated[stem][0])) for stem in chosen)
        raise InputError(f"An order's lines are side by side here. Give --layout basket, and as --item {firsts}.")
    return _spread(table, cells).after(
        Inference(None, f"{cells[0].name} repeats in groups of columns", Sureness.LIKELY)
    )


def continued_columns(table: SampledTable) -> Inference[BasketPerRow] | None:
    """item, item.1, item.2, or items, Unnamed: 2: pandas' names for headings that repeat or are missing."""
    if table.reading.layout == "onehot" or table.reading.item or not table.engine.can.sample_cheaply:
        return None
    first = next((each for each in table.named_items if each in table.free), None)
    if first is None:
        return None
    stems = (clues.stem(table.heading(first)), "unnamed")
    cells = list(
        takewhile(lambda each: clues.stem(table.heading(each)) in stems, table.free[table.free.index(first) :])
    )
    ids = table.tid or table.columns.usual(clues.names_tid)
    if len(cells) < 2 or (ids and not table.are_distinct(*ids)):
        return None
    rows = table.rows(cells)
    if all(clues.is_flag(cell) for row in rows for cell in row[1:]) or not _share_values(rows):
        return None
    return _spread(table, cells).after(Inference(None, f"the columns after {first.name} continue it", Sureness.LIKELY))


def _share_values(rows: Sequence[Sequence[str]]) -> bool:
    """Whether most values of the later columns also stand in the first."""
    firsts, others = {row[0] for row in rows}, [cell for row in rows for cell in row[1:] if not clues.is_blank(cell)]
    return 2 * sum(cell in firsts for cell in others) > len(others)


def numbered_columns(table: SampledTable) -> Inference[BasketPerRow] | None:
    """Item 1, Item 2, Item 3, or whatever pandas and R number."""
    cells, told = cell_columns(table), table.reading.layout or table.number_rows
    count = clues.count_numbered([table.heading(each) for each in cells])
    if not count or table.reading.item or (table.usual and not told):
        return None
    cells = cells[-count:]
    rows = table.rows(cells)
    is_named = clues.names_item(clues.stem(cells[0].name))
    if not (told or is_named or (count > 2 and _look_like_baskets(rows))):
        return None
    marked = not told and not is_named and all(clues.is_mark(cell) for row in rows for cell in row)
    doubt = Doubt("the headings are the items", {"layout": "onehot"}, {"layout": "basket"})
    doubts = (doubt,) if marked and sum(map(has_gap, rows)) * 2 > len(rows) else ()
    return _spread(table, cells).after(Inference(None, "the columns are numbered", Sureness.LIKELY, doubts))


def any_columns(table: SampledTable) -> Inference[BasketPerRow] | None:
    """The user says that rows are baskets."""
    cells = cell_columns(table)
    if table.reading.item:
        cells = [table.columns.named(table.reading.item)]
    return _spread(table, cells) if table.reading.layout and cells else None


def cell_columns(table: SampledTable) -> list[Column]:
    return [each for each in table.free if not clues.names_row(table.heading(each))]


def _look_like_baskets(rows: Sequence[Sequence[str]]) -> bool:
    ragged = any(not clues.is_blank(row[0]) and clues.is_blank(row[-1]) for row in rows)
    return ragged or clues.values_cross_columns(rows) or bool(find_padding(rows))


def _spread(table: SampledTable, cells: Sequence[Column]) -> Inference[BasketPerRow]:
    rows = [row for row in table.rows(cells) if any(row)]
    padding = find_padding(rows)
    found = Inference(BasketPerRow(cells, exp.null(), "a basket a row", padding=padding), "", Sureness.SURE)
    # Columns that were numbered blindly, as pandas does for a file without a header, may start with ids.
    if not (table.tid or table.number_rows or clues.names_item(clues.stem(cells[0].name))) and cells[1:]:
        leading = find_leading(rows, cells[0].name, padding)
        has_ids = leading.value.has_ids and not table.columns.usual(clues.names_tid)
        found = leading.about(replace(found.value, tid=cells[:1] if has_ids else None))
        cells = cells[leading.value.cells :] or cells
    numbers = all(each.kind in (Kind.INTEGER, Kind.NUMBER) for each in cells)
    alike = numbers or len({each.type for each in cells}) == 1
    values = (column(each.name) if alike else as_text(column(each.name)) for each in cells)
    return found.about(replace(found.value, columns=cells, items=exp.array(*values, copy=False)))
