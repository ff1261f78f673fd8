"""PostgreSQL: the whole run is one transaction.

Work tables are never committed, so no other role can see them, and no failure or kill can leave them behind.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import IO, Any

import psycopg
import pyarrow as pa
from psycopg.abc import Buffer
from psycopg.pq import ExecStatus, TransactionStatus
from psycopg.rows import tuple_row
from sqlglot import exp

from pysan.engines import postgres_arrow, postgres_tables
from pysan.engines.base import Column, Engine
from pysan.engines.dialects import POSTGRES_SETTINGS
from pysan.engines.postgres_errors import explain, open_connection
from pysan.engines.statements import as_source, as_text, column, select_from, sources_in, statement, verbatim
from pysan.engines.stored_steps import with_stored_steps
from pysan.errors import BackendError, InputError, PysanError
from pysan.feedback import notice
from pysan.policy.settings import Limits
from pysan.policy.vocabulary import Kind

_TUNING = {
    # The transaction is idle while a method searches.
    "idle_in_transaction_session_timeout": "0",
    # Each statement runs once, so compiling it or sampling its tables closely costs more than it saves.
    "jit": "off",
    "default_statistics_target": "10",
}
# Not while reading the source, whose views must mean what their owner expects, and be planned so.
# Work tables have no indexes and their columns are correlated, so a misjudged nested loop could run for hours.
_ON_WORK_TABLES = {"TimeZone": "UTC", "enable_nestloop": "off", "enable_mergejoin": "off"}
_PLAIN_TEXT = re.compile(r"text|character varying(\(\d+\))?")
_KINDS = {
    Kind.INTEGER: re.compile("smallint|integer|bigint"),
    Kind.NUMBER: re.compile(r"real|double precision|numeric(\(.*\))?"),
    Kind.UUID: re.compile("uuid"),
    Kind.TIME: re.compile("date|timestamp.*zone"),
}
_WORTH_STATISTICS = 100_000  # rows
_SPOOL_BYTES = 32 << 20


def connect_postgres(source: object, limits: Limits) -> "PostgresEngine":
    """`source` is a URL, or the caller's psycopg connection."""
    if isinstance(source, str):
        engine = PostgresEngine(open_connection(source), owned=True)
    elif not isinstance(source, psycopg.Connection):
        raise InputError(f"Cannot read a psycopg {type(source).__name__}. Give a psycopg.Connection or a URL.")
    elif source.closed:
        raise InputError("The PostgreSQL connection is closed. Give an open one, or a URL.")
    elif source.info.transaction_status not in (TransactionStatus.IDLE, TransactionStatus.INTRANS):
        raise InputError("The PostgreSQL connection is busy, or its transaction has failed. Roll it back first.")
    else:
        engine = PostgresEngine(source, owned=False)
    try:
        engine.begin(limits)
    except BaseException:
        engine.close()
        raise
    return engine


def _copied_rows(copy: psycopg.Copy) -> Iterator[Buffer]:
    """Rows that have arrived are taken straight from libpq. `Copy.read` sets up a wait for each, which costs more."""
    link = copy.connection.pgconn
    while True:
        size, row = link.get_copy_data(1)
        if size < 0:
            for result in list(iter(link.get_result, None)):
                if result.status != ExecStatus.COMMAND_OK:
                    raise psycopg.errors.error_from_result(result)
            return
        if not (arrived := row if size else copy.read()):
            return
        yield arrived


class PostgresEngine(Engine):
    dialect = "postgres"

    def __init__(self, connection: psycopg.Connection[Any], *, owned: bool) -> None:
        super().__init__()
        self.connection = connection
        self._owned = owned
        # Inside the caller's transaction the run is a savepoint, and the commit is theirs.
        self._nested = connection.info.transaction_status is TransactionStatus.INTRANS
        self._transaction: psycopg.Transaction | None = None
        self._block = ExitStack()
        self._cursor = psycopg.Cursor(connection, row_factory=tuple_row)
        self._found_settings: dict[str, str] = {}
        self._committing = False
        self._watches: list[postgres_tables.TargetWatch] = []
        self._tables: dict[exp.Table, int] = {}  # each with its number of rows when it was made
        self._enums: set[str] = set()
        self._types: dict[tuple[int, int], tuple[str, Kind]] = {}

    def begin(self, limits: Limits) -> None:
        self._transaction = self.execute(
            exp.Transaction(), lambda _: self._block.enter_context(self.connection.transaction())
        )
        # A statement may hold several sorts and hashes at once.
        work_mem = f"{min(limits.max_memory // 8, 2047)}MB"
        self._set({**POSTGRES_SETTINGS, **_TUNING, **_ON_WORK_TABLES, "work_mem": work_mem})
        if self._owned:
            # So that the server notices a killed client in the middle of a statement. Not every platform can.
            with suppress(PysanError), self.connection.transaction():
                self._set({"client_connection_check_interval": "1s"})

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A savepoint that is rolled back, which also gives up the step's locks."""
        before = dict(self._tables)
        try:
            with self.connection.transaction(force_rollback=True):
                yield
        finally:
            self._tables = before

    def rows(self, query: exp.Expr) -> list[tuple[Any, ...]]:
        """A few rows as Python values."""
        return self.execute(query, lambda sql: self._send(sql).fetchall())

    def one_row(self, query: exp.Expr) -> tuple[Any, ...]:
        return self.rows(query)[0]

    def run(self, tree: exp.Expr) -> None:
        self.execute(tree, self._send)

    def fetch(self, query: exp.Expr) -> pa.Table:
        with self._planned(query) as planned:
            return self.stream(planned).read_all()

    def stream(self, query: exp.Expr) -> pa.RecordBatchReader:
        """Spooled to a nameless file first, so that the server's errors surface here and not inside a consumer."""
        columns = self.describe(query)
        schema = pa.schema((each.name, self._arrow_type(query, each)) for each in columns)
        copied = query
        if any(pa.types.is_list(field.type) for field in schema):
            copied = select_from(query, *map(postgres_arrow.copied_value, schema))
        with self._settings_for(query):
            spool = self.execute(copied, self._copy_out, query.meta.get("name"))
        return pa.RecordBatchReader.from_batches(schema, postgres_arrow.read_batches(spool, schema))

    def create(self, query: exp.Expr) -> exp.Table:
        table, head = self._new_table(query)
        if isinstance(query, exp.Select) and query.args.get("distinct") and not query.is_star:
            # Sorting finds the distinct rows as fast as hashing, and later joins on them then stay in the CPU's cache.
            query = query.order_by(*map(str, range(1, len(query.expressions) + 1)))
        watches = [watch for watch in self._watches if watch.source in sources_in(query)]
        with self._planned(query) as planned, self._settings_for(query):
            self._tables[table] = self.execute(planned, lambda sql: self._send(f"{head} AS {sql}")).rowcount
        for watch in watches:
            self._watches.remove(watch)
            watch.require_unread(self)
        return self._analyzed(table)

    def load(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        table, head = self._new_table(None)
        columns = (f"{self.render(column(field.name))} {postgres_arrow.sql_type(field.type)}" for field in data.schema)
        self.command(f"{head} ({', '.join(columns)})")
        self.execute(table, lambda name: self._copy_in(name, postgres_arrow.csv_blocks(data)), "load")
        return self._analyzed(table)

    def drop(self, *tables: exp.Table) -> None:
        if present := [table for table in dict.fromkeys(tables) if table in self._tables]:
            names = ", ".join(map(self.render, present))
            # A dropped table keeps its disk space until the transaction ends; a truncated one does not.
            self.command(f"TRUNCATE {names}")
            self.command(f"DROP TABLE {names}")
            self._tables = {table: rows for table, rows in self._tables.items() if table not in present}

    def set_local(self, name: str, value: str) -> None:
        self._set({name: value})

    def command(self, sql: str) -> None:
        """Run a utility statement whose names are already rendered."""
        self.execute(exp.Var(this=sql), self._send, sql.partition(" ")[0].lower())

    def relation(self, table: str | None, query: str | None) -> exp.Expr:
        # As a subquery of one statement, a query can be nothing but a SELECT.
        found = postgres_tables.find_source(self, table, self.work_prefix) if query is None else verbatim(query)
        relation = as_source(found)
        self.describe(relation)
        if self.hides_rows(select_from(relation).limit(0)):
            notice(f"Row-level security limits what this role sees of {table or 'the source'}. Only that is read.")
        return relation

    def describe(self, relation: exp.Expr) -> list[Column]:
        result = self.execute(select_from(relation).limit(0), self._send, "describe").pgresult
        assert result is not None
        fields = [(result.fname(n) or b"", result.ftype(n), result.fmod(n)) for n in range(result.nfields)]
        return [Column(name.decode(), *self._type(type_id, modifier)) for name, type_id, modifier in fields]

    def exact(self, text: exp.Expr, source: Column | None = None) -> exp.Expr:
        if source and source.type == "numeric":
            return exp.Anonymous(this="TRIM_SCALE", expressions=[text])
        if source and (source.kind is not Kind.TEXT or source.type in self._enums):
            return text
        if source and not _PLAIN_TEXT.fullmatch(source.type) and not source.is_padded:
            text = as_text(text)
        return exp.Collate(this=text, expression=exp.to_identifier("C", quoted=True))

    def cased(self, text: exp.Expr) -> exp.Expr:
        return exp.Collate(this=exp.paren(text), expression=exp.to_identifier(self._unicode_collation, quoted=True))

    @cached_property
    def _unicode_collation(self) -> str:
        return str(self.one_row(statement("postgres/unicode_collation"))[0])

    def target(self, name: str) -> exp.Table:
        return postgres_tables.target(self, name)

    def check_target(self, name: str, source: exp.Expr, overwrite: bool) -> None:
        if watch := postgres_tables.check_target(self, name, source, overwrite):
            self._watches.append(watch)

    def hides_rows(self, query: exp.Expr) -> bool:
        """With row_security off, a statement that a policy would affect is an error."""

        def is_refused(sql: str) -> bool:
            try:
                self._send(sql)
            except psycopg.errors.InsufficientPrivilege:
                return True
            return False

        with self.attempt():
            self._set({**self._callers_settings, "row_security": "off"})
            return self.execute(statement("count_rows", relation=query), is_refused, "row_security")

    def publish(self, tables: Mapping[str, exp.Expr], overwrite: bool) -> None:
        """Commits, which ends the run: the work tables are gone afterwards."""
        for name, query in tables.items():
            postgres_tables.fill_target(self, query, name, overwrite)
        self.drop(*self._tables)
        if self._nested:
            self._set(self._found_settings)
        self._transaction, self._committing = None, True
        self.execute(exp.Commit(), lambda _: self._block.close())
        if self._nested:
            notice(f"The connection was in a transaction, so others will see {' and '.join(tables)} once you commit.")

    def explain(self, error: Exception) -> PysanError | None:
        return explain(error, committing=self._committing)

    def close(self) -> None:
        if self._transaction is not None:
            self._transaction.force_rollback = True
            self._transaction = None
            with suppress(psycopg.Error):
                self._block.close()
        self._cursor.close()
        if self._owned:
            self.connection.close()

    def _send(self, sql: str) -> psycopg.Cursor[Any]:
        # Binary results need the extended protocol, which takes one statement only, whatever --query holds.
        return self._cursor.execute(sql.encode(), prepare=False, binary=True)

    def _copy_out(self, sql: str) -> IO[bytes]:
        with ExitStack() as unless_done:
            spool = unless_done.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_BYTES))
            with self._cursor.copy(
                f"COPY ({sql}) TO STDOUT (FORMAT csv, NULL '{postgres_arrow.NULL}')".encode()
            ) as copy:
                pending = bytearray()
                for row in _copied_rows(copy):
                    pending += row
                    if len(pending) > 1 << 20:
                        spool.write(pending)
                        pending.clear()
                spool.write(pending)
            unless_done.pop_all()
        return spool

    def _copy_in(self, table: str, blocks: Iterator[bytes]) -> None:
        with self._cursor.copy(f"COPY {table} FROM STDIN (FORMAT csv)".encode()) as copy:
            for block in blocks:
                copy.write(block)

    def _set(self, settings: dict[str, str]) -> None:
        for name, value in list(settings.items()):
            was, _ = self.one_row(statement("postgres/set_local", name=name, value=value))
            self._found_settings.setdefault(name, was.decode() if isinstance(was, bytes) else was)

    @contextmanager
    def _planned(self, query: exp.Expr) -> Iterator[exp.Expr]:
        sizes = {table.name: rows for table, rows in self._tables.items()}
        is_large = any(sizes.get(table.name, 0) >= _WORTH_STATISTICS for table in query.find_all(exp.Table))
        with self.scratch() as scratch:
            yield with_stored_steps(scratch, query, grouped_too=True) if is_large and not sources_in(query) else query

    @property
    def _callers_settings(self) -> dict[str, str]:
        return {name: self._found_settings[name] for name in _ON_WORK_TABLES}

    @contextmanager
    def _settings_for(self, query: exp.Expr) -> Iterator[None]:
        """After a failure there is nothing to put back: the transaction or savepoint is rolled back."""
        if reads_source := bool(sources_in(query)):
            self._set(self._callers_settings)
        yield
        if reads_source:
            self._set(_ON_WORK_TABLES)

    @cached_property
    def _work_schema(self) -> str:
        if self.one_row(statement("postgres/session"))[2]:
            return "pg_temp"
        if schemas := postgres_tables.own_schemas(self):
            return schemas[0]
        raise BackendError(
            "A privilege is missing in PostgreSQL: this role can create no work table. "
            "Grant it TEMPORARY on the database, or CREATE on one schema."
        )

    def _new_table(self, query: exp.Expr | None) -> tuple[exp.Table, str]:
        """A work table's name, and the start of the statement that makes it."""
        table = exp.table_(self.work_name(query)[:63], db=self._work_schema, quoted=True)
        self._tables[table] = 0
        return table, f"CREATE {'TEMPORARY' if table.db == 'pg_temp' else 'UNLOGGED'} TABLE {self.render(table)}"

    def _analyzed(self, table: exp.Table) -> exp.Table:
        self.command(f"ANALYZE {self.render(table)}")
        return table

    def _type(self, type_id: int, modifier: int) -> tuple[str, Kind]:
        if (type_id, modifier) not in self._types:
            name, category = self.one_row(statement("postgres/describe_type", type_id=type_id, modifier=modifier))
            if category == "E":
                self._enums.add(name)
            other = Kind.TEXT if category in ("S", "E") else Kind.OTHER
            self._types[type_id, modifier] = (
                name,
                next((k for k, form in _KINDS.items() if form.fullmatch(name)), other),
            )
        return self._types[type_id, modifier]

    def _arrow_type(self, query: exp.Expr, described: Column) -> pa.DataType:
        if described.type != "numeric":
            return postgres_arrow.arrow_type(described.type)
        fraction, whole, finite = self.one_row(
            statement("postgres/numeric_digits", relation=query, value=column(described.name))
        )
        return pa.decimal128(38, fraction) if finite and whole + fraction <= 38 else pa.string()
