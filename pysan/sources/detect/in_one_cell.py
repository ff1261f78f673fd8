"""The rules that find a whole basket in one text."""

from pysan.engines.base import Column
from pysan.engines.statements import column
from pysan.errors import InputError
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.detect.packed import Packing
from pysan.sources.detect.spread import cell_columns
from pysan.sources.detect.table import BasketPerRow, SampledTable
from pysan.sources.interpretation import Doubt, Inference, Sureness


def printed_lists(table: SampledTable) -> Inference[BasketPerRow] | None:
    """['tea', 'jam'], and the like."""
    found = [each for each in _texts(table, table.named_items or table.free) if _holds_lists(table, each)]
    if len(found) != 1 or (table.reading.item and not table.named_items):
        return None
    return _packed(table, found[0], "its cells are printed lists", Sureness.LIKELY)


def several_in_item_column(table: SampledTable) -> Inference[BasketPerRow] | None:
    """A column that is named for one item holds "tea, jam", as after a GROUP BY."""
    texts = _texts(table, table.named_items)
    if len(texts) != 1 or table.reading.layout:
        return None
    values = _values(table, texts[0])
    packing = Packing.of(values)
    if packing.separator == " " or len(values) < 8 or packing.share_of_several(values) < 0.3:
        return None
    is_plural = clues.names_items(table.heading(texts[0]))
    if not (is_plural or _has_one_row_each(table, texts[0])) or not packing.parts_wander(values):
        return None
    doubt = Doubt(f"each cell of {texts[0].name} is one item", {"layout": "long"}, {"layout": "basket"})
    return _packed(table, texts[0], "the parts of its texts recur in any order", Sureness.LIKELY, doubt)


def joined_names(table: SampledTable) -> Inference[BasketPerRow] | None:
    """A column of texts such as "milk, bread", by its plural name or as the only one beside the ids."""
    told, named = table.reading.layout or table.number_rows, table.named_items
    narrow = sum(not clues.names_index(table.heading(each)) for each in table.columns.all) <= 2
    if (table.usual and not told) or (len(named) != 1 and (len(cell_columns(table)) > 1 if told else not narrow)):
        return None
    texts = _texts(table, named or cell_columns(table) or table.free[-1:])
    if not texts:
        return None
    packed, values = texts[-1], _values(table, texts[-1])
    if told:
        return _packed(table, packed, "", Sureness.SURE)
    packing = Packing.of(values)
    if not (_has_one_row_each(table, packed) and packing.parts_recur(values)):
        return None
    spaced = packing == Packing(" ", bracketed=False) and not all(map(str.isdecimal, " ".join(values).split()))
    unnamed = not named and any(not clues.names_index(table.heading(c)) for c in table.columns.all if c != packed)
    wander = len(values) >= 8 and packing.parts_wander(values)
    if spaced or (unnamed and not wander):
        raise InputError(
            f"Each transaction has one row, and its {packed.name} could be one item or several, "
            f"as in {max(values, key=len)[:60]!r}. Give --layout basket for several, or --layout long for one."
        )
    return _packed(table, packed, "each tid has one row, and the parts of its text recur", Sureness.LIKELY)


def _texts(table: SampledTable, columns: list[Column]) -> list[Column]:
    may_split = table.engine.can.parse_cells and table.reading.layout in (None, "basket")
    return [each for each in columns if each.kind is Kind.TEXT and may_split]


def _values(table: SampledTable, each: Column) -> list[str]:
    return [value for value in table.sample[each] if value]


def _holds_lists(table: SampledTable, each: Column) -> bool:
    values = _values(table, each)
    packing = Packing.of(values)
    if not packing.bracketed or clues.names_items(table.heading(each)):
        return packing.bracketed
    # An item's own name may be in brackets, but hardly in quotes within them.
    quoted = all(value[1:2] in "'\"]" for value in values)
    is_item = each in table.named_items
    several = packing.share_of_several(values) > 0 and packing.parts_recur(values)
    return (is_item and quoted) or (several and _has_one_row_each(table, each))


def _has_one_row_each(table: SampledTable, packed: Column) -> bool:
    others = [each for each in table.columns.all if each != packed]
    keys = table.tid or [each for each in others if clues.names_tid(table.heading(each))] or others
    rows = [tuple(key) for value, *key in table.rows([packed, *keys]) if value]
    if not keys:
        return True
    # An index starts again where frames were joined, but the rows of one basket are together.
    return len(set(rows)) == len(rows) or (clues.names_index(table.heading(keys[0])) and not clues.count_repeats(rows))


def _packed(
    table: SampledTable, each: Column, evidence: str, sureness: Sureness, *doubts: Doubt
) -> Inference[BasketPerRow]:
    items = Packing.of(_values(table, each)).items(column(each.name))
    name = each.name if table.heading(each) and not table.heading(each).isdecimal() else "item"
    return Inference(
        BasketPerRow([each], items, f"several items in each cell of {each.name}", name), evidence, sureness, doubts
    )
