"""Where the table starts in a sheet of cells, whether it has a header, and whether its lines are baskets.

A wrong guess here would hide the wrong thing, so each rule asks for positive evidence, and the rest is an error.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.settings import Reading
from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.detect.downwards import refuse_downward_baskets
from pysan.sources.detect.head import Cells, Head, Header, count_filled, fits, recurs
from pysan.sources.detect.headers import find_header, is_underlined
from pysan.sources.detect.lines import LineLayout, Lines, find_line_layout
from pysan.sources.detect.non_items import Leading, end_in_amounts, find_leading, find_padding, past_details
from pysan.sources.detect.packed import Packing
from pysan.sources.formats.cells import Row, width_of
from pysan.sources.formats.grid import Grid
from pysan.sources.interpretation import ROW_NUMBERS, Doubt, Inference, Sureness

_ORANGE_PREFIX = re.compile(r"(?:[cmi]?[CDTS]|[cmi])#(?=\S)")


def find_grid(
    sample: Sequence[Row], name: object, reading: Reading, like: Shape | None, skip: int = 0
) -> Inference[Grid]:
    """`sample` is the first rows after `skip` lines."""
    head = Head(sample, reading, like)
    if not head.rows:
        raise InputError(f"{name} is empty. Check the export that made it.")
    if not _are_packed(head.rows):
        refuse_downward_baskets(head, name)
    if found := find_header(head):
        return found.about(_below_header(head, found.value, name))
    rows = head.rows
    if reading.skip_lines is None and (titles := _count_titles(head)):
        skip, rows = head.lines[titles] - 1, rows[titles:]
    if reading.header is None and reading.layout != "long" and _are_packed(rows):
        return Inference(Grid(skip, ("items",)), "", Sureness.LIKELY)

    lines, told = Lines(rows, like), reading.layout or ("long" if reading.item else None)
    layout: LineLayout = Inference(told, "", Sureness.SURE) if told else find_line_layout(lines)
    if layout.value == "basket":
        return _baskets(rows, reading, skip).after(layout)
    if layout.value != "long":
        cause = f" ({layout.evidence})" if layout.evidence else ""
        raise InputError(
            f"{name} seems to have no header, and its lines could be baskets or the rows of a table{cause}. "
            "Give --layout basket or --layout long; or, if it has a header, --header yes and any --skip-lines."
        )
    width = lines.width if reading.item is None else max(lines.widths)
    return layout.about(Grid(skip, ("tid", "item") if width == 2 else tuple(f"column{n + 1}" for n in range(width))))


def _baskets(rows: list[Cells], reading: Reading, skip: int) -> Inference[Grid]:
    padding = find_padding(rows)
    told = reading.header and reading.layout
    if reading.tid or told:
        has_ids = reading.tid not in ((), (ROW_NUMBERS,))
        leading = Inference(Leading(int(has_ids), has_ids), "", Sureness.SURE)
        leading = leading if told else past_details(leading, rows)
    else:
        leading = find_leading(rows, "column1", padding)
    found = leading.about(Grid(skip, (), leading=leading.value.cells, has_ids=leading.value.has_ids, padding=padding))
    if not told and end_in_amounts(rows, leading.value.cells):
        grid = replace(found.value, ends_in_amount=True)
        found = Inference(grid, "each line ends in an amount, which is no item", Sureness.LIKELY).after(found)
    if reading.header is None and len(rows) > 2 and fits(rows[0], rows[1:]) and not recurs(rows[0], rows[1:]):
        doubt = Doubt("the first line is a header", {"header": "yes"}, {"header": "no"})
        return replace(found, doubts=(*found.doubts, doubt))
    return found


def _below_header(head: Head, header: Header, name: object) -> Grid:
    reading, last, names = head.reading, header.places[-1], _without_orange_prefixes(header.headings)
    underlined = is_underlined(head, last)
    body = [cells for cells in head.rows[last + 1 + underlined :] if cells != head.rows[last]]
    written = tuple(tuple(head.rows[place][: width_of(head.rows[place])]) for place in header.places)
    grid = Grid(header.last_line + underlined, (), head.lines[header.places[0]], written, underlined)

    one_line_each = len({cells[0] for cells in body}) == len(body)
    is_long = any(map(clues.names_item, names))
    if (
        reading.layout == "basket"
        and is_long
        and any(map(clues.names_tid, names))
        and not (one_line_each or reading.item)
    ):
        raise InputError(
            f"{name} has a header and a row per item, not a basket a line. Give --layout long, or else --header no."
        )
    overflow = any(width_of(cells) > len(names) for cells in body)
    if overflow and (reading.layout == "basket" or (reading.layout is None and not is_long)):
        padding = find_padding(body)
        if clues.names_row(names[0]) and reading.tid == (ROW_NUMBERS,):
            return replace(grid, leading=1, padding=padding)
        if names[0] in reading.tid or (one_line_each and clues.names_row(names[0])):
            return replace(grid, leading=1, has_ids=True, padding=padding)
        if clues.names_row(names[0]) and reading.layout:
            raise InputError(
                f"{name}: {names[0] or 'the first column'} repeats. Give --tid {names[0] or 'column1'} if lines "
                f"that share it are one basket, or --tid {ROW_NUMBERS} if each line is one."
            )
        if reading.layout == "basket" or clues.names_items(names[0]):
            return replace(grid, padding=padding)
    _warn_of_second_header(body, head.lines[last + 1 + underlined :], name)
    return replace(grid, headings=tuple(names))


def _without_orange_prefixes(names: Cells) -> Cells:
    """In a header of one row, Orange writes a column's role and type before its name, as in mS#id."""
    is_orange = len(names) > 1 and 2 * sum(bool(_ORANGE_PREFIX.match(name)) for name in names) > len(names)
    return [_ORANGE_PREFIX.sub("", name, count=1) for name in names] if is_orange else names


def _warn_of_second_header(body: list[Cells], lines: list[int], name: object) -> None:
    if len(body) < 10:
        return
    first, others = body[0], {cell for cells in body[1:] for cell in cells}
    numbers_below = all(clues.has_digit(cells[0]) for cells in body[1:])
    if numbers_below and first[0] and not any(map(clues.has_digit, first)) and others.isdisjoint(first):
        warn(f"{name}, line {lines[0]} looks like a second header, but is read as data. If it is not data, remove it.")


def _count_titles(head: Head) -> int:
    """Leading comments, or the rows above the first empty line if they are phrases that the data never repeats."""
    lines, rows = head.lines, head.rows
    if comments := next((place for place, row in enumerate(rows) if not row[0].startswith("# ")), 0):
        return comments
    gap = next((place for place in range(1, min(len(rows), 6)) if lines[place] > lines[place - 1] + 1), 0)
    titles, body = rows[:gap], rows[gap:]
    phrases = all(count_filled(row) <= 2 and not recurs(row, body) for row in titles) and " " in rows[0][0]
    return gap if phrases and len(body) > gap else 0


def _are_packed(rows: list[Cells]) -> bool:
    """Whether each basket is one cell, as when a spreadsheet has quoted whole lines."""
    if max(map(width_of, rows)) > 1:
        return False
    cells = [row[0] for row in rows]
    packing = Packing.of(cells)
    several = packing.share_of_several(cells) > (0 if packing.bracketed else 0.5)
    return several and (packing.bracketed or packing.separator != " ") and packing.parts_recur(cells)
