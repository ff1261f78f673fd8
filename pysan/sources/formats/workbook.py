"""Excel workbooks."""

from datetime import datetime, time
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from pysan.errors import InputError, did_you_mean
from pysan.policy.settings import Reading
from pysan.sources.baskets import Shape
from pysan.sources.detect.grid import names_columns
from pysan.sources.formats.cells import BLANKS, Row


def read_sheet(file: Path, reading: Reading, like: Shape | None) -> tuple[str, list[Row]]:
    """The name and rows of the sheet that --table names, or else of the only one with a table."""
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
        sheets = {name: _rows(book, name, reading.skip_lines or 0) for name in names}
    except (CalamineError, OSError) as error:
        raise InputError(f"Cannot read {file} as a workbook: {error}. Save it again as .xlsx or CSV.") from None
    filled = [name for name, rows in sheets.items() if any(any(cells) for _, cells in rows)] or names[:1]
    wide = [name for name in filled if any(len(cells) > 1 for _, cells in sheets[name])]
    headed = [name for name in wide if any(names_columns(cells, reading, like) for _, cells in sheets[name][:30])]
    chosen = headed or wide or filled
    if len(chosen) > 1:
        raise InputError(f"{file} has several sheets with data. Give --table one of: {', '.join(chosen)}.")
    return chosen[0], sheets[chosen[0]]


def _rows(book: CalamineWorkbook, name: str, skip: int) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    first = sheet.start[0] + 1 if sheet.start else 1
    return [(line, list(map(_text, cells))) for line, cells in enumerate(sheet.to_python(), first) if line > skip]


def _text(value: object) -> str:
    """A cell as Excel shows it, without its number format."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value).upper() if isinstance(value, bool) else str(value).strip(BLANKS)
