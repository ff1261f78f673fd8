"""A table as the rules for its layout see it, and the two kinds of answer that they give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sqlglot import exp

from pysan.engines.base import Column, Engine, Scratch
from pysan.engines.statements import as_text, column, select_from
from pysan.policy.settings import Reading
from pysan.sources import clues
from pysan.sources.detect.columns import Columns
from pysan.sources.source import Source

Sample = Mapping[Column, Sequence[str]]  # the first values of each column, as text


@dataclass(frozen=True)
class SampledTable:
    engine: Engine
    source: Source
    columns: Columns
    reading: Reading
    keep: Sequence[str]
    number_rows: bool  # --tid none
    scratch: Scratch

    @cached_property
    def tid(self) -> list[Column]:
        """The columns that the user named."""
        return [self.columns.named(name) for name in self.reading.tid]

    @cached_property
    def free(self) -> list[Column]:
        """The columns that may hold items."""
        given = {*self.tid, *map(self.columns.find, self.keep)}
        return [each for each in self.columns.all if each not in given]

    @cached_property
    def usual(self) -> list[Column]:
        """The free columns that have a usual name of an item's."""
        return [each for each in self.columns.usual(clues.names_item) if each in self.free]

    @cached_property
    def named_items(self) -> list[Column]:
        """The columns that --item or their own names point to."""
        if self.reading.item:
            return list(filter(None, [self.columns.find(self.reading.item)]))
        return self.usual or self.columns.usual(clues.names_items)

    @property
    def evidently_long(self) -> bool:
        """Whether only lists in the item's cells could make it anything else."""
        if self.reading.layout or self.reading.item or self.number_rows:
            return self.reading.layout == "long" or (self.reading.layout is None and not self.number_rows)
        if not self.engine.can.sample_cheaply:
            return bool(self.usual) or len(self.columns.all) == 2
        return bool(self.usual) and len(self.columns.all) == 2

    @cached_property
    def sample(self) -> Sample:
        """Without a last row of totals."""
        columns = self.columns.all
        limit = min(1000, 20 + 100_000 // len(columns))
        if self.source.first_rows:
            rows = self.source.first_rows(limit)
            values = [[row[place] for row in rows] for place in range(len(columns))]
        else:
            texts = (as_text(column(each.name)).as_(f"c{place}") for place, each in enumerate(columns))
            fetched = self.engine.fetch(select_from(self.source.relation, *texts).limit(limit))
            values = [[value or "" for value in cells.to_pylist()] for cells in fetched.columns]
        has_totals = any(len(ids) > 2 and clues.names_total(ids[-1]) and clues.are_ids(ids) for ids in values[:2])
        return {each: cells[: len(cells) - has_totals] for each, cells in zip(columns, values, strict=True)}

    def heading(self, each: Column) -> str:
        return self.columns.headings[each]

    def rows(self, columns: Sequence[Column]) -> list[tuple[str, ...]]:
        return list(zip(*(self.sample[each] for each in columns), strict=True))

    def are_distinct(self, *columns: Column) -> bool:
        rows = [row for row in self.rows(columns) if any(row)]
        return len(set(rows)) == len(rows)


@dataclass(frozen=True)
class ItemPerRow:
    tid: Sequence[Column]
    item: Column


@dataclass(frozen=True)
class BasketPerRow:
    columns: Sequence[Column]  # that hold it
    items: exp.Expr  # a list
    words: str
    name: str = "item"
    layout: str = "basket"
    padded: bool = True  # whether a NULL in the list is just an unused place
    padding: str = ""  # a word that is, too
    tid: Sequence[Column] | None = None  # where the rule has found it
    totals: tuple[str, ...] = ()  # the headings of its columns of totals
    # For a list of records: the path of each field, by name. `name` is the item's.
    fields: Mapping[str, Sequence[str]] = field(default_factory=dict)
    relation: exp.Expr | None = None  # in place of the source's, with the records parsed


Layout = ItemPerRow | BasketPerRow
