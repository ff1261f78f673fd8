"""Excel workbooks."""

from datetime import datetime, time
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from pysan.errors import InputError, did_you_mean
from pysan.policy.settings import Reading
from pysan.sources.formats.cells import BLANKS, Row


def read_sheets(file: Path, reading: Reading) -> dict[str, list[Row]]:
    """The rows of the sheet that --table names, or else of every sheet."""
    try:
        with file.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = book.sheet_names
        if reading.table is not None:
            names = [name for name in names if name.casefold() == reading.table.casefold()]
        if not names:
            raise InputError(
                f"{file} has no sheet {reading.table!r}.{did_you_mean(str(reading.table), book.sheet_names)} "
                f"Give --table one of: {', '.join(book.sheet_names)}."
            )
        return {name: _rows(book, name, reading.skip_lines or 0) for name in names}
    except (CalamineError, OSError) as error:
        raise InputError(f"Cannot read {file} as a workbook: {error}. Save it again as .xlsx or CSV.") from None


def _rows(book: CalamineWorkbook, name: str, skip: int) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    top, left = sheet.start or (0, 0)
    rows = [list(map(_text, cells)) for cells in sheet.to_python()]
    # A cell that is merged downwards is stored once, and belongs to each of its rows.
    for (first, place), (last, _) in sheet.merged_cell_ranges or ():
        if 0 <= first - top < len(rows) and 0 <= place - left < len(rows[0]):
            for cells in rows[first - top + 1 : last - top + 1]:
                cells[place - left] = rows[first - top][place - left]
    return [(line, cells) for line, cells in enumerate(rows, top + 1) if line > skip]


def _text(value: object) -> str:
    """A cell as Excel shows it, without its number format."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value).upper() if isinstance(value, bool) else str(value).strip(BLANKS)
