"""Patterns from a table: what `pysan mine`, mlxtend, arules or Spark wrote, as a file, a frame or in a database."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pysan.errors import InputError
from pysan.policy.patterns import Line, Pattern, Written, write_items

FORMS = (
    "Give it one column with a pattern in each row, the columns antecedent and consequent, "
    "or two columns: a pattern's id, and item."
)
_SIDES = (("antecedent", "consequent"), ("antecedents", "consequents"), ("lhs", "rhs"))
_WHOLE = ("pattern", "itemset", "itemsets", "items", "rules", "rule")
_LISTING = re.compile(r"^ *Support  +(?:(?:Border  +)?Itemset|Confidence  +Lift  +Rule)\n", re.MULTILINE)
_LISTED = re.compile(r" *[\d,]+  (?: *>?[\d.]+%  +[\d,.]+  |(?:positive|negative)  )? *(\S.*)")
_MEASURES = {"support", "freq", "confidence", "count", "lift"}


def pattern_columns(names: Sequence[str], origin: str) -> list[str]:
    """The columns that hold the patterns: one, a rule's two sides, or an id and `item`."""
    named = {name.casefold(): name for name in names}
    for sides in _SIDES:
        if named.keys() >= set(sides):
            return [named[side] for side in sides]
    if len(names) == 2 and "item" in named:
        return [next(name for name in names if name != named["item"]), named["item"]]
    whole = list(names) if len(names) == 1 else [named[key] for key in _WHOLE if key in named]
    if len(whole) != 1 or (len(names) > 1 and "item" in named):
        raise InputError(f"Cannot find the patterns in {origin}, with the columns {', '.join(named)}. {FORMS}")
    return whole


def patterns_of_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], origin: str) -> tuple[Written, ...]:
    """`columns` are those that `pattern_columns` chose. A cell is a text, or a collection of items."""
    cells = [[_cell(value, origin) for value in row] for row in rows]
    if columns[1:] and columns[1].casefold() == "item":
        grouped = defaultdict(list)
        for pattern_id, item in cells:
            grouped[str(pattern_id)].append(str(item))
        return tuple(Pattern.of(items) for items in grouped.values())
    return tuple(_written(sides, origin) for sides in cells)


def _cell(value: Any, origin: str) -> str | list[str]:
    members = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else None
    # NaN is how pandas says NULL.
    if any(each is None or each != each for each in ([value] if members is None else members)):
        raise InputError(f"There is a NULL in {origin} where a pattern or item should be. Fill or delete that row.")
    return str(value) if members is None else list(map(str, members))


def _written(sides: list[str | list[str]], origin: str) -> Written:
    if all(isinstance(side, list) and side for side in sides):
        return Pattern.of(sides[-1], sides[0] if sides[1:] else ())
    text = " => ".join(write_items(side) if isinstance(side, list) else side for side in sides)
    return Line(text, f"{origin}, row {text[:200]!r}")


def frame_columns(frame: Any) -> list[str] | None:
    """The column names of an Arrow table, a DuckDB relation, or a pandas or Polars frame; None for anything else."""
    names = getattr(frame, "column_names", None) or getattr(frame, "columns", None)
    return None if names is None else list(map(str, names))


def patterns_of_frame(frame: Any, origin: str = "the frame of patterns") -> tuple[Written, ...]:
    if hasattr(frame, "to_arrow_table"):
        frame = frame.to_arrow_table()
    columns = pattern_columns(frame_columns(frame) or [], origin)
    values = (frame[name] for name in columns)
    listed = [each.to_pylist() if hasattr(each, "to_pylist") else each.to_list() for each in values]
    return patterns_of_rows(columns, zip(*listed, strict=True), origin)


def patterns_of_parquet(file: Path) -> tuple[Written, ...]:
    from pyarrow import ArrowException, parquet

    try:
        with file.open("rb") as stream:
            table = parquet.read_table(stream)
    except (ArrowException, OSError) as error:
        raise InputError(f"Cannot read the hide file {file} as Parquet: {error}. Check the file.") from None
    return patterns_of_frame(table, str(file))


def patterns_of_text(text: str, origin: str) -> tuple[Written, ...] | None:
    """Those of a miner's CSV or of what `pysan mine` printed; None for any other text."""
    if re.match(r'\{\s*"format_version":\s*\d+,\s*"command":\s*"mine"', text):
        return _of_json(text, origin)
    if listing := _LISTING.search(text):
        return _of_listing(text[listing.end() :], origin)
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator)
        try:
            header = next(reader, [])
            if _is_header(header):
                return _of_csv(header, [row for row in reader if any(row)], origin)
        except csv.Error:
            continue
    return None


def _of_listing(text: str, origin: str) -> tuple[Written, ...]:
    lines = [line for line in text.split("\n") if line.strip()]
    if odd := next((line for line in lines if not _LISTED.fullmatch(line)), None):
        raise InputError(
            f"{origin} is a listing of `pysan mine`, but {odd[:200]!r} is no row of one. Remove that line."
        )
    return patterns_of_rows(["pattern"], ([_LISTED.sub(r"\1", line)] for line in lines), origin)


def _is_header(cells: list[str]) -> bool:
    names = {cell.casefold() for cell in cells}
    return any(names >= set(sides) for sides in _SIDES) or bool(names & set(_WHOLE) and names & _MEASURES)


def _of_csv(header: list[str], rows: list[list[str]], origin: str) -> tuple[Written, ...]:
    if rows and all(len(row) == len(header) + 1 for row in rows):
        header = ["", *header]  # R leaves its row names without a heading
    if ragged := next((row for row in rows if len(row) != len(header)), None):
        raise InputError(f"{origin}: the row {','.join(ragged)[:200]!r} does not fit the header. Quote its pattern.")
    columns = pattern_columns(header, origin)
    # `pysan mine` puts an apostrophe before what a spreadsheet would run as a formula.
    cells = ([re.sub(r"^'(?='*[-=+@])", "", row[header.index(name)]) for name in columns] for row in rows)
    return patterns_of_rows(columns, cells, origin)


def _of_json(text: str, origin: str) -> tuple[Written, ...]:
    try:
        document = json.loads(text)
        mined: list[Mapping[str, Any]] = document.get("rules") or document.get("itemsets") or []
        columns = ["antecedent", "consequent"] if "rules" in document else ["items"]
        rows = [[row[name] for name in columns] for row in mined]
    except (LookupError, RecursionError, TypeError, ValueError):
        raise InputError(f"{origin} is cut short or damaged. Write it again with `pysan mine`.") from None
    return patterns_of_rows(columns, rows, origin)
