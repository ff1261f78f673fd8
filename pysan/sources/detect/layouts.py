"""Which layout a table has. The first rule that answers wins, and a row per item is what is left."""

from collections.abc import Callable
from dataclasses import replace

from pysan.engines.statements import column
from pysan.errors import InputError
from pysan.sources import clues
from pysan.sources.detect.columns import is_list, long_columns
from pysan.sources.detect.false_tids import doubts_of_count
from pysan.sources.detect.in_one_cell import joined_names, printed_lists, several_in_item_column
from pysan.sources.detect.onehot import column_per_item
from pysan.sources.detect.records import line_items
from pysan.sources.detect.spread import any_columns, column_groups, continued_columns, numbered_columns
from pysan.sources.detect.table import BasketPerRow, ItemPerRow, Layout, SampledTable
from pysan.sources.interpretation import ROW_NUMBERS, Inference, Sureness

LayoutRule = Callable[[SampledTable], Inference[BasketPerRow] | None]


def list_column(table: SampledTable) -> Inference[BasketPerRow] | None:
    named = table.named_items
    lists = [each for each in (named if named or table.reading.item else table.free) if is_list(each)]
    if len(lists) != 1:
        return None
    name = lists[0].name
    return Inference(
        BasketPerRow(lists, column(name), f"a list of items in {name}", name, padded=False), "", Sureness.SURE
    )


# These look into the item's column, so they are tried even where names or flags say that a row is an item.
CELL_RULES: tuple[LayoutRule, ...] = (line_items, list_column, printed_lists, several_in_item_column)
ROW_RULES: tuple[LayoutRule, ...] = (
    column_groups,
    continued_columns,
    column_per_item,
    numbered_columns,
    joined_names,
    any_columns,
)


def find_layout(table: SampledTable) -> Inference[Layout]:
    for rule in CELL_RULES + (() if table.evidently_long else ROW_RULES):
        if found := rule(table):
            return found.about(found.value)
    if table.number_rows:
        raise InputError(f"--tid {ROW_NUMBERS} is for a table with a basket a row. Give --layout too. {table.columns}")
    if (
        not table.evidently_long
        and not table.usual
        and len(table.columns.all) > 2
        and not table.rows(table.columns.all)
    ):
        raise InputError("The table is empty: it has columns, but no row. Check the source.")
    return _row_per_item(table)


def _row_per_item(table: SampledTable) -> Inference[Layout]:
    tid, item = long_columns(table.columns, table.reading)
    tid_known = bool(table.tid) or clues.names_row(table.heading(tid[0]))
    item_known = item in table.named_items
    doubts = tuple(doubts_of_count(table, tid[0], item))
    found: Inference[Layout] = Inference(ItemPerRow(tid, item), "", Sureness.SURE, doubts)
    if table.tid and table.reading.item:
        return found
    if tid_known and item_known:
        return replace(found, evidence="those are usual names")
    if tid_known or item_known:
        return replace(
            found, evidence=f"{(item if tid_known else tid[0]).name} is the only other column", sureness=Sureness.LIKELY
        )
    return replace(found, evidence="of two columns, the first is mostly the tid", sureness=Sureness.GUESS)
