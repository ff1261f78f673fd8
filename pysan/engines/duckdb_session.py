"""Opening DuckDB, and keeping pysan's settings and a caller's apart."""

import os
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import duckdb

from pysan.errors import BackendError, InputError
from pysan.feedback import warn
from pysan.policy.settings import Limits

# Each with the values that will do, the first of which is set.
_FORM_OF_RESULTS = {
    "arrow_large_buffer_size": ("false",),
    "arrow_lossless_conversion": ("false",),
    "arrow_output_list_view": ("false",),
    "arrow_output_version": ("1.0",),
    "preserve_insertion_order": ("true",),
    "produce_arrow_string_view": ("false",),
}
# The source's own views and queries keep the caller's values of these.
_MEANING_OF_STATEMENTS = {
    "Calendar": ("gregorian",),
    "TimeZone": ("UTC", "Etc/UTC"),
    "default_collation": ("",),
    "default_null_order": ("NULLS_LAST",),
    "default_order": ("ASC", "ASCENDING"),
    "ieee_floating_point_ops": ("true",),
    "integer_division": ("false",),
}


class SessionSettings:
    """Overrides for this connection alone, of those settings that are not as pysan needs them."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._wanted = _FORM_OF_RESULTS | _MEANING_OF_STATEMENTS
        self._found: dict[str, str] | None = None
        self._overridden: set[str] = set()

    def prepare(self, *, reads_source: bool) -> None:
        if self._found is None:
            values = self._values()
            self._found = {name: values[name] for name, fine in self._wanted.items() if values[name] not in fine}
        needed = self._found.keys() - (_MEANING_OF_STATEMENTS.keys() if reads_source else set())
        self._put_back(self._overridden - needed)
        for name in needed - self._overridden:
            try:
                self._connection.execute(f"SET SESSION {name} = ?", [self._wanted[name][0]])
            except duckdb.InvalidInputException:
                # Most machines have a zone of their own, and neither pseudonyms nor matching depend on it.
                if name != "TimeZone":
                    raise InputError(
                        f"The connection's configuration is locked with {name} = {self._found[name]}, which would "
                        "change the release. Give a connection without that setting."
                    ) from None
                del self._found[name]
            else:
                self._overridden.add(name)

    def restore(self) -> None:
        try:
            self._put_back(set(self._overridden))
        except duckdb.Error:
            names = ", ".join(sorted(self._overridden))
            warn(f"The connection's transaction has failed. After the rollback, set these again: {names}.")

    def _put_back(self, names: set[str]) -> None:
        for name in names:
            assert self._found is not None
            # A value that was global must not come back as the session's, or a later SET would seem to do nothing.
            self._connection.execute(f"RESET SESSION {name}")
            if self._values()[name] != self._found[name]:
                self._connection.execute(f"SET SESSION {name} = ?", [self._found[name]])
            self._overridden.remove(name)

    def _values(self) -> dict[str, str]:
        columns = ", ".join(f"CAST(current_setting('{name}') AS TEXT)" for name in self._wanted)
        return dict(zip(self._wanted, self._connection.execute(f"SELECT {columns}").fetchall()[0], strict=True))


def buffer_megabytes(limits: Limits) -> int:
    """DuckDB's own limit. It leaves out results and what its allocator holds, which grow with the data."""
    return limits.max_memory - max(0, limits.max_memory - 512) // 4


def open_database(
    cleanup: ExitStack, limits: Limits, file: Path | None, *, writable: bool
) -> tuple[duckdb.DuckDBPyConnection, bool]:
    """A connection, and whether its database is pysan's alone.

    A process has one instance of a file. If the caller has it open, its memory and threads are theirs to set.
    """
    if file is not None:
        _check_database(file)
    # Spilled rows are unsanitized, so they go to a folder that only the owner can enter.
    spill = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pysan-"))
    config: dict[str, str | bool | int | float | list[str]] = {
        "temp_directory": spill,
        "memory_limit": f"{buffer_megabytes(limits)}MiB",
        # Freed memory goes back to the system sooner than by default, at 512 MiB.
        "allocator_bulk_deallocation_flush_threshold": "64MiB",
    }
    if limits.jobs:
        config["threads"] = limits.jobs
    name, is_private = path_text(file) if file else ":memory:", True
    try:
        try:
            connection = duckdb.connect(name, read_only=file is not None and not writable, config=config)
        except duckdb.ConnectionException:
            connection, is_private = _join(name, writable=writable), False
    except duckdb.Error as error:
        fault = BackendError if "lock" in str(error).lower() else InputError
        raise fault(f"Cannot open {file}: {first_lines(error)} Give a DuckDB file that is not in use.") from None
    cleanup.callback(connection.close)
    connection.execute("SET SESSION enable_progress_bar = false")
    return connection, is_private


def _join(name: str, *, writable: bool) -> duckdb.DuckDBPyConnection:
    for read_only in (False,) if writable else (False, True):
        with suppress(duckdb.ConnectionException):
            return duckdb.connect(name, read_only=read_only)
    raise InputError(
        f"This process already has {name} open, read-only or with a configuration of its own. "
        "Give that connection as the source, or close it first."
    )


def _check_database(file: Path) -> None:
    """DuckDB would make a database of an empty file, and fetch an extension for a SQLite one."""
    try:
        with file.open("rb") as stream:
            mark = stream.read(12)[8:]
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the file.") from None
    if mark != b"DUCK":
        raise InputError(f"{file} is not a DuckDB database. Export its table as Parquet or CSV, and give that.")


def path_text(file: Path) -> str:
    """A path as DuckDB takes it: in UTF-8 whatever the locale, and absolute so that ~ is no home folder."""
    try:
        return os.fsencode(file.absolute()).decode()
    except UnicodeDecodeError:
        raise InputError(f"The path {str(file)!a} is not UTF-8, which DuckDB needs. Rename it.") from None


def first_lines(error: Exception, lines: int = 3) -> str:
    return " ".join(str(error).split("\n\n")[0].splitlines()[:lines]).strip().rstrip(".") + "."
