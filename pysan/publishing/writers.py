"""Each layout of a release, in each format that can hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.errors import InputError
from pysan.feedback import notice, warn
from pysan.policy.settings import Reading
from pysan.policy.vocabulary import Kind
from pysan.problem.arrays import Flags
from pysan.sources.baskets import Shape
from pysan.sources.formats import formulas
from pysan.sources.formats.cells import NEEDS_QUOTES, quote

_WIDEST = 16_384  # a spreadsheet's last column


@dataclass(frozen=True)
class Writer:
    engine: DuckDBEngine
    rows: exp.Expr  # sorted, under the source's column names
    shape: Shape
    file: Path
    guard: bool  # whether CSV gets an apostrophe before each formula

    def long(self) -> None:
        columns = list(self.shape.staged.values())
        if self.file.suffix == ".parquet":
            self.engine.copy_to(self.rows, self.file)
        else:
            line = self._line(columns).as_(self._header([each.name for each in columns]), quoted=True)
            self.engine.copy_lines(select_from(self.rows, line), self.file, header=True)
            self._tell_of_apostrophes()

    def baskets(self) -> None:
        item = column(self.shape.item.name)
        if self.file.suffix == ".parquet":
            tid: list[exp.Expr] = [column(each.name) for each in self.shape.tid]
            lists = self._lists(tid, item)
            named = [*tid, exp.column("pysan_items").as_(item.this)]
            self.engine.copy_to(select_from(lists, *named), self.file)
            return
        if self.file.suffix == ".dat":
            if spaced := next((label for label in self._labels() if label.split() != [label]), None):
                raise InputError(
                    f"A .dat file has spaces between items, so it cannot hold {spaced!r}. Write .csv or .parquet."
                )
            cell, separator = as_text(item), " "
        else:
            cell, separator = self._cell(self.shape.item), ","
        lists = self._lists([exp.null().as_("unused")], cell)
        lines = statement("duckdb/join_lists", lists=lists, separator=separator)
        self.engine.copy_lines(lines, self.file, header=False)
        self._tell_of_apostrophes()

    def onehot(self) -> None:
        labels, tid_names = self._labels(), [each.name for each in self.shape.tid]
        if len(labels) + len(tid_names) > _WIDEST:
            raise InputError(
                f"{len(labels):,} items are too many for a column each: the limit is {_WIDEST:,} columns. "
                "Give --out-layout basket or long."
            )
        if clash := {name.casefold() for name in tid_names} & {label.casefold() for label in labels}:
            raise InputError(f"The item {clash.pop()!r} has the tid column's name. Give --out-layout basket or long.")
        if self.file.suffix == ".parquet":
            self._onehot_parquet(labels)
            return
        with self.file.open("wb") as stream:
            stream.write(f"{self._header([*tid_names, *labels])}\n".encode())
            for tids, marks in self._marks([self._line(list(self.shape.tid)).as_("line")], labels):
                cells = np.full((len(marks), 2 * len(labels) + 1), ord(","), dtype=np.uint8)
                cells[:, 1::2], cells[:, -1] = marks + np.uint8(ord("0")), ord("\n")
                stream.writelines(t.encode() + row.tobytes() for t, row in zip(tids[0].to_pylist(), cells, strict=True))
        self._tell_of_apostrophes()

    def _onehot_parquet(self, labels: list[str]) -> None:
        from pyarrow import parquet

        tid: list[exp.Expr] = [column(each.name) for each in self.shape.tid]
        fields = self.engine.fetch(select_from(self.rows, *tid).limit(0)).schema
        schema = pa.schema([*fields, *((label, pa.bool_()) for label in labels)])
        with self.file.open("wb") as stream, parquet.ParquetWriter(stream, schema, store_schema=False) as writer:
            for tids, marks in self._marks(tid, labels):
                writer.write_batch(pa.record_batch([*tids, *np.ascontiguousarray(marks.T)], schema=schema))

    def _marks(self, tid: list[exp.Expr], labels: list[str]) -> Iterator[tuple[list[pa.Array], Flags]]:
        """Batches of baskets: their `tid` values, and a row for each that is true where it has the label."""
        import pyarrow.compute as pc

        known, step = pa.array(labels, pa.string()), 1 + 50_000_000 // (len(labels) + 1)
        for batch in self.engine.stream(self._lists(tid, as_text(column(self.shape.item.name)))):
            for first in range(0, len(batch), step):
                *tids, lists = batch.slice(first, step).columns
                marks = np.zeros((len(lists), len(labels)), dtype=bool)
                rows = np.repeat(np.arange(len(lists)), lists.value_lengths())
                marks[rows, pc.index_in(lists.flatten(), known).to_numpy()] = True
                yield tids, marks

    def _lists(self, leading: list[exp.Expr], element: exp.Expr) -> exp.Expr:
        tid: list[exp.Expr] = [exp.column(each.name, "d", quoted=True) for each in self.shape.tid]
        item = exp.column(self.shape.item.name, "d", quoted=True)
        return statement(
            "duckdb/basket_lists", released=self.rows, leading=leading, element=element, tid=tid, item=item
        )

    def _labels(self) -> list[str]:
        query = statement("duckdb/sorted_labels", released=self.rows, item=column(self.shape.item.name))
        return list(self.engine.fetch(query)["label"].to_pylist())

    def _header(self, names: list[str]) -> str:
        return ",".join(quote(heading(name, self.file, guard=self.guard)) for name in names)

    def _line(self, columns: list[Column]) -> exp.Expr:
        pieces = [piece for each in columns for piece in (exp.Literal.string(","), self._cell(each))]
        return exp.Anonymous(this="CONCAT", expressions=pieces[1:])

    def _cell(self, each: Column) -> exp.Expr:
        """DuckDB's own CSV writer leaves blanks at the ends unquoted, and a reader drops those."""
        text = as_text(column(each.name))
        if each.kind in (Kind.INTEGER, Kind.UUID):
            return text
        text = formulas.guarded(text) if self.guard and each.kind is not Kind.NUMBER else text
        return statement("duckdb/csv_cell", text=text, needs_quotes=NEEDS_QUOTES)

    def _tell_of_apostrophes(self) -> None:
        if self.guard and self.file.suffix == ".csv" and formulas.has_guarded(self.file):
            notice(
                "Text that a spreadsheet would run as a formula was written with an apostrophe before it, which pysan "
                "drops when it reads the file. To write it as it is, give --allow-formulas."
            )


def heading(name: str, file: Path, *, guard: bool) -> str:
    return formulas.guard(name) if guard and file.suffix == ".csv" else name


def warn_unless_evident(file: Path, told: Reading) -> None:
    """A file of baskets has no header to say what it is, and a few small ones look like something else."""
    from pysan.sources.detect.dialects import sniff

    with file.open(encoding="utf-8", newline="") as stream:
        head = stream.readlines(200_000)[:1000]
    file_format = "FIMI" if file.suffix == ".dat" else "CSV"
    try:
        evident = sniff(head, file, file_format, Reading()) == sniff(head, file, file_format, told)
    except InputError:
        evident = False
    if not evident:
        separator = "space" if told.separator == " " else "comma"
        warn(f"The release could be misread. Read it with --layout basket --header no --separator {separator}.")
