"""A file or frame as the table that it is, with no search for a tid, an item or a layout."""

import re
from contextlib import ExitStack
from os import PathLike

import pyarrow as pa

from pysan.engines.duckdb import DuckDBEngine, RefusedError
from pysan.engines.statements import select_from
from pysan.errors import InputError
from pysan.policy.fields import path
from pysan.policy.settings import Limits, Reading
from pysan.sources.files import read_files
from pysan.sources.formats.frames import read_frame
from pysan.sources.source import ReadContext


def read_plain_table(source: object, limits: Limits, *, encoding: str | None = None) -> pa.Table:
    """The rows below the header. Cells of text files and workbooks stay text, and an empty one is NULL."""
    if isinstance(source, str | PathLike) and (scheme := re.search(r"[\w+.-]{2,}:/", str(source))):
        # The rest of a URL may hold a password.
        raise InputError(f"Cannot read from {scheme[0]}/. Give a file, or a table beside the source.")
    with DuckDBEngine.open(limits) as engine, ExitStack() as cleanup:
        context = ReadContext(engine, Reading(layout="long", header="yes", encoding=encoding), None, cleanup)
        table = read_files(path(source), context) if isinstance(source, str | PathLike) else read_frame(source, context)
        try:
            return engine.fetch(select_from(table.relation))
        except RefusedError:
            if table.fallback_reader is None:
                raise
        return engine.fetch(select_from(table.fallback_reader().relation))
