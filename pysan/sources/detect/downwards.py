"""Sheets whose baskets run down the page. No layout reads them, and each would miscount them."""

from collections.abc import Sequence
from itertools import pairwise

from pysan.errors import InputError
from pysan.sources.detect.head import Head, column_of, count_filled, names_columns, recurs
from pysan.sources.formats.cells import width_of

_FEWEST_BASKETS = 10


def refuse_downward_baskets(head: Head, name: object) -> None:
    reading = head.reading
    if reading.layout or reading.tid or reading.item:
        return
    if _are_blocks(head):
        form = "an item a line, and an empty line after each basket"
    elif _are_columns(head):
        form = "a basket in each column"
    else:
        return
    raise InputError(
        f"{name} seems to have {form}. Export it with a row for each item or basket, "
        "or give --layout basket if each line is a basket."
    )


def _are_blocks(head: Head) -> bool:
    if max(map(width_of, head.rows)) > 1:
        return False
    starts = [0, *(place for place, (a, b) in enumerate(pairwise(head.lines), 1) if b > a + 1), len(head.rows)]
    blocks = [column_of(head.rows[start:end], 0) for start, end in pairwise(starts)]
    items = [item for block in blocks for item in block]
    return 3 * len(blocks) <= 2 * len(items) and _are_baskets(blocks) and not any("," in item for item in items)


def _are_columns(head: Head) -> bool:
    """Each is filled from the top, so the last row has gaps. The first may hold their ids."""
    top, below = head.split(0)
    width = width_of(top)
    if len(below) < 2 or width <= len(below) or names_columns(top, head.reading, head.like):
        return False
    rows = head.rows if recurs(top, below) else below
    rows = [(cells + [""] * width)[:width] for cells in rows]
    if any(cell and not above for upper, lower in pairwise(rows) for above, cell in zip(upper, lower, strict=True)):
        return False
    has_gaps = any(count_filled(cells) < width_of(cells) for cells in rows)
    return has_gaps and 2 < len(set(rows[0])) < width and _are_baskets([column_of(rows, at) for at in range(width)])


def _are_baskets(groups: Sequence[Sequence[str]]) -> bool:
    """Items recur among them, and hardly within one."""
    items = [item for group in groups for item in group]
    distinct = sum(len(set(group)) for group in groups)
    return len(groups) >= _FEWEST_BASKETS and len(set(items)) < distinct >= 0.95 * len(items)
