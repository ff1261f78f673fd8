"""Which column is the tid of a table that has a basket in each row."""

from collections.abc import Sequence

from pysan.engines.base import Column
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.errors import InputError
from pysan.sources import clues
from pysan.sources.detect.columns import listing
from pysan.sources.detect.table import BasketPerRow, SampledTable
from pysan.sources.interpretation import ROW_NUMBERS, Doubt, Inference, Sureness


def find_row_ids(table: SampledTable, basket: BasketPerRow) -> Inference[Sequence[Column]]:
    """No column means that the rows are numbered. Ids that repeat merge baskets, so they have to earn that."""
    if table.tid or table.number_rows:
        return Inference(table.tid, "", Sureness.SURE)
    tid = basket.tid if basket.tid is not None else _by_name(table, basket)
    if not tid:
        return Inference(tid, "", Sureness.SURE)
    relation = table.source.relation if basket.relation is None else basket.relation
    ids = [column(each.name) for each in tid]
    filled, distinct = table.engine.one_row(
        statement("reading/count_ids", relation=relation, ids=list(ids), first=ids[0])
    )
    if distinct == filled:
        return Inference(tid, "", Sureness.SURE)

    name, keys = listing(tid), [key for key in table.rows(tid) if any(key)]
    sizes: list[tuple[str, int]] = []
    if table.engine.can.parse_cells:
        size = statement("duckdb/count_listed", items=basket.items, padding=basket.padding)
        sized = table.engine.fetch(select_from(relation, as_text(ids[0]).as_("id"), size.as_("size")).limit(1000))
        sizes = [(row["id"], row["size"]) for row in sized.to_pylist() if row["size"]]
    if sizes and all(size == 1 for _, size in sizes):
        return Inference(tid, f"each row has one item, and {name} joins them", Sureness.LIKELY)
    if len(sizes) > 4 and sum(label == str(size) for label, size in sizes) >= 0.9 * len(sizes):
        return Inference([], f"{name} counts each row's items", Sureness.LIKELY)
    together = clues.count_repeats(keys)
    if clues.names_index(table.heading(tid[0])) and not together:
        return Inference([], "the index starts again, so it names no basket", Sureness.LIKELY)
    even = 4 * distinct <= 3 * filled and 2 * together <= len(keys) - len(set(keys))
    condition = f"each row is a basket of its own, although {name} repeats"
    doubt = Doubt(condition, {"tid": (ROW_NUMBERS,)}, {"tid": tuple(each.name for each in tid)}, even)
    return Inference(tid, f"rows that share {name} are one basket", Sureness.GUESS, (doubt,))


def _by_name(table: SampledTable, basket: BasketPerRow) -> list[Column]:
    others = [each for each in table.columns.all if each not in basket.columns and not clues.names_items(each.name)]
    tid = [each for each in others if clues.names_tid(table.heading(each))]
    if len(tid) > 1:
        raise InputError(f"Cannot tell which column names the transaction. Give --tid. {table.columns}")
    tid = tid or [each for each in others if clues.names_row(table.heading(each))][:1]
    if not tid and len(others) == 1 and not table.keep and not table.source.numbered:
        return others if len(set(keys := table.sample[others[0]])) == len(keys) else []
    return tid
