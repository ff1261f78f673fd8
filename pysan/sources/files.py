"""Files of any format as a source."""

from dataclasses import replace
from pathlib import Path

from pysan.errors import InputError
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files, find_files
from pysan.sources.source import ReadContext, Source


def read_files(path: Path, context: ReadContext) -> Source:
    """A file, a folder or a glob. Each format's reader is imported only when it is needed."""
    files = find_files(path)
    if context.reading.query or (context.reading.table and files.format != "Excel"):
        raise InputError(f"--table and --query read from a database, and {path} is not one. Leave them out.")
    if files.format == "Parquet":
        from pysan.sources.formats.parquet import read_parquet

        source = read_parquet(files, context)
    elif files.format == "Excel":
        source = _read_workbooks(files, context)
    elif files.format in ("ARFF", "JSON", "JSON Lines"):
        source = _read_records(files, context)
    else:
        from pysan.sources.formats.delimited import read_delimited

        source = read_delimited(files, context)
    return source


def _read_workbooks(files: Files, context: ReadContext) -> Source:
    from pysan.sources.detect.grid import find_grid, warn_of_second_header
    from pysan.sources.formats.rows import pairs_of, table_of
    from pysan.sources.formats.workbook import read_sheet

    parts, baskets = [], []
    for file in files.paths:
        sheet, rows = read_sheet(file, context.reading, context.like)
        grid = find_grid(rows[:1000], file, context.reading, context.like, context.reading.skip_lines or 0)
        warn_of_second_header(rows[:1000], grid, file)
        body = [row for row in rows if row[0] > grid.skip]
        if grid.headings:
            parts.append(Part(file, context.view(table_of(body, grid, file)), grid.headings, files.partitions(file)))
        else:
            baskets.append((body, grid))
    if (parts and baskets) or len({its.has_ids for _, its in baskets}) > 1:
        raise InputError(f"The workbooks in {files.root} seem to differ in layout. Give --layout and --header.")
    lines = Source(context.view(pairs_of(baskets)), is_lines=True, numbered=not grid.has_ids)
    return replace(join_parts(parts) if parts else lines, how=f"Excel (sheet {sheet}, {grid})", from_text=True)


def _read_records(files: Files, context: ReadContext) -> Source:
    from pysan.sources.formats.arff import parse_arff
    from pysan.sources.formats.json_lines import parse_json
    from pysan.sources.formats.plain import as_plain

    parts = []
    for file in files.paths:
        plain = as_plain(file, context)
        if files.format == "ARFF":
            table = parse_arff(plain.lines(), file, [*context.reading.tid, *filter(None, [context.reading.item])])
            headings = table.column_names
        else:
            table, headings = parse_json(plain.lines(), file, whole=files.format == "JSON")
        parts.append(Part(file, context.view(table), headings, files.partitions(file)))
    how = f"{files.format} ({plain.encoding})"
    return replace(join_parts(parts), how=how, from_text=True, numbered=files.format == "ARFF")
