"""JSON Lines. Numbers are read as the text that was written, since a JSON reader would merge 1.10 and 1.1."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import pyarrow as pa

from pysan.errors import InputError
from pysan.sources import clues
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files
from pysan.sources.formats.plain import as_plain
from pysan.sources.formats.rows import batches
from pysan.sources.source import ReadContext, Source, unique_names

DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
_LIST = pa.list_(pa.string())


def read_json(files: Files, context: ReadContext) -> Source:
    parts = []
    for file in files.paths:
        plain = as_plain(file, context)
        table, headings = parse_json(plain.lines(), file, whole=files.format == "JSON")
        parts.append(Part(file, context.view(table), headings, files.partitions(file)))
    return replace(join_parts(parts), how=f"{files.format} ({plain.encoding})", from_text=True)


def parse_json(lines: Iterable[str], name: object, *, whole: bool) -> tuple[pa.Table, list[str]]:
    """A column for each key, and the keys. An array is a basket. With `whole`, the text may be one array of records."""
    records = _whole("".join(lines), name) if whole else _records(lines, name)
    chunks: dict[str, list[pa.Array]] = {}
    count = 0
    try:
        for batch in batches(records):
            for key in dict.fromkeys(chain(chunks, chain.from_iterable(batch))):
                chunks.setdefault(key, [pa.nulls(count)]).append(_array([record.get(key) for record in batch]))
            count += len(batch)
        if not chunks:
            raise InputError(f"{name} is empty. Check the export that made it.")
        columns = [_joined(parts, key, name) for key, parts in chunks.items()]
        return pa.table(columns, names=unique_names(chunks)), list(chunks)
    except UnicodeEncodeError:
        raise InputError(f"{name} has a \\u escape for half a character. Export it again as UTF-8.") from None


def _whole(text: str, name: object) -> Iterator[dict[str, Any]]:
    try:
        document = DECODER.decode(text)
    except (ValueError, RecursionError):
        return _records(text.split("\n"), name)
    if isinstance(document, dict) and (records := _in_object(document)) is not None:
        document = records
    if not isinstance(document, list):
        raise InputError(f"{name} is not an array of records. Export it with a record for each row or basket.")
    return (_record(value, f"{name}, record", number) for number, value in enumerate(document, 1))


def _in_object(document: dict[str, Any]) -> Sequence[object] | None:
    """The records in each of pandas' `orient`s, in a shop's {"orders": [...]}, or in {"1001": ["tea", "jam"]}."""
    values = list(document.values())
    if all(isinstance(document.get(key), list) for key in ("columns", "data")):
        names, rows = list(map(str, document["columns"])), document["data"]
        if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return None
        return [dict(zip(names, row, strict=True)) for row in rows]
    if values and all(isinstance(value, dict) for value in values):
        inner = dict.fromkeys(chain.from_iterable(values))
        if clues.are_ids(list(document)) and (len(document) > len(inner) or not clues.are_ids(list(inner))):
            return [{"index": key, **record} for key, record in document.items()]
        return [{"index": key} | {name: cells.get(key) for name, cells in document.items()} for key in inner]
    if tables := [value for value in values if isinstance(value, list) and value and isinstance(value[0], dict)]:
        if len(tables) == len(values) and clues.are_ids(list(document)):
            return [{"tid": key, "items": value} for key, value in document.items()]
        return tables[0] if len(tables) == 1 else None
    if not values or not all(isinstance(value, list) for value in values):
        return None
    if len(set(map(len, values))) == 1 and not clues.are_ids(list(document)):
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    return [{"tid": key, "items": value} for key, value in document.items()]


def _records(lines: Iterable[str], name: object) -> Iterator[dict[str, Any]]:
    origin = f"{name}, line"
    for number, line in enumerate(lines, 1):
        if line := line.strip():
            try:
                value = DECODER.decode(line)
            except (ValueError, RecursionError) as error:
                cause = getattr(error, "msg", "Too deeply nested")
                raise InputError(
                    f"{origin} {number} is not JSON: {cause}. Put one object or array on each line, "
                    "or name a file that is one array .json."
                ) from None
            yield _record(value, origin, number)


def _record(value: object, origin: str, number: int) -> dict[str, Any]:
    if isinstance(value, dict):
        return value
    if isinstance(value, list) and not any(isinstance(each, dict | list) for each in value):
        return {"item": value}
    raise InputError(
        f"{origin} {number} is neither an object nor an array of items. If the file is one array, name it .json."
    )


def _array(values: list[Any]) -> pa.Array:
    if all(value is None for value in values):
        return pa.nulls(len(values))
    if any(isinstance(value, list) for value in values):
        lists = [value if isinstance(value, list) else [value] for value in values]
        if not any(isinstance(each, dict | list) for value in lists for each in value):
            return pa.array([list(map(_text, value)) for value in lists], _LIST)
    elif not any(isinstance(value, dict) for value in values):
        return pa.array(list(map(_text, values)), pa.string())
    # Nested records can be left out, kept or read as line items, but a struct is refused as a tid or an item.
    return pa.array([{"json": json.dumps(value)} for value in values])


def _text(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


def _joined(parts: list[pa.Array], key: str, name: object) -> pa.ChunkedArray:
    kinds = {part.type for part in parts} - {pa.null()} or {pa.string()}
    if len(kinds) > 1:
        raise InputError(f"{name}: {key!r} holds single values in some records and lists in others. Make them alike.")
    kind = kinds.pop()
    return pa.chunked_array([part.cast(kind) for part in parts], kind)
