"""The first rows of a sheet of cells, and what the rules for its header and layout measure in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pysan.policy.settings import Reading
from pysan.sources import clues
from pysan.sources.baskets import Shape
from pysan.sources.formats.cells import Row, width_of
from pysan.sources.interpretation import ROW_NUMBERS

Cells = list[str]


@dataclass(frozen=True)
class Head:
    """A place counts only the rows that are not empty."""

    sample: Sequence[Row]
    reading: Reading
    like: Shape | None

    @cached_property
    def _filled(self) -> list[Row]:
        """Without the rows of totals among ids, which would spoil each test of a column."""
        filled = [(line, cells) for line, cells in self.sample if any(cells)]
        if len(filled) < 4 or not clues.are_ids([cells[0] for _, cells in filled[len(filled) // 2 :]]):
            return filled
        return filled[:1] + [(line, cells) for line, cells in filled[1:] if not clues.names_total(cells[0])]

    @cached_property
    def lines(self) -> list[int]:
        return [line for line, _ in self._filled]

    @cached_property
    def rows(self) -> list[Cells]:
        return [cells for _, cells in self._filled]

    def split(self, place: int) -> tuple[Cells, list[Cells]]:
        """A row, and those below it."""
        return self.rows[place], self.rows[place + 1 :]

    def split_at_name(self, place: int) -> tuple[Cells, list[Cells]]:
        """For a row with a column's usual name, which may come again where files were joined."""
        row, body = self.split(place)
        return row, [cells for cells in body if cells != row]

    def last_line(self, place: int) -> int:
        """A cell may span lines, so a row ends where the next starts."""
        spanned = self.lines[place] + sum(len(re.findall(r"\r\n?|\n", cell)) for cell in self.rows[place])
        return next((line - 1 for line, _ in self.sample if line > self.lines[place]), spanned)


@dataclass(frozen=True)
class Header:
    places: range
    headings: Cells
    last_line: int

    @classmethod
    def at(cls, head: Head, place: int) -> "Header":
        row = head.rows[place]
        return cls(range(place, place + 1), row[: width_of(row)], head.last_line(place))


def names_columns(cells: Cells, reading: Reading, like: Shape | None) -> bool:
    """Whether a row names the columns that are asked for, or has the usual names of both."""
    folded = {cell.casefold() for cell in cells}
    asked = [*(name for name in reading.tid if name != ROW_NUMBERS), *filter(None, [reading.item])]
    released = [column.name for column in (*like.tid, like.item)] if like else []
    if any(names and {name.casefold() for name in names} <= folded for names in (asked, released)):
        return True
    return any(map(clues.names_tid, cells)) and any(clues.names_item(c) or clues.names_items(c) for c in cells)


def count_filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def column_of(rows: Sequence[Sequence[str]], place: int) -> list[str]:
    return [cells[place] for cells in rows if place < len(cells) and cells[place]]


def recurs(row: Cells, body: list[Cells]) -> bool:
    return not set(filter(None, row)).isdisjoint(cell for cells in body for cell in cells)


def fits(header: Cells, body: list[Cells]) -> bool:
    width = width_of(header)
    return sum(width_of(cells) <= width <= len(cells) for cells in body) >= 0.9 * len(body)


def is_unlike_its_column(row: Cells, body: list[Cells], place: int) -> bool:
    values = column_of(body, place)
    if not row[place] or not values:
        return False
    if not clues.is_number(row[place]) and all(map(clues.is_number, values)):
        return len(values) * 2 > len(body) or not any(map(clues.is_number, row))
    return len(values) * 2 > len(body) and not clues.has_digit(row[place]) and all(map(clues.has_digit, values))


def is_like_its_column(row: Cells, body: list[Cells], place: int) -> bool:
    outline = clues.outline(row[place])
    return clues.has_digit(outline) and any(clues.outline(cell) == outline for cells in body for cell in cells)
