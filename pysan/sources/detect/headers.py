"""Which rows of a sheet are its header. Each rule looks at one place; the surest answer wins, and then the highest."""

from collections.abc import Callable

from pysan.sources import clues
from pysan.sources.detect.head import (
    Head,
    Header,
    column_of,
    count_filled,
    fits,
    is_like_its_column,
    is_unlike_its_column,
    names_columns,
    recurs,
)
from pysan.sources.detect.stacked_headers import orange_types, pivot_levels
from pysan.sources.formats.cells import width_of
from pysan.sources.interpretation import Doubt, Inference, Sureness

_TITLE_ROWS = 30
HeaderRule = Callable[[Head, int], Inference[Header] | None]


def find_header(head: Head) -> Inference[Header] | None:
    reading = head.reading
    if reading.header == "no":
        return None
    best: Inference[Header] | None = None
    for place in range(1 if reading.skip_lines is not None else min(len(head.rows), _TITLE_ROWS)):
        settled = best is not None and best.sureness >= Sureness.LIKELY
        for rule in RULES if _is_set_apart(head, place) and not settled else (row_names_above_usual, usual_names):
            if (found := rule(head, place)) and (best is None or found.sureness > best.sureness):
                best = found
            if best and best.sureness is Sureness.SURE:
                return best
    if reading.header == "yes":
        return Inference(best.value if best else Header.at(head, 0), "", Sureness.SURE)
    return best


def _is_set_apart(head: Head, place: int) -> bool:
    """Whether the rows above could be a title."""
    if place == 0 or 2 * place >= len(head.rows):
        return place == 0
    after_gap = head.lines[place] > head.lines[place - 1] + 1
    return after_gap or count_filled(head.rows[place - 1]) < count_filled(head.rows[place])


def usual_names(head: Head, place: int) -> Inference[Header] | None:
    row, body = head.split_at_name(place)
    if names_columns(row, head.reading, head.like) and (fits(row, body) or not recurs(row, body)):
        return Inference(Header.at(head, place), "", Sureness.SURE)
    return None


def row_names(head: Head, place: int) -> Inference[Header] | None:
    """R's write.table gives the column of row names no heading, not even an empty one."""
    row, body = head.split(place)
    labels = column_of(body, 0)
    if len(body) < 3 or not all(row) or any(len(cells) != len(row) + 1 for cells in body):
        return None
    if len(set(labels)) < len(body) or not clues.are_ids(labels) or not column_of(body, len(row)):
        return None
    marks = all(clues.is_mark(cell) for cells in body for cell in cells[1:]) and "0" in column_of(body, len(row))
    if not marks and (recurs(row, body) or any(map(clues.is_number, row))):
        return None
    # `TID, Items` may as well head ids and baskets that happen to have one length.
    ids, lasts = column_of(body, 1), column_of(body, len(row))
    are_items = clues.names_items(row[-1]) and all(map(str.isalnum, lasts))
    own_ids = clues.are_ids(ids) and (labels[0] == "1" or set(ids).isdisjoint(lasts))
    if clues.names_row(row[0]) and (are_items or not own_ids):
        return None
    header = Header(range(place, place + 1), ["", *row], head.last_line(place))
    return Inference(header, "each row has a row name before the header's columns", Sureness.SURE)


def row_names_above_usual(head: Head, place: int) -> Inference[Header] | None:
    return row_names(head, place) if names_columns(head.rows[place], head.reading, head.like) else None


def underline(head: Head, place: int) -> Inference[Header] | None:
    if place == 0 and is_underlined(head, place):
        return Inference(Header.at(head, place), "dashes underline the header", Sureness.SURE)
    return None


def is_underlined(head: Head, place: int) -> bool:
    """Whether dashes are below each cell of a row, as SQL shells and Markdown print a header."""
    if head.lines[place + 1 : place + 2] != [head.lines[place] + 1]:
        return False
    row, below = head.rows[place : place + 2]
    dashes = [cell.strip(":") for cell in below if cell]
    return 1 < count_filled(row) == len(dashes) and set("".join(dashes)) == {"-"} and max(map(len, dashes)) > 2


def numbered_names(head: Head, place: int) -> Inference[Header] | None:
    """Item 1, Item 2, Item 3; or pandas' 0, 1, 2."""
    row, body = head.split(place)
    width = width_of(row)
    if max(map(width_of, body), default=0) > width or not clues.count_numbered(row[:width]):
        return None
    evidence = "the header's names are numbered"
    if row[:2] == ["", "0"] or not (recurs(row, body) or is_like_its_column(row, body, width - 1)):
        return Inference(Header.at(head, place), evidence, Sureness.LIKELY)
    padded = fits(row, body) and any(width_of(cells) < width for cells in body)
    if row == list(map(str, range(width))) and padded:
        doubt = Doubt("the first line is a basket", {"header": "no"}, {"header": "yes"})
        return Inference(Header.at(head, place), evidence, Sureness.LIKELY, (doubt,) * recurs(row, body))
    return None


def first_name(head: Head, place: int) -> Inference[Header] | None:
    """The first cell is a usual name for the ids or the items."""
    row, body = head.split_at_name(place)
    names_first = clues.names_item(row[0]) if width_of(row) == 1 else row[0] and clues.names_row(row[0])
    words = [cell for cell in row if not clues.is_number(cell)]
    if place == 0 and (clues.names_items(row[0]) or names_first) and not recurs(words, body):
        return Inference(Header.at(head, place), f"the first row starts with {row[0]}", Sureness.LIKELY)
    return None


def unnamed_index(head: Head, place: int) -> Inference[Header] | None:
    """pandas and R's write.csv leave the first heading empty."""
    row, body = head.split(place)
    labels = column_of(body, 0)
    if row[0] or width_of(row) < 2 or not all(row[1 : width_of(row)]) or len(labels) < max(1, len(body)):
        return None
    words = [cell for cell in row if not clues.is_number(cell)]
    are_labels = clues.are_ids(labels) or all(clues.is_mark(cell) for cells in body for cell in cells[1:])
    if are_labels and fits(row, body) and not recurs(words, body):
        return Inference(Header.at(head, place), "the first column is an index without a name", Sureness.LIKELY)
    return None


def above_flags(head: Head, place: int) -> Inference[Header] | None:
    """The rows below are true and false, past a first column that may name them."""
    row, body = head.split(place)
    if not _could_head_table(head, place):
        return None
    if head.reading.layout == "onehot" and not all(map(clues.is_flag, row)):
        return Inference(Header.at(head, place), "", Sureness.LIKELY)
    values = {cell for cells in body for cell in cells[len(row) > 2 :]}
    gaps = any(count_filled(cells) < width_of(cells) for cells in body)
    marked = gaps or any(value and clues.is_absent(value) for value in values) or clues.names_row(row[0])
    if marked and all(map(clues.is_flag, values)) and len(set(row)) == len(row) and not set(row[1:]) <= values:
        return Inference(Header.at(head, place), "only flags are below the header", Sureness.LIKELY)
    return None


def above_numbers(head: Head, place: int) -> Inference[Header] | None:
    row, body = head.split(place)
    if not _could_head_table(head, place) or (recurs(row, body) and (place or clues.values_cross_columns(body))):
        return None
    others = [cells for cells in body if cells != row]
    if len(others) * 2 > len(body) and any(is_unlike_its_column(row, others, at) for at in range(width_of(row))):
        return Inference(Header.at(head, place), "the header has a word above a column of numbers", Sureness.LIKELY)
    return None


def unrepeated_words(head: Head, place: int) -> Inference[Header] | None:
    """Words that never come again, above columns that keep to their own values. So may a rare basket look."""
    row, body = head.split(place)
    if not _could_head_table(head, place) or (place and len(body) <= 3) or recurs(row, body):
        return None
    if any(clues.is_number(row[at]) or is_like_its_column(row, body, at) for at in range(width_of(row))):
        return None
    if clues.values_cross_columns(body):
        return None
    if head.reading.layout or head.reading.item:
        doubt = Doubt("the first row is no header", {"header": "no"}, {"header": "yes"})
    else:
        taken = {"header": "yes"} | ({"layout": "long"} if width_of(row) == 2 else {})
        doubt = Doubt("each line is a basket, the first too", {"layout": "basket", "header": "no"}, taken)
    return Inference(Header.at(head, place), "the first row's words never come again", Sureness.GUESS, (doubt,))


def _could_head_table(head: Head, place: int) -> bool:
    row, body = head.split(place)
    return head.reading.layout != "basket" and count_filled(row) > 1 and fits(row, body)


RULES: tuple[HeaderRule, ...] = (
    orange_types,
    pivot_levels,
    row_names,
    usual_names,
    underline,
    numbered_names,
    first_name,
    unnamed_index,
    above_flags,
    above_numbers,
    unrepeated_words,
)
