"""DuckDB: in memory for files and frames, on a .duckdb file, or on the caller's connection."""

import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
import pyarrow as pa
from sqlglot import exp

from pysan.engines import duckdb_catalog
from pysan.engines.base import Column, Engine, OutOfMemoryError, T
from pysan.engines.duckdb_session import SessionSettings, buffer_megabytes, first_lines, open_database
from pysan.engines.duckdb_session import path_text as path_text
from pysan.engines.statements import as_source, column, quoted_table, select_from, sources_in, statement, verbatim
from pysan.errors import BackendError, InputError, PysanError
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
_LEAST_SHARED_MB = 128
_LEAST_SHARD_ROWS = 30_000
_ENUM = re.compile(r"\bENUM\((?:'(?:[^']|'')*'(?:, )?)*\)")
_WIDE_INTEGER = re.compile(r"\b(?:U?HUGEINT|BIGNUM)(?=[\[,)]|$)")
_BAD_FILE = "CSV Error|[Ff]ooter|magic bytes|TProtocolException"
_OWN_FAULT = "Invalid Input Error: pysan: "  # raised by ERROR() in one of our statements
_INPUT_FAULTS = (
    duckdb.BinderException,
    duckdb.CatalogException,
    duckdb.ConversionException,
    duckdb.InvalidInputException,
    duckdb.ParserException,
)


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
        self._settings = SessionSettings(connection)
        self._may_drop_threads = False
        self._megabytes: int | None = None  # its memory limit, if that is ours to set
        self._tables: set[exp.Table] = set()

    @classmethod
    def open(cls, limits: Limits, file: Path | None = None, *, writable: bool = False) -> "DuckDBEngine":
        with ExitStack() as cleanup:
            connection, is_private = open_database(cleanup, limits, file, writable=writable)
            engine = cls(connection)
            engine.cleanup = cleanup.pop_all()
        if limits.max_memory < Limits.max_memory:
            engine.shard_rows = cls.shard_rows * limits.max_memory // Limits.max_memory
        engine._may_drop_threads = is_private
        engine._megabytes = buffer_megabytes(limits) if is_private else None
        return engine

    def execute(self, tree: exp.Expr, send: Callable[[str], T], name: str | None = None) -> T:
        def prepared(sql: str) -> T:
            self._settings.prepare(reads_source=bool(sources_in(tree)))
            return send(sql)

        return super().execute(tree, prepared, name)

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

    @contextmanager
    def sharing_memory(self) -> Iterator[None]:
        if self._megabytes is None or self._megabytes <= _LEAST_SHARED_MB:
            yield
            return
        # Lowering the limit spills work tables at once. If they cannot go, it stays as it was.
        with suppress(duckdb.Error):
            self.connection.execute("SET memory_limit = ?", [f"{max(_LEAST_SHARED_MB, self._megabytes // 2)}MiB"])
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                self.connection.execute("SET memory_limit = ?", [f"{self._megabytes}MiB"])

    def require_room_for_release(self) -> None:
        """What of the source has spilled will spill again in the release, and once more as that is sorted."""
        if self._megabytes is None:
            return
        folder, spilled = self.one_row(statement("publishing/duckdb/spilled"))
        if spilled and (free := shutil.disk_usage(folder).free) < 2 * spilled:
            raise BackendError(
                f"This table needs at least {2 * spilled >> 20:,} MB more for temporary files, and "
                f"{Path(folder).parent} has {free >> 20:,} MB free. Set TMPDIR to a larger disk, or raise --max-memory."
            )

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
                raise InputError(f"--query is not valid SQL: {first_lines(error)}") from None
            if kinds != [duckdb.StatementType.SELECT]:
                raise InputError("--query must be one SELECT statement.")
            return as_source(verbatim(query))
        return as_source(duckdb_catalog.find_source(self, table))

    def describe(self, relation: exp.Expr) -> list[Column]:
        described = self.fetch(exp.Describe(this=select_from(relation))).to_pylist()
        return [Column(row["column_name"], row["column_type"], _kind(row["column_type"])) for row in described]

    def exact(self, text: exp.Expr, source: Column | None = None) -> exp.Expr:
        if source and source.type != "VARCHAR":
            return text
        return exp.Collate(this=text, expression=exp.to_identifier("binary", quoted=True))

    def check_target(self, name: str, source: exp.Expr, overwrite: bool) -> None:
        duckdb_catalog.check_target(self, name, source, overwrite)

    def reads_file(self, source: exp.Expr, file: Path) -> bool:
        return duckdb_catalog.reads_file(self, source, file)

    def released(self, value: exp.Expr, source: Column) -> exp.Expr:
        """An ENUM lists all of its values, those that were hidden too."""
        plain = _ENUM.sub("VARCHAR", source.type)
        return value if plain == source.type else replace(source, type=plain).cast(value)

    def exportable(self, rows: exp.Expr) -> exp.Expr:
        """The rows, with no integer that Parquet or Arrow would round."""
        values = []
        for each in self.describe(rows):
            value: exp.Expr = column(each.name)
            if _WIDE_INTEGER.search(each.type):
                decimal = replace(each, type=_WIDE_INTEGER.sub("DECIMAL(38, 0)", each.type)).cast(value)
                too_wide = exp.Try(this=decimal).is_(exp.null()).and_(value.is_(exp.null()).not_())
                fits = not self.count(select_from(rows).where(too_wide))
                value = decimal if fits else replace(each, type=_WIDE_INTEGER.sub("VARCHAR", each.type)).cast(value)
            values.append(value.as_(each.name, quoted=True))
        return select_from(rows, *values)

    def publish(self, tables: Mapping[str, exp.Expr], overwrite: bool) -> None:
        with self._transaction():
            for name, query in tables.items():
                target = quoted_table(*duckdb_catalog.full_target(self, name))
                self.run(exp.Create(this=target, kind="TABLE", expression=query.copy(), replace=overwrite))
        names = " and ".join(tables)
        notice(f"The database still holds the original: hand over an export of {names}, not the database file.")

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        """The caller's, if they have begun one. Otherwise each statement has a transaction id of its own."""
        if len({self.one_row(exp.select(exp.Anonymous(this="TXID_CURRENT"))) for _ in range(2)}) == 1:
            yield
            return
        self.run(exp.Transaction())
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.connection.execute("ROLLBACK")
            raise
        self.run(exp.Commit())

    def explain(self, error: Exception) -> PysanError | None:
        # DuckDB reports Ctrl-C during a statement as a bare RuntimeError.
        if isinstance(error, duckdb.InterruptException) or str(error) == "Query interrupted":
            raise KeyboardInterrupt from None
        if isinstance(error, duckdb.OutOfMemoryException):
            return OutOfMemoryError(
                f"DuckDB ran out of memory: {first_lines(error, 1)} Raise --max-memory or the threshold."
            )
        if str(error).startswith(_OWN_FAULT):
            return InputError(str(error).removeprefix(_OWN_FAULT))
        if isinstance(error, _INPUT_FAULTS) or re.search(_BAD_FILE, str(error)):
            return RefusedError(f"DuckDB cannot use this input: {first_lines(error)}")
        return BackendError(f"DuckDB failed: {first_lines(error)}") if isinstance(error, duckdb.Error) else None

    def close(self) -> None:
        # A failed statement may have aborted the caller's transaction; their rollback then removes the tables.
        with self.cleanup, suppress(duckdb.Error):
            self._settings.restore()
            self.drop(*self._tables)


def _kind(type_name: str) -> Kind:
    base = "LIST" if type_name.endswith("]") else type_name.partition("(")[0]
    return next((kind for kind, names in _KINDS.items() if base in names), Kind.OTHER)
