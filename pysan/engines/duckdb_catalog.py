"""DuckDB's catalog: finding a source, and the tables and files behind it."""

import glob
import json
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sqlglot import exp

from pysan.engines.statements import name_parts, quoted_table, select_from, statement
from pysan.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from pysan.engines.duckdb import DuckDBEngine


class _Entry(NamedTuple):
    database: str
    schema: str
    name: str
    type: str
    on_path: bool


def find_source(engine: "DuckDBEngine", name: str | None) -> exp.Table:
    catalog = _catalog(engine)
    found = _find(name, catalog) if name is not None else catalog[0] if len(catalog) == 1 else None
    if found is None:
        known = [entry.name if entry.on_path else f"{entry.schema}.{entry.name}" for entry in catalog]
        cause = f"There is no table {name!r}.{did_you_mean(name, known)}" if name else "No table was named."
        raise InputError(f"{cause} Give --table or --query. The database has: {', '.join(known[:20]) or 'no table'}.")
    return quoted_table(*found[:3])


def full_target(engine: "DuckDBEngine", name: str) -> tuple[str, str, str]:
    """The full name, so that the table that was checked is the one that is made."""
    *place, table = name_parts(name)
    schemas = [tuple(row.values()) for row in engine.fetch(statement("duckdb/schemas")).to_pylist()]
    for database, schema in schemas:
        if _folded(place) in ([], _folded([schema]), _folded([database]), _folded([database, schema])):
            return database, schema, table
    raise InputError(
        f"There is no schema {'.'.join(place)!r} for --into. Create it first, or put a name with a dot in quotes."
    )


def check_target(engine: "DuckDBEngine", name: str, source: exp.Expr, overwrite: bool) -> None:
    target, catalog = full_target(engine, name), _catalog(engine)
    found = next((entry for entry in catalog if _folded(entry[:3]) == _folded(target)), None)
    if found is None:
        return
    if _reads_table(engine, source, found, catalog):
        raise InputError(f"The source reads {name}, and the source is never written to. Give --into another name.")
    if not overwrite:
        raise InputError(f"The table {name} exists. Give --overwrite to replace it, or another name.")
    if found.type == "VIEW":
        raise InputError(f"{name} is a view, which a table cannot replace. Give --into another name.")


def reads_file(engine: "DuckDBEngine", source: exp.Expr, file: Path) -> bool:
    """Only a plan that has run names its files, so a source that reads some is run once more."""
    scans = _plan_values(engine, source, "name")
    if not any(re.search("READ_|PARQUET", scan) for scan in scans):
        return False
    patterns = set()
    for listed in _plan_values(engine, source, "Filename(s)", analyze=True):
        parts = listed.split(", ")
        # A name may itself hold a comma.
        patterns |= {", ".join(parts[first:end]) for end in range(len(parts) + 1) for first in range(end)}
        if parts[-1] == "...":
            # The list is cut short, so any text in a definition may be one of the rest.
            definitions = [
                engine.render(source),
                *engine.fetch(statement("publishing/duckdb/definitions"))[0].to_pylist(),
            ]
            patterns |= {text.replace("''", "'") for text in re.findall("'((?:[^']|'')*)'", "\n".join(definitions))}
    places = (os.path.expanduser(pattern.removeprefix("file://")) for pattern in patterns if pattern)
    matches = (Path(match) for place in places for match in (place, *glob.glob(place, recursive=True)))
    return any(
        file.resolve().is_relative_to(match.resolve()) or file.samefile(match)
        for match in matches
        if os.path.exists(match)
    )


def _reads_table(engine: "DuckDBEngine", source: exp.Expr, table: _Entry, catalog: list[_Entry]) -> bool:
    """Whether the source is this table, or a view or query that may read it."""
    plain = next((e for e in catalog if e.type != "VIEW" and quoted_table(*e[:3]) == source), None)
    if plain or source == quoted_table(*table[:3]):
        return plain in (table, None)
    return any(name_parts(name)[-1] == table.name for name in _plan_values(engine, source, "Table"))


def _plan_values(engine: "DuckDBEngine", source: exp.Expr, key: str, *, analyze: bool = False) -> list[str]:
    """Before the optimizer prunes it, the plan names each table behind any view or macro."""
    connection, options = engine.connection, "ANALYZE, FORMAT json" if analyze else "FORMAT json"
    with ExitStack() as restore:
        (was,) = connection.execute("SELECT current_setting('explain_output')").fetchall()[0]
        restore.callback(connection.execute, "SET explain_output = ?", [was])
        connection.execute("SET explain_output = 'all'")
        plans = engine.execute(
            select_from(source), lambda sql: connection.execute(f"EXPLAIN ({options}) {sql}").fetchall(), "explain"
        )
    found = re.findall(rf'"{re.escape(key)}": ("(?:[^"\\]|\\.)*")', "".join(plan for _, plan in plans))
    return list(map(json.loads, found))


def _catalog(engine: "DuckDBEngine") -> list[_Entry]:
    entries = (_Entry(*row.values()) for row in engine.fetch(statement("duckdb/tables")).to_pylist())
    return [entry for entry in entries if not entry.name.startswith(engine.work_prefix)]


def _find(name: str, catalog: list[_Entry]) -> _Entry | None:
    """A name with a dot is a table's own name before it is a schema's and a table's."""
    for wanted in (_folded([name]), _folded(name_parts(name))):
        for entry in catalog:
            database, schema, table = _folded(entry[:3])
            forms = [[database, schema, table], [schema, table]]
            forms += [[database, table]] * (schema == b"main") + [[table]] * entry.on_path
            if wanted in forms:
                return entry
    return None


def _folded(parts: Sequence[str]) -> list[bytes]:
    """DuckDB ignores the case of ASCII letters only."""
    return [part.encode(errors="replace").lower() for part in parts]
