"""Headers of several rows."""

import re

from pysan.sources import clues
from pysan.sources.detect.head import Cells, Head, Header, column_of, count_filled, names_columns
from pysan.sources.formats.cells import width_of
from pysan.sources.interpretation import Inference, Sureness

_ORANGE_TYPES = {"d", "c", "s", "t", "discrete", "continuous", "string", "text", "time", "basket", "numeric"}
_ORANGE_ROLES = re.compile(r"(?:(?:class|c|meta|m|ignore|i|weight|w|\w+=\S*)(?: +|$))*")
_MOST_LEVELS = 5


def orange_types(head: Head, place: int) -> Inference[Header] | None:
    """Orange writes the names, then each column's type or values, and then its role, which is often empty."""
    line = head.lines[place]
    below = {number: cells for number, cells in head.sample if line < number <= line + 2}
    if len(below) < 2:
        return None
    names, (types, roles) = head.rows[place], below.values()
    width, body = width_of(names), [cells for number, cells in head.sample if number > line + 2]
    if width_of(types) != width or not all(map(_ORANGE_ROLES.fullmatch, roles)):
        return None
    spelled_out = any(kind in _ORANGE_TYPES and len(kind) > 1 for kind in types)
    # Items may be single letters, and an empty line is no row of roles.
    has_roles = any(len(role) > 1 for role in roles) or (len(roles) >= width > 1 and not any(roles))
    if not (spelled_out or has_roles) or not any(kind in _ORANGE_TYPES or " " in kind for kind in types):
        return None
    for at, kind in enumerate(types[:width]):
        listed = {value.replace("\\ ", " ") for value in re.split(r"(?<!\\) ", kind)}
        if kind not in _ORANGE_TYPES and not (listed | {"?"}).issuperset(column_of(body, at)):
            return None
    header = Header(range(place, place + 2 + any(roles)), names[:width], line + 2)
    return Inference(header, "Orange's rows of types and roles follow the names", Sureness.SURE)


def pivot_levels(head: Head, place: int) -> Inference[Header] | None:
    """A pivot table: one row of items, rows that name what is summed, and maybe one that names the ids."""
    stop = _end_of_levels(head, place)
    block, body = head.rows[place:stop], head.rows[stop:]
    width = max(map(width_of, head.rows[place:]))
    if len(block) < 2 or width < 3 or not body or head.reading.layout == "basket":
        return None
    block = [(cells + [""] * width)[:width] for cells in block]
    marks = [cell for cells in body for cell in cells[width // 2 :] if cell]
    if not marks or sum(map(clues.is_mark, marks)) < 0.9 * len(marks):
        return None
    # pandas ends the header with the names of its index, and nothing above the items.
    ids = block.pop() if not any(block[-1][width - 2 :]) else []
    items = max(reversed(block), key=lambda cells: len(set(filter(None, cells[1:]))))
    others = [cells for cells in block if cells is not items]
    if len(set(filter(None, items[1:]))) < 2 or not all(map(_is_caption, others)):
        return None
    if not ids and (not any(any(cells[1:]) for cells in others) or names_columns(items, head.reading, None)):
        return None
    header = Header(range(place, stop), _headings(items, others, ids), head.last_line(stop - 1))
    return Inference(header, "the header has several rows, as a pivot table's has", Sureness.SURE)


def _end_of_levels(head: Head, place: int) -> int:
    """The place of the first row of data: one with an id like those below it, or with marks after a name."""
    stop = place + 1
    while stop < min(len(head.rows), place + _MOST_LEVELS) and head.lines[stop] == head.last_line(stop - 1) + 1:
        row, body = head.split(stop)
        values = [cell for cell in row[len(row) // 2 :] if cell]
        is_label = not clues.has_digit(row[0]) and clues.are_ids(column_of(body, 0)[-20:])
        # Numbers in a header are items, so each is there and they differ.
        numbered = len(values) > 1 and len(set(values)) > len(values) // 2 and all(row[len(row) // 2 :])
        words = values and not any(map(clues.is_mark, values)) and not clues.has_digit(row[0])
        names_ids = row[0] and (clues.names_row(row[0]) or clues.names_item(row[0]))
        if not (words or ((is_label or names_ids) and (numbered or not values or names_ids))):
            break
        stop += 1
    return stop


def _is_caption(cells: Cells) -> bool:
    """A few words, repeated or merged across the items."""
    words = {cell for cell in cells[1:] if cell and not clues.names_total(cell) and not clues.names_row(cell)}
    return 2 * len(words) <= len(cells) and not any(map(clues.is_mark, words))


def _headings(items: Cells, others: list[Cells], ids: Cells) -> Cells:
    headings: Cells = []
    for at, item in enumerate(items):
        captions = column_of(others, at)
        named = next((each for each in captions if clues.names_total(each) or clues.names_row(each)), "")
        # A cell that is merged across an item's quantity and value holds the item once.
        merged = headings[-1] if any(items[1:at]) else ""
        headings.append((ids[at] if ids else "") or item or named or merged or "".join(captions[-1:]))
    # Where the ids have no name, pandas has put that of the items' level there.
    if not count_filled(ids) and not clues.names_row(items[0]) and not column_of(others, 0):
        headings[0] = ""
    return headings
