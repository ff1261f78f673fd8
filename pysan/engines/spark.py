"""Spark: work tables are checkpoints on the executors, named by views in a private copy of the session."""

import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

import pyarrow as pa
import sqlglot
from pyspark import RDD, StorageLevel
from pyspark.serializers import NoOpSerializer
from pyspark.sql import DataFrame, SparkSession, types
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.spark_catalog import Catalog, table_name
from pysan.engines.spark_errors import explain_spark, explained
from pysan.engines.spark_folders import Folder
from pysan.engines.spark_numbering import spread_numbering
from pysan.engines.spark_session import as_active, is_connect, open_session, private_copy
from pysan.engines.statements import as_text, column, select_from, statement, unsorted
from pysan.engines.stored_steps import with_stored_steps
from pysan.errors import BackendError, InputError, PysanError
from pysan.policy.settings import Limits, Targets
from pysan.policy.vocabulary import Kind

T = TypeVar("T")

_KINDS = {
    Kind.TEXT: (types.StringType, types.CharType, types.VarcharType),
    Kind.INTEGER: (types.IntegralType,),
    Kind.NUMBER: (types.FractionalType,),
    Kind.TIME: (types.DateType, types.TimestampType, types.TimestampNTZType),
}
_SETTINGS = {
    # What the statements mean must not depend on the caller's settings.
    "spark.sql.ansi.enabled": "true",
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.variable.substitute": "false",
    "spark.sql.execution.arrow.useLargeVarTypes": "false",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    # A broadcast passes through the driver, so it is allowed on a measured size and never on an estimate.
    "spark.sql.adaptive.enabled": "true",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.adaptive.autoBroadcastJoinThreshold": "10MB",
    "spark.sql.adaptive.advisoryPartitionSizeInBytes": "32MB",
    "spark.sql.adaptive.maxShuffledHashJoinLocalMapThreshold": "32MB",
}
_PARTITIONS = "spark.sql.shuffle.partitions"
_PARTITION_ROWS = 500_000
_BROADCAST_ROWS = 100_000
_LOAD_ROWS = 1_000_000


@dataclass(frozen=True)
class _WorkTable:
    frame: DataFrame
    row_count: int


def connect_spark(source: Any, limits: Limits) -> "SparkEngine":
    """`source` is a URL, an open session, or a DataFrame."""
    with explained(), ExitStack() as cleanup:
        frame_view = None
        if isinstance(source, str):
            session = cleanup.enter_context(open_session(source, limits))
        elif isinstance(source, DataFrame):
            # A view is the only way to carry a frame into a copy of its session.
            session, frame_view = source.sparkSession, f"pysan_{secrets.token_hex(4)}_frame"
            source.createTempView(frame_view)
        elif type(source).__name__ == "SparkSession":
            session = source
        else:
            raise InputError(f"Cannot read a {type(source).__name__}. Give a SparkSession or a Spark DataFrame.")
        try:
            engine = SparkEngine(session, cleanup.enter_context(private_copy(session)), frame_view)
        finally:
            if frame_view:
                session.sql(f"DROP VIEW {frame_view}")
        engine.cleanup = cleanup.pop_all()
        return engine


class SparkEngine(Engine):
    dialect = "spark"

    def __init__(self, original: SparkSession, session: SparkSession, frame_view: str | None) -> None:
        """`session` is the engine's own copy of `original`. `frame_view` names the source there, if it is a frame."""
        super().__init__()
        self.cleanup = ExitStack()
        self._original, self._session = original, session
        self._frame = session.table(frame_view) if frame_view else None
        if self._frame is not None:
            # A copy takes over the original's views when it first resolves a name, so that must be now.
            _ = self._frame.schema
        self._catalog = Catalog(session, self.run, self.work_prefix)
        self._tables: dict[str, _WorkTable] = {}
        self._has_floats = False
        self._stream_failure: PysanError | None = None
        self._callers_settings = {name: session.conf.get(name, None) for name in _SETTINGS}
        self._callers_partitions = session.conf.get(_PARTITIONS)
        self._least_partitions = 8 if is_connect(session) else session.sparkContext.defaultParallelism
        self._configure(_SETTINGS)

    def __exit__(self, *failure: object) -> None:
        self.close()
        # An error in a stream comes out of its reader wrapped in a traceback, and as a fault of the reader's input.
        if self._stream_failure and isinstance(failure[1], Exception):
            raise self._stream_failure from None

    def render(self, tree: exp.Expr) -> str:
        if self._has_floats:
            tree = tree.copy()
            for cast in reversed(list(tree.find_all(exp.Cast))):
                if cast.to.is_type("text") and isinstance(cast.this, exp.Column):
                    cast.replace(statement("spark/label", value=cast.this))
        return super().render(tree)

    def execute(self, tree: exp.Expr, send: Callable[[str], T], name: str | None = None) -> T:
        with explained():
            self._session.conf.set(_PARTITIONS, self._partitions(tree))
            return super().execute(tree, send, name)

    def run(self, tree: exp.Expr) -> None:
        self.execute(tree, self._session.sql)

    def fetch(self, query: exp.Expr) -> pa.Table:
        with self._planned(query) as spread:
            return self.execute(spread, lambda sql: self._session.sql(sql).toArrow())

    def stream(self, query: exp.Expr) -> pa.RecordBatchReader:
        def watched(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            try:
                yield from batches
            except PysanError as error:
                self._stream_failure = error
                raise

        def start(sql: str) -> pa.RecordBatchReader:
            frame = self._session.sql(sql)
            schema = to_arrow_schema(frame.schema, timezone="UTC")
            return pa.RecordBatchReader.from_batches(schema, watched(_batches(frame, schema)))

        return self.execute(query, start)

    def count(self, relation: exp.Expr) -> int:
        if isinstance(relation, exp.Table) and relation.name in self._tables:
            return self._tables[relation.name].row_count
        return super().count(relation)

    def create(self, query: exp.Expr) -> exp.Table:
        with self._planned(query) as spread:
            return self.execute(spread, lambda sql: self._store(self._session.sql(sql), self.work_name(query)))

    def load(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        with explained():
            if isinstance(data, pa.Table) and len(data) <= _BROADCAST_ROWS:
                return self._name(self._upload(data), self.work_name(), len(data))
            parts = [self._store(self._upload(part), self.work_name()) for part in _slices(data)]
            if len(parts) == 1:
                return parts[0]
            whole = reduce(lambda a, b: a.union(b), (self._tables[part.name].frame for part in parts))
            table = self._store(whole, self.work_name())
            self.drop(*parts)
            return table

    def edit(self, rows: exp.Table, deletions: exp.Table, insertions: exp.Table | None) -> exp.Table:
        edited = statement("spark/without_pairs", staged=rows, deletions=deletions)
        if insertions is not None:
            edited = statement("spark/with_pairs", staged=edited, insertions=insertions)
        table = self.create(edited)
        self.drop(rows)
        return table

    def drop(self, *tables: exp.Table) -> None:
        with explained():
            for table in tables:
                if stored := self._tables.pop(table.name, None):
                    self._session.catalog.dropTempView(table.name)
                    _free(stored.frame)

    def relation(self, table: str | None, query: str | None) -> exp.Expr:
        with explained(), self._as_the_caller():
            if self._frame is not None:
                if table or query:
                    raise InputError("--table and --query read from a session, and this source is a DataFrame.")
                frame = self._frame
            elif query is not None:
                frame = self._session.sql(_only_select(query))
            else:
                frame = self._catalog.read(table)
            if frame.isStreaming:
                raise InputError("The source is a stream, which has no end to count to. Give a table.")
            frame.createTempView(name := f"{self.work_name()}_source")
            return exp.table_(name)

    def describe(self, relation: exp.Expr) -> list[Column]:
        fields = self.execute(select_from(relation), lambda sql: self._session.sql(sql).schema.fields, "describe")
        columns = [_column(field) for field in fields]
        self._has_floats |= any(found.type in ("float", "double") for found in columns)
        return columns

    def exact(self, text: exp.Expr, source: Column | None = None) -> exp.Expr:
        if source and source.kind is not Kind.TEXT:
            return text
        return exp.Collate(this=as_text(text), expression=exp.var("UTF8_BINARY"))

    def check_target(self, name: str, source: exp.Expr, overwrite: bool) -> None:
        with explained():
            self._catalog.check_target(name, self._frame_of(source), overwrite)

    def check_targets(self, targets: Targets, source: exp.Expr) -> None:
        super().check_targets(targets, source)
        if targets.out is not None and not targets.out.suffix:
            with explained():
                Folder(self._session, targets.out, self.work_prefix).check(self._frame_of(source), targets.overwrite)

    def reads_file(self, source: exp.Expr, file: Path) -> bool:
        with explained():
            files = (urlsplit(unquote(url)) for url in self._frame_of(source).inputFiles())
        return any(url.scheme == "file" and os.path.exists(url.path) and file.samefile(url.path) for url in files)

    def publish(self, tables: Mapping[str, exp.Expr], overwrite: bool) -> None:
        with explained():
            self._catalog.publish(tables, overwrite, self._require_same)
            for name in tables:
                # A session remembers which files a table had.
                self._original.catalog.refreshTable(self.render(table_name(name)))

    @contextmanager
    def pending_folder(self, query: exp.Expr, out: Path, overwrite: bool) -> Iterator[exp.Expr]:
        with explained(), Folder(self._session, out, self.work_prefix).pending(overwrite) as draft:
            self.execute(query, lambda sql: self._session.sql(sql).write.parquet(draft), "export")
            self._session.read.parquet(draft).createTempView(name := f"{self.work_name()}_written")
            self._require_same(exp.table_(name), query, str(out))
            yield exp.table_(name)

    def _require_same(self, draft: exp.Table, query: exp.Expr, name: str) -> None:
        columns: list[exp.Expr] = [as_text(column(found.name)) for found in self.describe(query)]
        written, verified = (
            self.one_row(statement("spark/checksum", relation=rows, columns=columns))
            for rows in (draft, unsorted(query))
        )
        if written != verified:
            raise BackendError(
                f"As Spark stored it, {name} does not read back as the rows that were verified, so nothing was "
                "published. Check that the driver and every executor see the same folder."
            )

    def _frame_of(self, relation: exp.Expr) -> DataFrame:
        return self._session.sql(self.render(select_from(relation)))

    def explain(self, error: Exception) -> PysanError | None:
        return explain_spark(error)

    def close(self) -> None:
        with explained(), self.cleanup, suppress(PysanError):
            self.drop(*map(exp.table_, self._tables))

    def _upload(self, data: pa.Table) -> DataFrame:
        if not len(data):
            # pyspark fails on a timestamp column that has no chunk.
            data = data.schema.empty_table()
        with as_active(self._session):
            return self._session.createDataFrame(data, from_arrow_schema(data.schema, prefer_timestamp_ntz=True))

    def _store(self, frame: DataFrame, name: str) -> exp.Table:
        # Unlike a cached frame, a checkpoint is never computed again from a source that may have changed since.
        # Counting its rows fills it, in one pass.
        with as_active(self._session):
            stored = frame.localCheckpoint(eager=False, storageLevel=StorageLevel.MEMORY_AND_DISK)
        self._tables[name] = _WorkTable(stored, 0)
        return self._name(stored, name, stored.count())

    def _name(self, frame: DataFrame, name: str, row_count: int) -> exp.Table:
        self._tables[name] = _WorkTable(frame, row_count)
        (frame.hint("broadcast") if row_count <= _BROADCAST_ROWS else frame).createTempView(name)
        return exp.table_(name)

    @contextmanager
    def _planned(self, query: exp.Expr) -> Iterator[exp.Expr]:
        def is_large(relation: exp.Expr) -> bool:
            names = {table.name for table in relation.find_all(exp.Table)}
            # Any other name is the source's, or one that only the whole statement knows.
            return names <= self._tables.keys() and self._rows_read(relation) > _PARTITION_ROWS

        with self.scratch() as scratch:
            if self._rows_read(query) > _PARTITION_ROWS:
                query = with_stored_steps(scratch, query, grouped_too=False)
            yield spread_numbering(self, scratch, query, is_large)

    def _partitions(self, tree: exp.Expr) -> str:
        """Spark's fixed 200 is too many for a small table, and too few for a huge one."""
        names = {table.name for table in tree.find_all(exp.Table)} - {cte.alias for cte in tree.find_all(exp.CTE)}
        if any(name.startswith(self.work_prefix) and name not in self._tables for name in names):
            return str(self._callers_partitions)
        return str(max(self._least_partitions, -(-self._rows_read(tree) // _PARTITION_ROWS)))

    def _rows_read(self, tree: exp.Expr) -> int:
        names = {table.name for table in tree.find_all(exp.Table)}
        return sum(self._tables[name].row_count for name in names & self._tables.keys())

    def _configure(self, settings: dict[str, Any]) -> None:
        for name, value in settings.items():
            if value is None:
                self._session.conf.unset(name)
            else:
                self._session.conf.set(name, value)

    @contextmanager
    def _as_the_caller(self) -> Iterator[None]:
        """The source is resolved under the caller's settings, such as a time zone, and keeps that meaning."""
        self._configure(self._callers_settings)
        try:
            yield
        finally:
            self._configure(_SETTINGS)


def _column(field: types.StructField) -> Column:
    kind = next((kind for kind, classes in _KINDS.items() if isinstance(field.dataType, classes)), Kind.OTHER)
    if isinstance(field.dataType, types.TimestampType):
        # What `timestamp` means depends on a setting.
        return Column(field.name, "timestamp_ltz", kind)
    # Staged text has no collation or length, and a value cast to this type is compared with it.
    return Column(field.name, "string" if kind is Kind.TEXT else field.dataType.simpleString(), kind)


def _only_select(query: str) -> str:
    """Spark runs a command as soon as it is parsed. Inside a FROM clause, only a query parses."""
    with suppress(sqlglot.errors.SqlglotError):
        parsed = [tree for tree in sqlglot.parse(query, dialect="spark") if tree and tree.key != "semicolon"]
        if len(parsed) != 1 or isinstance(parsed[0], exp.DML | exp.DDL | exp.Drop | exp.Command):
            raise InputError("--query must be one SELECT statement.")
    return f"SELECT * FROM (\n{query.strip().rstrip(';')}\n)"


def _slices(data: pa.Table | pa.RecordBatchReader) -> Iterator[pa.Table]:
    """At least one table, each small enough for the driver."""
    held: list[pa.RecordBatch] = []
    for batch in data.to_reader(_LOAD_ROWS) if isinstance(data, pa.Table) else data:
        if held and sum(map(len, held)) + len(batch) > _LOAD_ROWS:
            yield pa.Table.from_batches(held)
            held = []
        held.append(batch)
    yield pa.Table.from_batches(held, data.schema)


def _batches(frame: DataFrame, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    """A result in order, a partition at a time. The public `toLocalIterator` would make a Python object of each row."""
    session = frame.sparkSession
    with explained():
        if is_connect(session):
            for part in session.client.to_table_as_iterator(frame._plan.to_proto(session.client), {}):
                if isinstance(part, pa.Table):
                    yield from part.rename_columns(schema.names).cast(schema).to_batches()
        else:
            messages = RDD(frame._jdf.toArrowBatchRdd().toJavaRDD(), session.sparkContext, NoOpSerializer())
            for message in messages.toLocalIterator(prefetchPartitions=True):
                yield pa.ipc.read_record_batch(pa.py_buffer(message), schema)


def _free(frame: DataFrame) -> None:
    """`unpersist` does not reach a checkpoint. A Connect client frees one when its frame is forgotten."""
    if not is_connect(frame.sparkSession):
        plan = frame._jdf.queryExecution().logical()
        if plan.nodeName() == "LogicalRDD":
            plan.rdd().unpersist(False)
