"""Weka's ARFF, dense or sparse."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import pyarrow as pa

from pysan.errors import InputError
from pysan.sources import clues
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files
from pysan.sources.formats.plain import as_plain
from pysan.sources.formats.rows import batches
from pysan.sources.source import ReadContext, Source, unique_names

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_TOKEN = re.compile(rf"""{_QUOTED}|%.*|[{{}}]|[^\s,{{}}%'"][^\s,{{}}%]*|['"]""")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_NUMERIC = ("numeric", "real", "integer")


@dataclass(frozen=True)
class Attribute:
    name: str
    kind: str
    values: tuple[str, ...] = ()  # of a nominal attribute

    @property
    def is_flag(self) -> bool:
        return self.kind in _NUMERIC or (bool(self.values) and all(map(clues.is_flag, self.values)))

    @property
    def unlisted(self) -> str | None:
        """Its value in a sparse row that does not list it. With only one value, that would be every row's."""
        return self.values[0] if len(self.values) > 1 else "0" if self.kind in _NUMERIC else None


def read_arff(files: Files, context: ReadContext) -> Source:
    parts, named = [], [*context.reading.tid, *filter(None, [context.reading.item])]
    for file in files.paths:
        plain = as_plain(file, context)
        table = parse_arff(plain.lines(), file, named)
        parts.append(Part(file, context.view(table), table.column_names, files.partitions(file)))
    return replace(join_parts(parts), how=f"ARFF ({plain.encoding})", from_text=True, numbered=True)


def parse_arff(lines: Iterable[str], name: object, apart: Iterable[str] = ()) -> pa.Table:
    """A list column of items, beside the attributes that are not items. Those in `apart` never are.

    Where most attributes are flags, they are the items. Otherwise each nominal value is one, as in outlook=sunny.
    """
    tokenized = ((f"{name}, line {number}", line) for number, line in enumerate(lines, 1))
    attributes = _read_header(tokenized, name)
    aside = {column.casefold() for column in apart}
    open_to_use = {
        place: each
        for place, each in enumerate(attributes)
        if each.name.casefold() not in aside and not (clues.names_row(each.name) and not each.values)
    }
    flags = {place for place, each in open_to_use.items() if each.is_flag}
    nominal = {place for place, each in open_to_use.items() if each.values}
    is_long = any(clues.names_item(each.name) and not (each.values and each.is_flag) for each in attributes)
    by_flags = len(flags) >= len(nominal - flags) + bool(nominal - flags and len(flags) < 2)
    items = set() if is_long else flags if by_flags else nominal
    others = [place for place in range(len(attributes)) if place not in items]
    implied = {
        place: value
        for place, each in enumerate(attributes)
        if (value := each.unlisted) and not (by_flags and place in items and clues.is_absent(value))
    }

    def basket(origin: str, values: dict[int, str]) -> Iterator[str]:
        for place, value in values.items():
            if place in items:
                each = attributes[place]
                if not (value in each.values if each.values else clues.is_number(value)):
                    raise InputError(f"{origin}: {value!r} is not a value of {each.name}. Correct it or the header.")
                if not by_flags:
                    yield f"{each.name}={value}"
                elif not clues.is_absent(value):
                    yield each.name

    fields = [(attributes[place].name, pa.string()) for place in others] + [("item", pa.list_(pa.string()))] * bool(
        items
    )
    schema = pa.schema(zip(unique_names(name for name, _ in fields), (kind for _, kind in fields), strict=True))
    rows = (
        (origin, _read_row(tokens, origin, len(attributes), implied))
        for origin, line in tokenized
        if (tokens := _tokens(line, origin))
    )
    parts = []
    for batch in batches(rows, 2000):
        columns: list[object] = [[values.get(place) for _, values in batch] for place in others]
        columns += [[list(basket(*row)) for row in batch]] * bool(items)
        parts.append(pa.record_batch(columns, schema=schema))
    return pa.Table.from_batches(parts, schema)


def _tokens(line: str, origin: str) -> list[str]:
    tokens = [token for token in _TOKEN.findall(line) if token[0] != "%"]
    if "'" in tokens or '"' in tokens:
        raise InputError(f"{origin}: a quote is not closed. Close it.")
    return tokens


def _unquoted(token: str) -> str:
    if token[0] not in "'\"":
        return token
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])


def _read_header(lines: Iterator[tuple[str, str]], name: object) -> list[Attribute]:
    attributes: list[Attribute] = []
    for origin, line in lines:
        keyword, *rest = _tokens(line, origin) or ["@relation"]
        if keyword.lower() == "@data" and attributes:
            return attributes
        if keyword.lower() == "@attribute" and len(rest) > 1 and rest[1].lower() != "relational":
            values = tuple(_unquoted(token) for token in rest[2:] if token != "}") if rest[1] == "{" else ()
            attributes.append(Attribute(_unquoted(rest[0]), rest[1].lower(), values))
        elif keyword.lower() != "@relation":
            raise InputError(f"{origin}: expected @attribute with a name and a plain type. Check that it is ARFF.")
    raise InputError(f"{name} has no @data line. Check that it is a whole ARFF file.")


def _read_row(tokens: list[str], origin: str, width: int, implied: dict[int, str]) -> dict[int, str]:
    """The values by place, without the missing ones."""
    if len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":
        raise InputError(f"{origin}: the row has a weight, but a transaction counts once. Repeat the row instead.")
    if tokens[0] != "{":
        if len(tokens) != width:
            raise InputError(f"{origin}: the row has {len(tokens)} values, and the header {width}. Correct the row.")
        return {place: _unquoted(token) for place, token in enumerate(tokens) if token != "?"}
    places, values = tokens[1:-1:2], tokens[2:-1:2]
    sound = all(place.isdecimal() and len(place) < 10 and int(place) < width for place in places)
    if tokens[-1] != "}" or len(places) != len(values) or not sound:
        raise InputError(f"{origin}: a sparse row is {{place value, ...}}, with places below {width}. Correct the row.")
    listed = implied | {int(place): _unquoted(value) for place, value in zip(places, values, strict=True)}
    return {place: value for place, value in listed.items() if value != "?"}
