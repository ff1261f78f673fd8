"""Text files and workbooks, whose cells become a table only once detection has found where it lies."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pysan.errors import InputError
from pysan.policy.settings import Reading
from pysan.sources.detect.dialects import find_dialect
from pysan.sources.detect.grid import find_grid
from pysan.sources.detect.head import names_columns
from pysan.sources.formats.cells import Row
from pysan.sources.formats.delimited import Dialect, read_delimited
from pysan.sources.formats.grid import Grid
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files
from pysan.sources.formats.plain import Utf8File, as_plain
from pysan.sources.formats.rows import pairs_of, table_of
from pysan.sources.interpretation import Inference
from pysan.sources.source import ReadContext, Source


def read_text_files(files: Files, context: ReadContext) -> Source:
    found: dict[Utf8File, Dialect] = {}
    inferences: list[Inference[Any]] = []
    # A header that one file has shown to be one is not doubted in the next, which may be too short to tell.
    by_header: dict[str, Reading] = {}
    for file in files.paths:
        plain = as_plain(file, context, quoting=files.format != "FIMI")
        head = plain.head()
        if len(files.paths) > 1 and not "".join(head).strip():
            continue
        reading = by_header.get("".join(head[:1]), context.reading)
        # Below a header that is known, only the next few lines can change the dialect.
        lines = head if reading is context.reading else head[:50]
        inferences.append(find_dialect(lines, file, files.format, reading, context.like))
        found[plain] = dialect = inferences[-1].value
        if dialect.grid.header_line == 1:
            by_header[head[0]] = replace(reading, header="yes", separator=dialect.separator or reading.separator)
    if not found:
        raise InputError(f"All files in {files.root} are empty. Check the export that made them.")
    _check_alike((plain.name, dialect.grid) for plain, dialect in found.items())
    return replace(read_delimited(found, files, context), inferences=_least_sure(inferences))


def read_workbooks(files: Files, context: ReadContext) -> Source:
    from pysan.sources.formats.workbook import read_sheets

    reading, inferences = context.reading, []
    bodies: dict[Path, tuple[list[Row], Grid]] = {}
    for file in files.paths:
        sheets = read_sheets(file, reading)
        sheet = _sheet_with_table(sheets, file, context)
        inferences.append(find_grid(sheets[sheet][:1000], file, reading, context.like, reading.skip_lines or 0))
        grid = inferences[-1].value
        bodies[file] = [row for row in sheets[sheet] if row[0] > grid.skip], grid
    _check_alike((file, its) for file, (_, its) in bodies.items())
    if grid.headings:
        source = join_parts(
            [
                Part(file, context.view(table_of(body, its, file)), its.headings, files.partitions(file))
                for file, (body, its) in bodies.items()
            ]
        )
    else:
        source = Source(context.view(pairs_of(bodies.values())), is_lines=True, numbered=not grid.has_ids)
    return replace(source, how=f"Excel (sheet {sheet}, {grid})", from_text=True, inferences=_least_sure(inferences))


def _sheet_with_table(sheets: dict[str, list[Row]], file: Path, context: ReadContext) -> str:
    def has_names(name: str) -> bool:
        return any(names_columns(cells, context.reading, context.like) for _, cells in sheets[name][:30])

    filled = [name for name, rows in sheets.items() if any(any(cells) for _, cells in rows)] or list(sheets)[:1]
    wide = [name for name in filled if any(len(cells) > 1 for _, cells in sheets[name])]
    chosen = list(filter(has_names, wide)) or wide or filled
    if len(chosen) > 1:
        raise InputError(f"{file} has several sheets with data. Give --table one of: {', '.join(chosen)}.")
    return chosen[0]


def _check_alike(grids: Iterable[tuple[Path, Grid]]) -> None:
    (first, grid), *others = grids
    for other, its in others:
        if (bool(its.headings), its.has_ids) != (bool(grid.headings), grid.has_ids):
            raise InputError(f"{first} and {other} seem to differ in layout. Give --layout and --header.")


def _least_sure(inferences: list[Inference[Any]]) -> tuple[Inference[Any]]:
    """One for all the files, with the doubts of each."""
    doubts = {doubt.condition: doubt for each in inferences for doubt in each.doubts}
    return (replace(min(inferences, key=lambda each: each.sureness), doubts=tuple(doubts.values())),)
