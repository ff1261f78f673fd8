"""What every reader hands over: rows that SQL can read, before their layout is known."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
from sqlglot import exp

from pysan.engines.duckdb import DuckDBEngine
from pysan.policy.settings import Reading
from pysan.sources.baskets import Shape
from pysan.sources.interpretation import Inference


@dataclass(frozen=True)
class Source:
    relation: exp.Expr
    how: str = ""  # the format and what was found out about it, for the user
    from_text: bool = False
    lasting: bool = False  # the relation can be read after this run too
    is_lines: bool = False  # the relation is (tid, item) already, made from a basket a line
    numbered: bool = False  # its tids are line numbers, unless a column's name says otherwise
    apostrophes: bool = False  # some text may be guarded against spreadsheets
    numerals: bool = False  # a cell that can be cast to an integer is that integer's one spelling
    headings: Callable[[], Sequence[str]] | None = None  # column names as written, where DuckDB may have changed them
    lacking: Mapping[str, Path] = field(default_factory=dict)  # columns that some file does not have
    fallback_reader: Callable[[], "Source"] | None = None  # the same rows by a reader that takes what DuckDB's refuses
    # So many rows as text, without a statement. One on every column could send the file to the fallback reader.
    first_rows: Callable[[int], Sequence[Sequence[str]]] | None = None
    inferences: tuple[Inference[Any], ...] = ()  # by which its header, or its lines' layout, was found
    in_database: bool = False  # where the order of rows means nothing, unless the user says so


@dataclass
class ReadContext:
    """What a reader works with. Whatever it leaves here goes once the rows are staged."""

    engine: DuckDBEngine
    reading: Reading
    like: Shape | None
    cleanup: ExitStack
    spooled: dict[Path, Path] = field(default_factory=dict)  # copies of pipes, kept for a second reading
    _made: int = 0

    @cached_property
    def _folder(self) -> Path:
        # Only the owner can enter it, as it holds unsanitized rows.
        return Path(self.cleanup.enter_context(TemporaryDirectory(prefix="pysan-")))

    def scratch_file(self) -> Path:
        self._made += 1
        return self._folder / str(self._made)

    def view(self, table: pa.Table) -> exp.Table:
        view = self.engine.view(table)
        self.cleanup.callback(self.engine.forget, view)
        return view


def unique_names(headings: Iterable[str]) -> list[str]:
    """A name for each column that SQL, which ignores case, can tell from the others."""
    names: dict[str, str] = {}
    for number, heading in enumerate(headings, 1):
        name = heading or f"column{number}"
        while name.lower() in names:
            name = f"{name}_{number}"
        names[name.lower()] = name
    return list(names.values())
