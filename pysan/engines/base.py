"""What pysan needs of a database."""

import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import pyarrow as pa
from sqlglot import exp

from pysan.engines.capabilities import CAPABILITIES, Capabilities
from pysan.engines.dialects import render
from pysan.engines.statements import as_text, name_parts, quoted_table, statement
from pysan.errors import BackendError, InputError, PysanError
from pysan.feedback import log
from pysan.policy.settings import Targets
from pysan.policy.vocabulary import Kind

T = TypeVar("T")


class OutOfMemoryError(BackendError):
    """A statement did not fit. `Engine.retrying` tries its step again in smaller pieces."""


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as the engine's own catalog spells it
    kind: Kind

    @property
    def is_zoned(self) -> bool:
        """Whether its values are instants, whose text depends on the session's time zone."""
        return self.kind is Kind.TIME and self.type.lower().endswith(("with time zone", "_ltz"))

    @property
    def is_padded(self) -> bool:
        """Whether its values are filled up with blanks that mean nothing."""
        return self.type.startswith("character(")

    def label(self, value: exp.Expr) -> exp.Expr:
        """A value of this column as text. An instant is spelled in UTC, in every session."""
        if not self.is_zoned:
            return as_text(value)
        return exp.DPipe(this=as_text(utc_clock(value)), expression=exp.Literal.string("+00"))

    def cast(self, value: exp.Expr) -> exp.Expr:
        return exp.Cast(this=value.copy(), to=exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=self.type))


def utc_clock(instant: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this="UTC_CLOCK", expressions=[instant.copy()])


class Engine(ABC):
    """A connection, and the private work tables of one run. Closing it removes them."""

    dialect: ClassVar[str]
    # Rows to count at a time, where small joins beat one large one. None leaves that to the database.
    shard_rows: int | None = None

    def __init__(self) -> None:
        self.work_prefix = f"pysan_{secrets.token_hex(4)}"
        self._made = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def can(self) -> Capabilities:
        return CAPABILITIES[self.dialect]

    @property
    def text_type(self) -> str:
        return exp.DataType.build("text").sql(self.dialect).lower()

    def render(self, tree: exp.Expr) -> str:
        return render(tree, self.dialect)

    def execute(self, tree: exp.Expr, send: Callable[[str], T], name: str | None = None) -> T:
        """The one place where a statement runs: rendered, sent, timed, logged, and its failure explained."""
        sql = self.render(tree)
        started = time.perf_counter()
        try:
            result = send(sql)
        except Exception as error:
            if explained := self.explain(error):
                raise explained from None
            raise
        name = name or tree.meta.get("name", tree.key)
        log.debug("%s (%.3f s): %s", name, time.perf_counter() - started, sql)
        return result

    def work_name(self, query: exp.Expr | None = None) -> str:
        self._made += 1
        purpose = query.meta.get("name", "rows").rpartition("/")[2] if query else "loaded"
        return f"{self.work_prefix}_{self._made}_{purpose}"

    @contextmanager
    def scratch(self) -> Iterator["Scratch"]:
        """Work tables that are freed when the block ends."""
        tables = Scratch(self)
        try:
            yield tables
        except BaseException:
            # A failed statement may have aborted the transaction. Closing the engine then frees the tables.
            with suppress(PysanError):
                tables.free()
            raise
        tables.free()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A step after whose failure the run can go on. Its work tables may be gone when the block ends."""
        yield

    def retrying(self, step: Callable[[], T]) -> T:
        """Call `step`, and again with smaller shards and slices while that may cure a lack of memory.

        The work tables of a failed call are dropped, so the step must not change or drop older ones before it ends.
        """
        return step()

    @contextmanager
    def sharing_memory(self) -> Iterator[None]:
        """A step in which Python holds much. A database in this process makes do with less meanwhile."""
        yield

    def require_room_for_release(self) -> None:
        """Once the source is staged, refuse a run whose further copies of it are sure not to fit."""
        return

    def one_row(self, query: exp.Expr) -> tuple[Any, ...]:
        return tuple(values[0].as_py() for values in self.fetch(query).columns)

    def count(self, relation: exp.Expr) -> int:
        return int(self.one_row(statement("count_rows", relation=relation))[0])

    def slices(self, rows: exp.Expr, row_count: int) -> list[exp.Expr]:
        """About so many rows, split by tid for a database that cannot group them all at once in little memory."""
        return [rows]

    def edit(self, rows: exp.Table, deletions: exp.Table, insertions: exp.Table | None) -> exp.Table:
        """Apply edits to a work table, and return the table that holds the result. `rows` is used up."""
        self.run(statement("editing/delete_pairs", staged=rows, deletions=deletions))
        if insertions is not None:
            self.run(statement("editing/insert_pairs", staged=rows, insertions=insertions))
        return rows

    def target(self, name: str) -> exp.Table:
        """The table that --into means."""
        return quoted_table(*name_parts(name))

    def check_targets(self, targets: Targets, source: exp.Expr) -> None:
        """Refuse, before any work, an --into or --out that cannot be made or that the source reads."""
        if targets.into is not None:
            self.check_target(targets.into, source, targets.overwrite)
        if targets.out is not None and targets.out.is_file() and self.reads_file(source, targets.out):
            raise InputError(f"The source reads {targets.out}, and the source is never written to. Give another --out.")

    def reads_file(self, source: exp.Expr, file: Path) -> bool:
        """Whether a table or query takes rows from this file."""
        return False

    def hides_rows(self, query: exp.Expr) -> bool:
        """Whether the database may leave rows out of this query's result that another role would see."""
        return False

    def cased(self, text: exp.Expr) -> exp.Expr:
        """Text whose letters all have their case for LOWER, UPPER and ILIKE, and not only those of ASCII."""
        return text

    def released(self, value: exp.Expr, source: Column) -> exp.Expr:
        """A column's value in a type that tells nothing of the rows that were left out."""
        return value

    def exportable(self, rows: exp.Expr) -> exp.Expr:
        """The rows in types that Arrow and Parquet hold exactly."""
        return rows

    def pending_folder(self, query: exp.Expr, out: Path, overwrite: bool) -> AbstractContextManager[exp.Expr]:
        """With `can.write_folders`: write a result, offer it as read back, and name it if the block ends well."""
        raise NotImplementedError

    def for_script(self, query: exp.Expr) -> exp.Expr:
        """A query of the source, as a script that is run later should name it."""
        return query

    @abstractmethod
    def run(self, tree: exp.Expr) -> None:
        """Run a statement that returns nothing."""

    @abstractmethod
    def fetch(self, query: exp.Expr) -> pa.Table:
        """A small result, whole."""

    @abstractmethod
    def stream(self, query: exp.Expr) -> pa.RecordBatchReader:
        """A result of any size, in order. Read it to the end before the next statement."""

    @abstractmethod
    def create(self, query: exp.Expr) -> exp.Table:
        """Store a result in a work table that only this run can read."""

    @abstractmethod
    def load(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        """Store Arrow data in a work table."""

    @abstractmethod
    def drop(self, *tables: exp.Table) -> None:
        """Remove work tables early."""

    @abstractmethod
    def relation(self, table: str | None, query: str | None) -> exp.Expr:
        """What --table or --query names. Raises InputError if it cannot be read."""

    @abstractmethod
    def describe(self, relation: exp.Expr) -> list[Column]:
        """The columns of a table or query."""

    @abstractmethod
    def exact(self, text: exp.Expr, source: Column | None = None) -> exp.Expr:
        """Text, from this column if from any, made to compare and sort byte by byte whatever its collation.

        A column of fractional numbers comes here too, so that equal numbers can be given one spelling.
        """

    @abstractmethod
    def check_target(self, name: str, source: exp.Expr, overwrite: bool) -> None:
        """Refuse a table that is the source, cannot be made, or exists and may not be replaced."""

    @abstractmethod
    def publish(self, tables: Mapping[str, exp.Expr], overwrite: bool) -> None:
        """Store each result under its public name. None gets its name unless all can."""

    @abstractmethod
    def explain(self, error: Exception) -> PysanError | None:
        """The driver's error as one of ours; None for any other error."""

    @abstractmethod
    def close(self) -> None:
        """Remove the work tables. A caller's connection stays open."""


class Scratch:
    """The work tables of one `with engine.scratch()` block."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._tables: list[exp.Table] = []

    def create(self, query: exp.Expr) -> exp.Table:
        return self.adopt(self._engine.create(query))

    def load(self, data: pa.Table | pa.RecordBatchReader) -> exp.Table:
        return self.adopt(self._engine.load(data))

    def adopt(self, table: exp.Table) -> exp.Table:
        """Free a table that was made elsewhere with the others."""
        self._tables.append(table)
        return table

    def free(self) -> None:
        tables, self._tables = self._tables, []
        if tables:
            self._engine.drop(*tables)
