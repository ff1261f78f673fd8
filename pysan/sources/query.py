"""--query on a file or frame, which it reads as the table `source`."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.duckdb import RefusedError
from pysan.engines.statements import select_from
from pysan.errors import InputError
from pysan.sources.source import Source
from pysan.sources.text_values import with_integers

NAME = "source"


def reads_source(query: str, source: object) -> bool:
    """Whether the query is meant for this file or frame: it has the word `source`, or the file's name."""
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", query, re.IGNORECASE) for name in _names(source))


def _names(source: object) -> list[str]:
    names = (NAME, str(source), Path(source).name) if isinstance(source, str | PathLike) else (NAME,)
    return list({name.lower(): name for name in names if name}.values())


def queried(engine: Engine, table: Source, query: str, source: object) -> Source:
    """FROM 'sales.csv' means `source` too, since DuckDB's own reader would change identifiers."""
    if not reads_source(query, source):
        raise InputError(f"--query does not read the source. Write FROM {NAME} in it.")
    relation = select_from(engine.relation(None, query))
    rows = with_integers(engine, table.relation) if table.from_text else table.relation
    first, *others = _names(source)
    relation = relation.with_(exp.to_identifier(first), select_from(rows), copy=False)
    for name in others:
        relation = relation.with_(exp.to_identifier(name, quoted=True), select_from(exp.table_(first)), copy=False)
    try:
        names = [each.name for each in engine.describe(relation)]
    except RefusedError as error:
        hint = " Cells of a text file are whole numbers or text: write price::DOUBLE or day::DATE." * table.from_text
        raise InputError(f"--query: {error}{hint}") from None
    return replace(
        table,
        relation=relation,
        how=f"{table.how}, through --query" if table.how else "",
        is_lines=table.is_lines and names == ["tid", "item"],
        numerals=False,
        headings=None,
        first_rows=None,
    )
