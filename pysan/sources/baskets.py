"""The staging copy: one snapshot of the source's rows, under fixed column names."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.feedback import notice
from pysan.policy.settings import Reading
from pysan.policy.vocabulary import Kind
from pysan.sources.interpretation import Interpretation


@dataclass(frozen=True)
class Shape:
    """The source's columns that a run reads, and which of them a release holds."""

    tid: tuple[Column, ...]
    item: Column
    kept: tuple[Column, ...] = ()
    from_text: bool = False  # read from a text file, where `007` is not `7` even if every item is a number
    layout: str = "long"  # of the source: long, basket or onehot
    numbered: bool = False  # the source has no tids, so they are the numbers of its lines or rows
    left_out: tuple[str, ...] = ()  # the names of the source's columns that are not released
    private: tuple[Column, ...] = ()  # those of them that the policy's expressions read
    per_transaction: tuple[str, ...] = ()  # staged names of the columns that a moved row takes from its new basket
    order_columns: tuple[str, ...] = ()  # the last kept columns, by the names that they have in the second table
    per_item: tuple[str, ...] = ()  # staged names of the columns that a replaced row takes from its new item

    @property
    def staged(self) -> dict[str, Column]:
        """Each released column by its name in the staging copy, in the release's order."""
        return {
            **dict(zip(self.tid_parts or ["tid"], self.tid, strict=True)),
            "item": self.item,
            **{f"kept_{number}": kept for number, kept in enumerate(self.kept)},
        }

    @property
    def copied(self) -> dict[str, Column]:
        """Each column of the staging copy: the released ones, and then the private ones."""
        return self.staged | {f"private_{number}": each for number, each in enumerate(self.private)}

    @property
    def further(self) -> dict[str, Column]:
        """The staging copy's columns beside the tid and the item."""
        return {name: each for name, each in self.copied.items() if name.startswith(("kept", "private"))}

    @property
    def tid_parts(self) -> list[str]:
        return [f"tid_{number}" for number in range(len(self.tid))] if len(self.tid) > 1 else []

    @property
    def tid_kind(self) -> Kind:
        return Kind.TEXT if self.tid_parts else self.tid[0].kind


@dataclass(frozen=True)
class Baskets:
    """A work table with the columns `tid`, `item`, then any `tid_<n>`, `kept_<n>` and `private_<n>`.

    A tid of several columns is joined into one text in `tid`. Rows may repeat; none lacks its tid or item.
    """

    engine: Engine
    rows: exp.Table
    shape: Shape
    row_count: int
    query: exp.Expr | None = None  # gives the rows as first staged, if their source outlasts this run
    incomplete_rows: int = 0  # of the source, left out for want of a tid or an item
    interpretation: Interpretation = field(default_factory=Interpretation)
    reread: Callable[[Reading], "Baskets"] | None = None  # stages the source's tids and items under other settings

    def copy(self) -> "Baskets":
        return replace(self, rows=self.engine.create(select_from(self.rows)))

    def labelled(self) -> exp.Expr:
        """The (tid, item) pairs as text, the form in which two tables of any types compare."""
        return statement("labelled_pairs", staged=self.rows)


def stage_rows(engine: Engine, relation: exp.Expr, shape: Shape) -> Baskets:
    """Copy the rows in one statement, so that later writes to the source cannot reach this run."""
    keys = {name: source for name, source in shape.staged.items() if name not in shape.further}
    columns = {name: _exact(engine, source) for name, source in keys.items()}
    columns |= {name: column(source.name) for name, source in shape.further.items()}
    if shape.tid_parts:
        columns["tid"] = joined_tid([keys[name].label(columns[name]) for name in shape.tid_parts])
    ordered = ["tid", "item", *(name for name in columns if name not in ("tid", "item"))]
    query = select_from(relation, *(columns[name].as_(name) for name in ordered))
    rows = engine.create(query)

    complete = exp.and_(*(_filled(name, source) for name, source in keys.items()))
    total, usable = engine.one_row(statement("count_complete_rows", staged=rows, complete=complete))
    if usable < total:
        notice(f"Left out {total - usable:,} of {total:,} rows, whose tid or item is NULL or empty.")
        rows, unfiltered = engine.create(select_from(rows).where(complete)), rows
        engine.drop(unfiltered)
    return Baskets(engine, rows, shape, usable, select_from(query).where(complete), incomplete_rows=total - usable)


def joined_tid(parts: list[exp.Expr]) -> exp.Expr:
    """One text for a tid of several columns. Each part follows its length, so no two tids get the same text."""
    pieces = [
        piece
        for part in map(as_text, parts)
        for piece in (as_text(exp.Length(this=part.copy())), exp.Literal.string(":"), part)
    ]
    joined = pieces[0]
    for piece in pieces[1:]:
        joined = exp.DPipe(this=joined, expression=piece)
    return joined


def _exact(engine: Engine, source: Column) -> exp.Expr:
    spelled = source.kind in (Kind.TEXT, Kind.NUMBER)
    return engine.exact(column(source.name), source) if spelled else column(source.name)


def _filled(name: str, source: Column) -> exp.Expr:
    if source.kind is Kind.TEXT:
        return as_text(exp.column(name)).neq("")
    if source.kind is Kind.NUMBER:
        # NaN is how a frame of numbers says NULL.
        return exp.Lower(this=as_text(exp.column(name))).neq("nan")
    return exp.column(name).is_(exp.Null()).not_()
