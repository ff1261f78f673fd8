"""Which engine serves a source."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import duckdb

from pysan.engines.base import Engine
from pysan.engines.capabilities import CAPABILITIES, Capabilities
from pysan.engines.duckdb import DuckDBEngine
from pysan.errors import InputError, missing_extra
from pysan.policy.settings import Limits


def engine_name(source: object) -> str | None:
    """The database that a source is: duckdb, postgres or spark. None for a file or a frame."""
    library = type(source).__module__.partition(".")[0]
    url = source if isinstance(source, str) else ""
    if library == "psycopg" or re.match(r"postgres(ql)?://", url, re.IGNORECASE):
        return "postgres"
    if library == "pyspark" or re.match(r"(spark|sc|k8s)://|local(-cluster)?\[[\d*, ]+\]$", url, re.IGNORECASE):
        return "spark"
    if isinstance(source, duckdb.DuckDBPyConnection):
        return "duckdb"
    is_database_file = isinstance(source, str | PathLike) and Path(source).suffix.lower() in (".duckdb", ".ddb", ".db")
    return "duckdb" if is_database_file else None


def is_database(source: object) -> bool:
    """Whether the source has tables of its own, as no file or frame does."""
    return engine_name(source) is not None


def capabilities(source: object) -> Capabilities:
    """What the engine that `connect` would give can do."""
    return CAPABILITIES[engine_name(source) or DuckDBEngine.dialect]


@contextmanager
def file_engine(engine: Engine, limits: Limits) -> Iterator[DuckDBEngine]:
    """One that reads and writes this machine's files: `engine` itself if it can, or else a private one."""
    if isinstance(engine, DuckDBEngine):
        yield engine
    else:
        with DuckDBEngine.open(limits) as private:
            yield private


def connect(source: object, limits: Limits, *, writable: bool = False) -> Engine:
    """The source's own database, or a private DuckDB for a file or frame."""
    name = engine_name(source)
    try:
        if name == "postgres":
            from pysan.engines.postgres import connect_postgres

            return connect_postgres(source, limits)
        if name == "spark":
            from pysan.engines.spark import connect_spark

            return connect_spark(source, limits)
    except ModuleNotFoundError as error:
        raise missing_extra(f"This source (no module {error.name})", str(name)) from None
    if isinstance(source, duckdb.DuckDBPyConnection):
        return DuckDBEngine(source)
    if name is None:
        return DuckDBEngine.open(limits)
    file = Path(str(source))
    if not file.is_file():
        raise InputError(f"There is no database file {file}. Check the path.")
    return DuckDBEngine.open(limits, file, writable=writable)
