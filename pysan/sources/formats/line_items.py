"""An order's lines in one cell, as records: JSON, or what Python and Spark print of dicts, pairs and rows."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from pysan.errors import InputError
from pysan.sources import clues
from pysan.sources.formats.json_lines import DECODER

Record = dict[str, str | None]


def parse_records(cell: object) -> list[Record] | None:
    """None if the cell holds something else. A nested field is named by its path, as in product.sku."""
    if isinstance(cell, dict) and list(cell) == ["json"]:
        cell = cell["json"]
    value = _parsed(cell) if isinstance(cell, str) else cell
    if value is None or value == "":
        return []
    if isinstance(value, dict):
        is_tally = not any(map(clues.names_item, map(str, value))) and all(map(_is_amount, value.values()))
        value = list(value.items()) if is_tally else [value]
    if not isinstance(value, list | tuple):
        return None
    if all(isinstance(each, dict) for each in value):
        return [dict(_fields(each)) for each in value]
    if all(isinstance(each, list | tuple) and len(each) == 2 and _is_amount(each[1]) for each in value):
        pairs = ((str(item), str(amount)) for item, amount in value)
        return [{"item": item, "quantity": amount} for item, amount in pairs if not clues.is_absent(amount)]
    return None


def records_column(cells: Sequence[object], name: str) -> pa.Array:
    """A list of structs of text for each cell."""
    lists = []
    for cell in cells:
        if (records := parse_records(cell)) is None:
            raise InputError(f"The column {name} holds lists of line items, but one is {str(cell)[:60]}. Correct it.")
        lists.append(records)
    fields = dict.fromkeys(field for records in lists for record in records for field in record)
    return pa.array(lists, pa.list_(pa.struct([(field, pa.string()) for field in fields])))


def _is_amount(value: object) -> bool:
    return value is None or clues.is_mark(str(value))


def _fields(record: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.")
        elif not isinstance(value, list | tuple | set):
            yield f"{prefix}{key}", None if value is None else str(value)


def _parsed(text: str) -> object:
    """The text itself, if it is neither JSON nor Python."""
    with suppress(ValueError, RecursionError):
        return DECODER.decode(text)
    with suppress(ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return _literal(ast.parse(text.strip(), mode="eval").body)
    return text


def _literal(node: ast.expr | None) -> Any:
    """Nothing is run: Row(a=1) stands for its keywords, and Counter(x) or np.int64(x) for x."""
    match node:
        case ast.Call(args=[], keywords=keywords):
            return {keyword.arg: _literal(keyword.value) for keyword in keywords}
        case ast.Call(args=[first, *_]):
            return _literal(first)
        case ast.List(elts=elements) | ast.Tuple(elts=elements):
            return list(map(_literal, elements))
        case ast.Dict(keys=keys, values=values):
            return dict(zip(map(_literal, keys), map(_literal, values), strict=True))
        case ast.Name(id="nan") | None:
            return None
    return ast.literal_eval(node)
