"""Where the data lies in a sheet of cells."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pysan.sources.formats.cells import Row, width_of

DASHES = "[-:+=]*(?:--|==)[-:+=]*"


@dataclass(frozen=True)
class Grid:
    skip: int  # the lines above the first row of data
    headings: tuple[str, ...]  # none if each line is a basket
    header_line: int = 0  # where the header starts, if there is one
    header_rows: tuple[tuple[str, ...], ...] = ()  # as they are written
    underlined: bool = False  # a line of dashes is below the header
    leading: int = 0  # the cells of a basket's line that come before its items: an id, a count
    has_ids: bool = False  # the first of those is its tid
    padding: str = ""  # what fills a short basket's line, beside empty cells
    ends_in_amount: bool = False  # the order's total follows its items

    @property
    def has_header(self) -> bool:
        return bool(self.header_line)

    def without_headers(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Files that were joined end to end repeat their header, and its dashes."""
        if not self.has_header:
            return iter(rows)
        headers = [list(row) for row in self.header_rows]
        return (
            (line, cells)
            for line, cells in rows
            if cells[: width_of(cells)] not in headers and not (self.underlined and _starts_with_dashes(cells))
        )

    def __str__(self) -> str:
        if self.has_header:
            last = self.skip - self.underlined
            return f"header on lines {self.header_line} to {last}" if self.header_rows[1:] else f"header on line {last}"
        return "no header" + (f", from line {self.skip + 1}" if self.skip else "")


def _starts_with_dashes(cells: list[str]) -> bool:
    return re.fullmatch(DASHES, next(filter(None, cells), "")) is not None
