"""Whether a further input, such as --previous, --items or --orders, is a file or a table beside the source."""

import os
import re
from os import PathLike
from pathlib import Path

from pysan.engines.connect import is_database

_FILE_NAME = re.compile(r".*[/\\*?].*|.*\.(parquet|csv|tsv|txt|dat|xlsx|json|gz|duckdb)", re.IGNORECASE)


def table_named(given: object) -> str | None:
    """A name that is no file's is a table's."""
    if not isinstance(given, str | PathLike) or is_database(given) or os.path.exists(given):
        return None
    # A policy file puts its own folder before every name.
    name = given if isinstance(given, str) else Path(given).name
    return None if _FILE_NAME.fullmatch(name) else name
