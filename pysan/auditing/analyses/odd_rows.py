"""A row that does not fit its basket: of another date or customer than the rest, or a sale among returns."""

from collections.abc import Iterator

from sqlglot import exp

from pysan.auditing.form_clues import FormClues
from pysan.engines.statements import as_text, select_from, statement
from pysan.policy.vocabulary import Kind

_MOST_MIXED = 0.2  # of the baskets. A trait that varies in more of them belongs to the row.


def marks(clues: FormClues) -> Iterator[exp.Expr]:
    baskets = clues.profile.baskets
    traits: list[exp.Expr] = []
    for name, column in baskets.shape.staged.items():
        if name.startswith("kept"):
            value = exp.column(name, "s")
            traits.append(exp.Coalesce(this=as_text(value), expressions=[exp.Literal.string("")]))
            if column.kind in (Kind.INTEGER, Kind.NUMBER):
                traits.append(_flag(value.copy() < 0))
    if not traits:
        return
    names = [f"mixed_{number}" for number in range(len(traits))]
    differences: list[exp.Expr] = [
        _flag(exp.Min(this=trait.copy()).neq(exp.Max(this=trait.copy()))).as_(name)
        for name, trait in zip(names, traits, strict=True)
    ]
    mixed = clues.scratch.create(statement("audit/mixed", staged=baskets.rows, differences=differences))
    sums = [exp.Sum(this=exp.column(name)).as_(name) for name in names]
    total, *counts = baskets.engine.one_row(select_from(mixed, exp.Count(this=exp.Star()).as_("total"), *sums))
    for name, count in zip(names, counts, strict=True):
        if 0 < int(count or 0) <= _MOST_MIXED * total:
            yield select_from(mixed, exp.column("tid")).where(exp.column(name).eq(1))


def _flag(condition: exp.Expr) -> exp.Expr:
    return exp.case().when(condition, exp.Literal.number(1)).else_(exp.Literal.number(0))
