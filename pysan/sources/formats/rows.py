"""Rows of cells that were split in Python, as a source."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

import pyarrow as pa

from pysan.errors import InputError
from pysan.sources.clues import is_price
from pysan.sources.formats.cells import Row
from pysan.sources.formats.grid import Grid
from pysan.sources.source import unique_names

T = TypeVar("T")


def batches(values: Iterable[T], size: int = 20_000) -> Iterator[list[T]]:
    iterator = iter(values)
    while batch := list(islice(iterator, size)):
        yield batch


def table_of(rows: Iterable[Row], grid: Grid, name: object) -> pa.Table:
    """The rows below a header, as text. An empty cell is NULL."""
    header, width = list(grid.headings), len(grid.headings)
    schema = pa.schema([(column, pa.string()) for column in unique_names(header)])

    def fitted() -> Iterator[Sequence[str]]:
        for line, cells in grid.without_headers(rows):
            if len(cells) != width:
                if any(cells[width:]):
                    raise InputError(
                        f"{name}, line {line}: the row has {len(cells)} cells, and the table {width} columns. "
                        "Quote any cell that holds the separator, or give --layout basket if each line is a basket."
                    )
                if len(cells) < 2 and not any(cells):
                    continue
                cells = (cells + [""] * width)[:width]
            yield cells

    parts = (
        pa.record_batch([[cell or None for cell in cells] for cells in zip(*batch, strict=True)], schema=schema)
        for batch in batches(fitted(), 1 + 200_000 // width)
    )
    return pa.Table.from_batches(parts, schema)


def pairs_of(files: Iterable[tuple[Iterable[Row], Grid]]) -> pa.Table:
    """(tid, item) from a basket a line. Line numbers run on from one file to the next."""
    parts, before = [pa.schema([("tid", pa.string()), ("item", pa.string())]).empty_table()], 0
    for rows, grid in files:
        offset = before - grid.skip
        for batch in batches(grid.without_headers(rows)):
            tids: list[str] = []
            items: list[str] = []
            for line, cells in batch:
                basket = [cell for cell in cells[grid.leading :] if cell and cell != grid.padding]
                if grid.ends_in_amount and basket and is_price(basket[-1]):
                    basket.pop()
                items += basket
                tids += [cells[0] if grid.has_ids and cells else str(line + offset)] * len(basket)
            parts.append(pa.table([tids, items], schema=parts[0].schema))
            before = batch[-1][0] + offset
    return pa.concat_tables(parts)
