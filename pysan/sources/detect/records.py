"""The rule for an order's lines as a list of records in one cell."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import pyarrow as pa

from pysan.engines.base import Column
from pysan.engines.statements import column, select_from
from pysan.errors import InputError
from pysan.policy.vocabulary import Kind
from pysan.sources import clues
from pysan.sources.detect.table import BasketPerRow, SampledTable
from pysan.sources.formats.line_items import parse_records, records_column
from pysan.sources.interpretation import Inference, Sureness

Fields = dict[str, Sequence[str]]  # the path of each, by name
_PRINTED = re.compile(r"""\s*(?:\[\s*(?:\{\s*["']|\w*\()|(?:Counter\()?\{\s*(?:"[^"]*"|'[^']*'|\d+)\s*:)""")


def line_items(table: SampledTable) -> Inference[BasketPerRow] | None:
    if not table.engine.can.parse_cells or table.reading.layout in ("long", "onehot"):
        return None
    with_fields = {each: fields for each in table.named_items or table.free if (fields := _fields(table, each))}
    if not with_fields:
        return None
    options = {each: found for each, fields in with_fields.items() if (found := _item_fields(table, each, fields))}
    if by_name := [each for each in options if clues.names_items(table.heading(each))]:
        options = {each: options[each] for each in by_name}
    if not options and not table.named_items and not table.reading.item and len(table.columns.all) > 2:
        return None
    if sum(map(len, options.values())) != 1:
        holder, fields = next((each, with_fields[each]) for each in options or with_fields)
        raise InputError(
            f"Cannot tell which field of the records in {holder.name} names the item. "
            f"Give --item one of: {', '.join(list(fields)[:30])}."
        )
    ((holder, (name,)),) = options.items()
    relation = None
    if not _is_typed(holder):
        rows = table.engine.fetch(select_from(table.source.relation))
        parsed = records_column(rows[holder.name].to_pylist(), holder.name)
        relation = table.scratch.load(rows.set_column(table.columns.all.index(holder), holder.name, parsed))
    words = f"line items in {holder.name}, item {name}"
    basket = BasketPerRow(
        [holder], column(holder.name), words, name, padded=False, fields=with_fields[holder], relation=relation
    )
    return Inference(basket, "its cells are lists of records", Sureness.SURE)


def _is_typed(each: Column) -> bool:
    return each.type.startswith("STRUCT") and each.type.endswith(")[]")


def _fields(table: SampledTable, each: Column) -> Fields:
    """Empty, unless the column holds records."""
    if each.kind is Kind.TEXT:
        values = [value for value in table.sample[each] if value not in ("", "[]")]
        if sum(bool(_PRINTED.match(value)) for value in values) * 2 <= len(values):
            return {}
    elif not each.type.startswith(("STRUCT", "MAP", "JSON")):
        return {}
    cells = table.engine.fetch(select_from(table.source.relation, column(each.name)).limit(1000))[0]
    if _is_typed(each):
        paths: list[Sequence[str]] = list(_paths(cells.type.value_type))
    else:
        records = (record for cell in cells.to_pylist() for record in parse_records(cell) or ())
        paths = [(name,) for name in dict.fromkeys(name for record in records for name in record)]
    # A nested field goes by its last name, unless another has it too.
    names = [".".join(path) for path in paths]
    lasts = [name.rpartition(".")[2] for name in names]
    uses = Counter(lasts)
    return {last if uses[last] == 1 else name: path for last, name, path in zip(lasts, names, paths, strict=True)}


def _paths(struct: pa.StructType) -> Iterator[tuple[str, ...]]:
    for member in struct:
        if pa.types.is_struct(member.type):
            yield from ((member.name, *path) for path in _paths(member.type))
        elif not pa.types.is_nested(member.type):
            yield (member.name,)


def _item_fields(table: SampledTable, holder: Column, fields: Fields) -> list[str]:
    if table.reading.item and not table.named_items:
        wanted = table.reading.item.casefold().removeprefix(f"{holder.name}.".casefold())
        return [name for name, path in fields.items() if wanted in (name.casefold(), ".".join(path).casefold())]
    plain = [name for name in fields if not clues.names_measure(name)]
    return [name for name in fields if clues.names_item(name)] or (plain if table.named_items and not plain[1:] else [])
