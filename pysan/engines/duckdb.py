"""DuckDB: in memory for files and frames, on a .duckdb file, or on the caller's connection."""

import json
import os
import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Column, Engine, OutOfMemoryError, T
from pysan.engines.statements import name_parts, quoted_table, select_from, statement, verbatim
from pysan.errors import BackendError, InputError, PysanError, did_you_mean
from pysan.feedback import log, notice
from pysan.policy.settings import Limits
from pysan.policy.vocabulary import Kind

_KINDS = {
    Kind.TEXT: ("VARCHAR", "ENUM"),
    Kind.INTEGER: tuple(
        sign + size for sign in ("", "U") for size in ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT")
    ),
    Kind.NUMBER: ("DECIMAL", "FLOAT", "DOUBLE"),
    Kind.UUID: ("UUID",),
    Kind.TIME: ("DATE", "TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMP_MS", "TIMESTAMP_S", "TIMESTAMP WITH TIME ZONE"),
}
_LEAST_SHARD_ROWS = 30_000
_BAD_FILE = "CSV Error|[Ff]ooter|magic bytes|TProtocolException"
_OWN_FAULT = "Invalid Input Error: pysan: "  # raised by ERROR() in one of our statements
_INPUT_FAULTS = (
    duckdb.BinderException,
    duckdb.CatalogException,
    duckdb.ConversionException,
    duckdb.InvalidInputException,
    duckdb.ParserException,
)


class _Entry(NamedTuple):
    database: str
    schema: str
    name: str
    type: str
    on_path: bool


class RefusedError(InputError):
    """DuckDB would not take an input, which another reader may."""


class DuckDBEngine(Engine):
    dialect = "duckdb"
    shard_rows: int = 2_000_000  # at the default --max-memory

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        super().__init__()
        # A result that the caller fetched only in part would block every further statement.
        with suppress(duckdb.Error):
            connection.complete()
        self.connection = connection
        self.cleanup = ExitStack()
        self._may_drop_threads = False
        self._tables: set[exp.Table] = set()

    @classmethod
    def open(cls, limits: Limits, file: Path | None = None, *, writable: bool = False) -> "DuckDBEngine":
        if file is not None:
            _check_database(file)
        # Spilled rows are unsanitized, so they go to a folder that only the owner can enter.
        spill = tempfile.TemporaryDirectory(prefix="pysan-")
        try:
            connection = duckdb.connect(path_text(file), read_only=not writable) if file else duckdb.connect(":memory:")
        except duckdb.Error as error:
            spill.cleanup()
            fault = BackendError if "lock" in str(error).lower() else InputError
            raise fault(f"Cannot open {file}: {_first_lines(error)} Give a DuckDB file that is not in use.") from None
        engine = cls(connection)
        engine.cleanup.enter_context(spill)
        engine.cleanup.callback(connection.close)
        connection.execute("SET enable_progress_bar = false")
        connection.execute("SET temp_directory = ?", [spill.name])
        connection.execute("SET memory_limit = ?", [f"{limits.max_memory}MiB"])
        if limits.jobs:
            connection.execute("SET threads = ?", [limits.jobs])
        if limits.max_memory < Limits.max_memory:
            engine.shard_rows = cls.shard_rows * limits.max_memory // Limits.max_memory
        engine._may_drop_threads = True
        return engine

    def run(self, tree: exp.Expr) -> None:
        self.execute(tree, self.connection.execute)

    def fetch(self, query: exp.Expr) -> pa.Table:
        return self.execute(query, lambda sql: self.connection.sql(sql).to_arrow_table())

    def stream(self, query: exp.Expr) -> pa.RecordBatchReader:
        return self.execute(query, lambda sql: self.connection.sql(sql).to_arrow_reader(122_880))

    def create(self, query: exp.Expr) -> exp.Table:
        table = exp.table_(self.work_name(query), db="main", catalog="temp")
        temporary = exp.Properties(expressions=[exp.TemporaryProperty()])
        self._tables.add(table)
        create = exp.Create(this=exp.table_(table.name), kind="TABLE", expression=query.copy(), properties=temporary)
        self.execute(create, self.connection.execute, query.meta.get("name"))
        return table

    def view(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        """Arrow data, readable in place until it is forgotten or the engine closes."""
        view = exp.table_(self.work_name())
        try:
            self.connection.register(view.name, data)
        except duckdb.Error as error:
            raise self.explain(error) or error from None
        self.cleanup.callback(self.forget, view)
        return view

    def forget(self, view: exp.Table) -> None:
        with suppress(duckdb.Error):
            self.connection.unregister(view.name)

    def load(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        view = self.view(data)
        table = self.create(select_from(view))
        self.forget(view)
        return table

    def slices(self, rows: exp.Expr, row_count: int) -> list[exp.Expr]:
        count = -(-row_count // (2 * self.shard_rows))
        if count <= 1:
            return [rows]
        return [statement("duckdb/slice", staged=rows, slices=count, number=number) for number in range(count)]

    def retrying(self, step: Callable[[], T]) -> T:
        while True:
            before = set(self._tables)
            try:
                return step()
            except OutOfMemoryError as error:
                try:
                    self.drop(*self._tables - before)
                except duckdb.Error:
                    raise error from None  # it has ended the caller's transaction
                if not self._use_less_memory():
                    raise
            log.debug("Out of memory. Trying again with shards of %d rows.", self.shard_rows)

    def _use_less_memory(self) -> bool:
        """False if there is nothing left to try."""
        can_shrink, drops_threads = self.shard_rows // 4 >= _LEAST_SHARD_ROWS, self._may_drop_threads
        if can_shrink:
            self.shard_rows //= 4
        if drops_threads:
            # Each thread holds buffers of its own, which cannot spill.
            (threads,) = self.connection.execute("SELECT current_setting('threads')").fetchall()[0]
            self.connection.execute("SET threads = ?", [max(1, threads // 2)])
            self._may_drop_threads = threads >= 4
        return can_shrink or drops_threads

    def for_script(self, query: exp.Expr) -> exp.Expr:
        """DuckDB names a database after its file, and the script may be run on a copy."""
        query = query.copy()
        (here,) = self.one_row(exp.select(exp.Anonymous(this="CURRENT_DATABASE")))
        for table in query.find_all(exp.Table):
            if table.catalog == here:
                table.set("catalog", None)
        return query

    def copy_to(self, query: exp.Expr, file: Path) -> None:
        """Write a result as Parquet."""
        self._copy(query, file, "FORMAT parquet")

    def copy_lines(self, query: exp.Expr, file: Path, *, header: bool) -> None:
        """Write a column of text as it is, a value a line. The header is the column's name."""
        self._copy(query, file, f"FORMAT csv, QUOTE '', ESCAPE '', HEADER {header}")

    def _copy(self, query: exp.Expr, file: Path, options: str) -> None:
        target = [path_text(file)]
        self.execute(query, lambda sql: self.connection.execute(f"COPY ({sql}) TO ? ({options})", target), "export")

    def drop(self, *tables: exp.Table) -> None:
        for table in tables:
            self.connection.execute(f"DROP TABLE IF EXISTS {self.render(table)}")
            self._tables.discard(table)

    def relation(self, table: str | None, query: str | None) -> exp.Expr:
        if query is not None:
            try:
                kinds = [found.type for found in self.connection.extract_statements(query)]
            except duckdb.Error as error:
                raise InputError(f"--query is not valid SQL: {_first_lines(error)}") from None
            if kinds != [duckdb.StatementType.SELECT]:
                raise InputError("--query must be one SELECT statement.")
            return verbatim(query)
        catalog = self._catalog()
        found = self._find(table, catalog) if table is not None else catalog[0] if len(catalog) == 1 else None
        if found is None:
            known = [entry.name if entry.on_path else f"{entry.schema}.{entry.name}" for entry in catalog]
            cause = f"There is no table {table!r}.{did_you_mean(table, known)}" if table else "No table was named."
            raise InputError(
                f"{cause} Give --table or --query. The database has: {', '.join(known[:20]) or 'no table'}."
            )
        return quoted_table(*found[:3])

    def describe(self, relation: exp.Expr) -> list[Column]:
        described = self.fetch(exp.Describe(this=select_from(relation))).to_pylist()
        return [Column(row["column_name"], row["column_type"], _kind(row["column_type"])) for row in described]

    def exact(self, text: exp.Expr, source: Column | None = None) -> exp.Expr:
        if source and source.type != "VARCHAR":
            return text
        return exp.Collate(this=text, expression=exp.to_identifier("binary", quoted=True))

    def check_target(self, name: str, source: exp.Expr, overwrite: bool) -> None:
        target, catalog = self._target(name), self._catalog()
        found = next((entry for entry in catalog if _folded(entry[:3]) == _folded(target)), None)
        if found is None:
            return
        if self._reads(source, found, catalog):
            raise InputError(f"The source reads {name}, and the source is never written to. Give --into another name.")
        if not overwrite:
            raise InputError(f"The table {name} exists. Give --overwrite to replace it, or another name.")
        if found.type == "VIEW":
            raise InputError(f"{name} is a view, which a table cannot replace. Give --into another name.")

    def publish(self, query: exp.Expr, name: str, overwrite: bool) -> None:
        target = quoted_table(*self._target(name))
        self.run(exp.Create(this=target, kind="TABLE", expression=query.copy(), replace=overwrite))
        notice(f"The database still holds the original: hand over an export of {name}, not the database file.")

    def explain(self, error: Exception) -> PysanError | None:
        # DuckDB reports Ctrl-C during a statement as a bare RuntimeError.
        if isinstance(error, duckdb.InterruptException) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        if isinstance(error, duckdb.OutOfMemoryException):
            return OutOfMemoryError(
                f"DuckDB ran out of memory: {_first_lines(error, 1)} Raise --max-memory or the threshold."
            )
        if str(error).startswith(_OWN_FAULT):
            return InputError(str(error).removeprefix(_OWN_FAULT))
        if isinstance(error, _INPUT_FAULTS) or re.search(_BAD_FILE, str(error)):
            return RefusedError(f"DuckDB cannot use this input: {_first_lines(error)}")
        return BackendError(f"DuckDB failed: {_first_lines(error)}") if isinstance(error, duckdb.Error) else None

    def close(self) -> None:
        # A failed statement may have aborted the caller's transaction; their rollback then removes the tables.
        with self.cleanup, suppress(duckdb.Error):
            self.drop(*self._tables)

    def _catalog(self) -> list[_Entry]:
        entries = (_Entry(*row.values()) for row in self.fetch(statement("duckdb/tables")).to_pylist())
        return [entry for entry in entries if not entry.name.startswith(self._prefix)]

    @staticmethod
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

    def _target(self, name: str) -> tuple[str, str, str]:
        """The full name, so that the table that was checked is the one that is made."""
        *place, table = name_parts(name)
        schemas = [tuple(row.values()) for row in self.fetch(statement("duckdb/schemas")).to_pylist()]
        for database, schema in schemas:
            if _folded(place) in ([], _folded([schema]), _folded([database]), _folded([database, schema])):
                return database, schema, table
        raise InputError(
            f"There is no schema {'.'.join(place)!r} for --into. Create it first, or put a name with a dot in quotes."
        )

    def _reads(self, source: exp.Expr, table: _Entry, catalog: list[_Entry]) -> bool:
        """Whether the source is this table, or a view or query that may read it."""
        plain = next((e for e in catalog if e.type != "VIEW" and quoted_table(*e[:3]) == source), None)
        if plain or source == quoted_table(*table[:3]):
            return plain in (table, None)
        # Before the optimizer prunes it, the plan names each table behind any view or macro.
        explain = exp.Command(this="EXPLAIN (FORMAT json)", expression=self.render(select_from(source)))
        with ExitStack() as restore:
            (was,) = self.connection.execute("SELECT current_setting('explain_output')").fetchall()[0]
            restore.callback(self.connection.execute, "SET explain_output = ?", [was])
            self.connection.execute("SET explain_output = 'all'")
            plans = self.execute(explain, lambda sql: self.connection.execute(sql).fetchall())
        scanned = re.findall(r'"Table": ("(?:[^"\\]|\\.)*")', "".join(plan for _, plan in plans))
        return any(name_parts(json.loads(name))[-1] == table.name for name in scanned)


def _check_database(file: Path) -> None:
    """DuckDB would make a database of an empty file, and fetch an extension for a SQLite one."""
    try:
        with file.open("rb") as stream:
            mark = stream.read(12)[8:]
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the file.") from None
    if mark != b"DUCK":
        raise InputError(f"{file} is not a DuckDB database. Export its table as Parquet or CSV, and give that.")


def _folded(parts: Sequence[str]) -> list[bytes]:
    """DuckDB ignores the case of ASCII letters only."""
    return [part.encode(errors="replace").lower() for part in parts]


def path_text(file: Path) -> str:
    """A path as DuckDB takes it: in UTF-8 whatever the locale, and absolute so that ~ is no home folder."""
    try:
        return os.fsencode(file.absolute()).decode()
    except UnicodeDecodeError:
        raise InputError(f"The path {str(file)!a} is not UTF-8, which DuckDB needs. Rename it.") from None


def _kind(type_name: str) -> Kind:
    base = "LIST" if type_name.endswith("]") else type_name.partition("(")[0]
    return next((kind for kind, names in _KINDS.items() if base in names), Kind.OTHER)


def _first_lines(error: Exception, lines: int = 3) -> str:
    return " ".join(str(error).split("\n\n")[0].splitlines()[:lines]).strip().rstrip(".") + "."
