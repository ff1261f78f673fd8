"""Where the table starts in a sheet of cells, whether it has a header, and whether its lines are baskets.

A wrong guess here would hide the wrong thing, so each rule asks for positive evidence, and the rest is an error.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.settings import Reading
from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.formats.cells import Row

Cells = list[str]
_TITLE_ROWS = 30


@dataclass(frozen=True)
class Grid:
    skip: int  # the lines above the first row of data
    headings: tuple[str, ...]  # none if each line is a basket
    has_header: bool = False
    has_ids: bool = False  # the first cell of a basket is its tid
    underlined: bool = False  # a line of dashes is below the header

    def __str__(self) -> str:
        start = f"header on line {self.skip - self.underlined}" if self.has_header else "no header"
        return start + (f", from line {self.skip + 1}" if self.skip and not self.has_header else "")


def names_columns(cells: Cells, reading: Reading, like: Shape | None) -> bool:
    """Whether a row names the columns that are asked for, or has the usual names of both."""
    folded = {cell.casefold() for cell in cells}
    asked = [*reading.tid, *filter(None, [reading.item])]
    released = [column.name for column in (*like.tid, like.item)] if like else []
    if any(names and {name.casefold() for name in names} <= folded for names in (asked, released)):
        return True
    return any(map(clues.names_tid, cells)) and any(clues.names_item(c) or clues.names_items(c) for c in cells)


def find_grid(sample: Sequence[Row], name: object, reading: Reading, like: Shape | None, skip: int = 0) -> Grid:
    """`sample` is the first rows after `skip` lines."""
    filled = [(line, cells) for line, cells in sample if any(cells)]
    if not filled:
        raise InputError(f"{name} is empty. Check the export that made it.")
    lines, rows = [line for line, _ in filled], [cells for _, cells in filled]
    start = None if reading.header == "no" else _find_header(lines, rows, reading, like)
    if start is None and reading.header == "yes":
        start = 0
    if start is not None and _is_underlined(lines, rows, start):
        return replace(_with_header(lines[start + 1], rows[start], rows[start + 2 :], name, reading), underlined=True)
    if start is not None:
        # A name may span lines, so the header ends where the next row starts.
        spanned = lines[start] + sum(len(re.findall(r"\r\n?|\n", cell)) for cell in rows[start])
        last_line = next((line - 1 for line, _ in sample if line > lines[start]), spanned)
        return _with_header(last_line, rows[start], rows[start + 1 :], name, reading)
    if reading.skip_lines is None and (titles := _count_titles(lines, rows)):
        skip, rows = lines[titles] - 1, rows[titles:]
    if reading.header is None and reading.layout != "long" and _are_packed(rows):
        return Grid(skip, ("items",))
    layout = reading.layout or ("long" if reading.item else _guess_layout(rows, like))
    if layout == "basket":
        return Grid(skip, (), has_ids=bool(reading.tid) or (reading.header is None and _start_with_ids(rows)))
    if layout != "long":
        raise InputError(
            f"{name} seems to have no header, and its lines could be baskets or the rows of a table. "
            "Give --layout basket or --layout long; or, if it has a header, --header yes and any --skip-lines."
        )
    width = Counter(map(_width, rows)).most_common(1)[0][0] if reading.item is None else max(map(_width, rows))
    return Grid(skip, ("tid", "item") if width == 2 else tuple(f"column{n + 1}" for n in range(width)))


def warn_of_second_header(rows: Sequence[Row], grid: Grid, name: object) -> None:
    body = [(line, cells) for line, cells in rows if line > grid.skip and any(cells)]
    if not grid.has_header or not grid.headings or len(body) < 10:
        return
    (line, first), others = body[0], {cell for _, cells in body[1:] for cell in cells}
    numbers_below = all(clues.has_digit(cells[0]) for _, cells in body[1:])
    if numbers_below and first[0] and not any(map(clues.has_digit, first)) and others.isdisjoint(first):
        warn(f"{name}, line {line} looks like a second header, but is read as data. If it is not data, remove it.")


def _with_header(line: int, header: Cells, body: list[Cells], name: object, reading: Reading) -> Grid:
    width = _width(header)
    overflow = any(_width(cells) > width for cells in body)
    one_line_each = len({cells[0] for cells in body}) == len(body)
    is_long = any(map(clues.names_item, header))
    if reading.layout == "basket" and is_long and not one_line_each and any(map(clues.names_tid, header)):
        raise InputError(
            f"{name} has a header and a row per item, not a basket a line. Give --layout long, or else --header no."
        )
    if overflow and (reading.layout == "basket" or (reading.layout is None and not is_long)):
        if one_line_each and (clues.names_row(header[0]) or header[0] in reading.tid):
            return Grid(line, (), has_header=True, has_ids=True)
        if reading.layout == "basket" or clues.names_items(header[0]):
            return Grid(line, (), has_header=True)
    return Grid(line, tuple(header[:width]), has_header=True)


def _find_header(lines: list[int], rows: list[Cells], reading: Reading, like: Shape | None) -> int | None:
    places = range(1 if reading.skip_lines is not None else min(len(rows), _TITLE_ROWS))
    for place in places:
        row, body = rows[place], rows[place + 1 :]
        if names_columns(row, reading, like) and (_fits(row, body) or not _recurs(row, body)):
            return place
    if _is_underlined(lines, rows, 0):
        return 0
    set_apart = [
        place
        for place in places
        if place == 0
        or (
            2 * place < len(rows)
            and (lines[place] > lines[place - 1] + 1 or _filled(rows[place - 1]) < _filled(rows[place]))
        )
    ]
    for is_header in (_is_surely_header, _is_likely_header):
        for place in set_apart:
            if is_header(rows[place], rows[place + 1 :], reading, place == 0):
                return place
    return None


def _is_underlined(lines: list[int], rows: list[Cells], place: int) -> bool:
    """Whether dashes are below each cell of a row, as SQL shells and Markdown print a header."""
    if lines[place + 1 : place + 2] != [lines[place] + 1] or not 1 < _filled(rows[place]) == _filled(rows[place + 1]):
        return False
    dashes = [cell.strip(":") for cell in rows[place + 1] if cell]
    return set("".join(dashes)) == {"-"} and max(map(len, dashes)) > 2


def _is_surely_header(row: Cells, body: list[Cells], reading: Reading, first: bool) -> bool:
    fresh, width = not _recurs(row, body), _width(row)
    numbered = clues.previous(row[:width]) if max(map(_width, body), default=0) <= width else 0
    if numbered and ((fresh and not _like_its_column(row, body, width - 1)) or row[:2] == ["", "0"]):
        return True
    names_first = clues.names_item(row[0]) if width == 1 else row[0] and clues.names_row(row[0])
    if fresh and first and (clues.names_items(row[0]) or names_first):
        return True
    if reading.layout == "basket" or not _fits(row, body) or _filled(row) < 2:
        return False
    if _heads_flags(row, body) or (reading.layout == "onehot" and not all(map(clues.is_flag, row))):
        return True
    if not fresh and (not first or clues.values_cross_columns(body)):
        return False
    others = [cells for cells in body if cells != row]
    return len(others) * 2 > len(body) and any(_unlike_its_column(row, others, place) for place in range(width))


def _is_likely_header(row: Cells, body: list[Cells], reading: Reading, first: bool) -> bool:
    """Words that never come again, above columns that keep to their own values."""
    width = _width(row)
    if reading.layout == "basket" or _filled(row) < 2 or not (first or len(body) > 3) or _recurs(row, body):
        return False
    words = not any(clues.is_number(row[place]) or _like_its_column(row, body, place) for place in range(width))
    return words and _fits(row, body) and not clues.values_cross_columns(body)


def _heads_flags(row: Cells, body: list[Cells]) -> bool:
    """Whether the rows below are true and false, past a first column that may name them."""
    values = {cell for cells in body for cell in cells[len(row) > 2 :]}
    gaps = any(_filled(cells) < _width(cells) for cells in body)
    marked = gaps or any(value and clues.is_absent(value) for value in values) or clues.names_row(row[0])
    return marked and all(map(clues.is_flag, values)) and len(set(row)) == len(row) and not set(row[1:]) <= values


def _column(rows: list[Cells], place: int) -> list[str]:
    return [cells[place] for cells in rows if place < len(cells) and cells[place]]


def _unlike_its_column(row: Cells, body: list[Cells], place: int) -> bool:
    values = _column(body, place)
    if not row[place] or not values:
        return False
    if not clues.is_number(row[place]) and all(map(clues.is_number, values)):
        return len(values) * 2 > len(body) or not any(map(clues.is_number, row))
    return len(values) * 2 > len(body) and not clues.has_digit(row[place]) and all(map(clues.has_digit, values))


def _like_its_column(row: Cells, body: list[Cells], place: int) -> bool:
    outline = clues.outline(row[place])
    return clues.has_digit(outline) and any(clues.outline(cell) == outline for cells in body for cell in cells)


def _recurs(row: Cells, body: list[Cells]) -> bool:
    return not set(filter(None, row)).isdisjoint(cell for cells in body for cell in cells)


def _fits(header: Cells, body: list[Cells]) -> bool:
    width = _width(header)
    return sum(_width(cells) <= width <= len(cells) for cells in body) >= 0.9 * len(body)


def _width(cells: Cells) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _filled(cells: Cells) -> int:
    return len(cells) - cells.count("")


def _count_titles(lines: list[int], rows: list[Cells]) -> int:
    """Leading comments, or the rows above the first empty line if they are phrases that the data never repeats."""
    if comments := next((place for place, row in enumerate(rows) if not row[0].startswith("# ")), 0):
        return comments
    gap = next((place for place in range(1, min(len(rows), 6)) if lines[place] > lines[place - 1] + 1), 0)
    titles, body = rows[:gap], rows[gap:]
    phrases = all(_filled(row) <= 2 and not _recurs(row, body) for row in titles) and " " in rows[0][0]
    return gap if phrases and len(body) > gap else 0


def _are_packed(rows: list[Cells]) -> bool:
    """Whether each basket is one cell, as when a spreadsheet has quoted whole lines."""
    parts = [part.strip() for cell in {cells[0] for cells in rows} for part in cell.split(",")]
    several = sum("," in cells[0] for cells in rows)
    return max(map(_width, rows)) == 1 and several * 2 > len(rows) and len(set(parts)) < len(parts)


def _start_with_ids(rows: list[Cells]) -> bool:
    firsts = [cells[0] for cells in rows]
    outlines = set(map(clues.outline, firsts))
    if len(rows) < 3 or len(set(firsts)) < len(rows) or len(outlines) > 1 or not clues.has_digit(firsts[0]):
        return False
    others = {cell for cells in rows for cell in cells[1:] if cell}
    return bool(others) and outlines.isdisjoint(map(clues.outline, others))


def _guess_layout(rows: list[Cells], like: Shape | None) -> str | None:
    widths = Counter(map(_width, rows))
    width, count = widths.most_common(1)[0]
    firsts, others = _column(rows, 0), {cell for cells in rows for cell in cells[1:] if cell}
    if max(widths) == 1:
        return "basket"
    if len(rows) > 1 and max(widths) > 2 and all(map(clues.is_flag, others)) and "0" in others and _repeat_cells(rows):
        return None
    # Ids that look like none of the other cells: repeated, they make a long table.
    keyed = all(map(clues.has_digit, firsts)) and set(map(clues.outline, firsts)).isdisjoint(
        map(clues.outline, _column(rows, 1))
    )
    if keyed and width == 2 and (len(widths) == 1 or (len(set(firsts)) < len(firsts) and count > 0.75 * len(rows))):
        return "long"
    if (
        keyed
        and len(set(firsts)) < len(firsts)
        and widths[1] * 10 <= len(rows)
        and not clues.values_cross_columns(rows)
    ):
        return None
    if (
        count < 0.9 * len(rows)
        or width == 1
        or (width > 2 and clues.values_cross_columns(rows))
        or (like and like.numbered)
    ):
        return "basket"
    numbers = [[int(cell) for cell in cells if cell.isdecimal() and len(cell) < 19] for cells in rows]
    if all(len(row) == _width(cells) for row, cells in zip(numbers, rows, strict=True)):
        sorted_baskets = all(a < b for row in numbers for a, b in pairwise(row))
        runs = len(rows) > 20 and 5 < len(set(firsts)) < len(firsts)
        if width == 2 and (runs or not sorted_baskets) and all(a[0] <= b[0] for a, b in pairwise(numbers)):
            return "long"
        if width > 3 and sorted_baskets:
            return "basket"
    if width > 2 and (width > 12 or len(set(map(tuple, rows))) == 1) and not _repeat_cells(rows):
        return "basket"
    return "basket" if len(widths) > 1 and clues.values_cross_columns(rows) else None


def _repeat_cells(rows: list[Cells]) -> bool:
    return sum(len(set(filter(None, cells))) < _filled(cells) for cells in rows) * 2 > len(rows)
