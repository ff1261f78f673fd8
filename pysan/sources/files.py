"""Files of any format as a source."""

from collections.abc import Callable
from pathlib import Path

from pysan.errors import InputError
from pysan.sources.formats.arff import read_arff
from pysan.sources.formats.json_lines import read_json
from pysan.sources.formats.parquet import read_parquet
from pysan.sources.formats.paths import Files, find_files
from pysan.sources.sheets import read_text_files, read_workbooks
from pysan.sources.source import ReadContext, Source

# By the names that formats/paths.py gives to suffixes.
READERS: dict[str, Callable[[Files, ReadContext], Source]] = {
    "Parquet": read_parquet,
    "CSV": read_text_files,
    "FIMI": read_text_files,
    "text": read_text_files,
    "Excel": read_workbooks,
    "ARFF": read_arff,
    "JSON": read_json,
    "JSON Lines": read_json,
}


def read_files(path: Path, context: ReadContext) -> Source:
    """A file, a folder or a glob."""
    files = find_files(path)
    if context.reading.table and files.format != "Excel":
        raise InputError(f"--table names a table in a database or a sheet, and {path} has neither. Leave it out.")
    return READERS[files.format](files, context)
