"""What each column of a table holds, found from its values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.editing.labels import plain_label
from pysan.engines.base import Column
from pysan.engines.statements import as_text, select_from, statement, union_all
from pysan.expressions.spellings import MISSING
from pysan.expressions.text_dates import looks_like_date
from pysan.expressions.values import NUMBERS, AmbiguousError, Value, ValueType, fragment, type_of
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind
from pysan.problem.arrays import Floats, Ints
from pysan.sources.baskets import Baskets
from pysan.sources.expressions import Expressions

_SAMPLE_ROWS = 3000  # from each end


@dataclass(frozen=True)
class ColumnReading:
    """A column as the numbers, dates or text that it holds."""

    staged: str
    column: Column
    value: Value
    expressions: tuple[str, ...]  # that give it: the column's name, or one for each way to read an ambiguous one

    @property
    def type(self) -> ValueType:
        return self.value.type

    @property
    def written(self) -> str:
        return self.expressions[0]


@dataclass(frozen=True)
class ColumnRange:
    different: int
    lowest: str  # this and the next are spelled by the engine, and empty where there is no value
    highest: str


class Profile:
    """The columns of one table. Each fact is fetched once, when it is first asked for."""

    def __init__(self, baskets: Baskets, columns: Mapping[str, Column], *, hashes_tids: bool = False) -> None:
        self.baskets, self.columns, self.hashes_tids = baskets, columns, hashes_tids
        self.expressions = Expressions(baskets.engine, baskets.rows, columns)
        self._ranges: dict[str, ColumnRange] = {}

    @classmethod
    def released(cls, baskets: Baskets, policy: Policy) -> "Profile":
        """Of the columns that the recipient sees. Pseudonyms take the place of a tid's parts."""
        hashes_tids = policy.release_columns.tids == "pseudonyms"
        hidden = baskets.shape.tid_parts if hashes_tids else []
        columns = {name: column for name, column in baskets.shape.staged.items() if name not in hidden}
        return cls(baskets, columns, hashes_tids=hashes_tids)

    @cached_property
    def further(self) -> list[ColumnReading]:
        """Every column but the item and a tid of one column."""
        names = [name for name in self.columns if name not in ("tid", "item")]
        texts = [name for name in names if type_of(self.columns[name]) in (ValueType.TEXT, ValueType.WHOLE)]
        glimpse = {}
        if texts:
            query = select_from(self.baskets.rows, *(as_text(exp.column(name)).as_(name) for name in texts))
            glimpse = self.baskets.engine.fetch(query.limit(50)).to_pydict()
        return [self._read(name, glimpse.get(name, [])) for name in names]

    @cached_property
    def sample(self) -> "Sample":
        values = [self.label(name).as_(name) for name in ("tid", "item", *(each.staged for each in self.further))]
        values += [
            fragment("CAST($x AS DOUBLE)", x=each.value.sql).as_(f"{each.staged}_number")
            for each in self.further
            if each.type in NUMBERS
        ]
        rows = self.baskets.rows
        if self.baskets.row_count <= 4 * _SAMPLE_ROWS:
            return Sample(self.baskets.engine.fetch(select_from(rows, *values)))
        first, last = (
            statement("columns/sample", staged=rows, values=list(values), row_count=_SAMPLE_ROWS) for _ in "ab"
        )
        next(last.find_all(exp.Ordered)).set("desc", True)
        return Sample(self.baskets.engine.fetch(union_all([first, last])))

    def range_of(self, reading: ColumnReading) -> ColumnRange:
        if reading.written not in self._ranges:
            value = self.expressions.as_key(self.expressions.value(reading.written, "The column"))
            sql = value.sql if value.type is not ValueType.BOOLEAN else as_text(value.sql)
            query = statement(
                "columns/range",
                staged=self.baskets.rows,
                stored=self.distinguishable(reading.staged).as_(reading.staged),
                reading=reading.value.sql if value.type is not reading.type else sql,
            )
            self._ranges[reading.written] = ColumnRange(*self.baskets.engine.one_row(query))
        return self._ranges[reading.written]

    def has_columns_of(self, other: "Profile") -> bool:
        """Whether it has each of the other's further columns."""
        names = {column.name for column in self.columns.values()}
        return all(column.name in names for staged, column in other.columns.items() if staged not in ("tid", "item"))

    def label(self, staged: str) -> exp.Expr:
        kind = self.columns[staged].kind if staged in self.columns else Kind.TEXT
        return plain_label(exp.column(staged), kind)

    def distinguishable(self, staged: str) -> exp.Expr:
        """A column in a form whose values DISTINCT can tell apart, whatever its type or collation."""
        value = exp.column(staged)
        if staged not in ("tid", "item") and type_of(self.columns[staged]) in (ValueType.TEXT, ValueType.OTHER):
            return self.baskets.engine.exact(as_text(value))
        return value

    def _read(self, staged: str, glimpse: list[str | None]) -> ColumnReading:
        column, convert = self.columns[staged], self.expressions.convert
        stored = self.expressions.columns[column.name]
        # A few values rule out most columns, and so spare a scan.
        seen = [text for text in glimpse if text is not None and text.strip().lower() not in MISSING]
        dates, numbers = all(map(looks_like_date, seen)), not any(re.search(r"[^\W\deE]", text) for text in seen)
        try:
            value = convert.natural(stored) if dates or numbers else stored
            if value.type is ValueType.WHOLE and dates and all(re.match("19|20", text) for text in seen):
                value = convert.time_if_any(stored) or value
        except AmbiguousError as error:
            value = convert.natural(self.expressions.value(error.readings[0], "The column"))
            return ColumnReading(staged, column, value, error.readings)
        return ColumnReading(staged, column, value, (stored.written,))


class Sample:
    """Some hundred whole transactions, in a fixed order, with every value as text."""

    def __init__(self, rows: pa.Table) -> None:
        texts = [name for name in rows.column_names if not name.endswith("_number")]
        self._rows = rows.sort_by([(name, "ascending") for name in texts])
        self._texts: dict[str, list[str]] = {}
        self._codes: dict[str, Ints] = {}
        self.basket = self.codes("tid")  # by row
        self.sizes = np.bincount(self.basket)  # this and the next are by basket
        self.starts = np.cumsum(self.sizes) - self.sizes

    def texts(self, staged: str) -> list[str]:
        """Empty where there is none."""
        if staged not in self._texts:
            self._texts[staged] = [text or "" for text in self._rows[staged].to_pylist()]
        return self._texts[staged]

    def numbers(self, staged: str) -> Floats:
        """NaN where there is none, or none that could be an amount."""
        numbers = np.array(self._rows[f"{staged}_number"].to_pylist(), dtype=np.float64)
        return np.where(np.abs(numbers) < 1e30, numbers, np.nan)

    def codes(self, staged: str) -> Ints:
        """Each row's value as a number from 0, in the order of first appearance. NULL is a value."""
        if staged not in self._codes:
            seen: dict[str, int] = {}
            self._codes[staged] = np.array([seen.setdefault(text, len(seen)) for text in self.texts(staged)], np.int64)
        return self._codes[staged]

    def is_per_transaction(self, staged: str) -> bool:
        """Whether nearly every basket of several rows has one value. A few may straddle a minute."""
        several = self.sizes > 1
        uniform = self.different_by(self.basket, staged) == 1
        return bool(uniform[several].sum() >= 0.9 * several.sum())

    def is_per_item(self, staged: str) -> bool:
        """Whether an item's rows mostly agree on it, and different items do not."""
        items, values = self.codes("item"), self.codes(staged)
        repeats = len(items) - (int(items.max(initial=0)) + 1)
        disagreeing = int((self.different_by(items, staged) - 1).sum())
        return bool(values.any()) and disagreeing <= 0.2 * repeats and not self.is_per_transaction(staged)

    def different_by(self, groups: Ints, staged: str) -> Ints:
        """How many values each group of rows has."""
        width = len(groups) + 1
        return np.bincount(np.unique(groups * width + self.codes(staged)) // width)
