"""Staging rows that were read from text, where no value may be changed by a guess at its type."""

from collections.abc import Callable
from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.duckdb import RefusedError
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.feedback import warn
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape, stage_rows
from pysan.sources.formats.formulas import is_formula, unguarded

_Conversion = Callable[[str, exp.Expr], exp.Expr]  # from a column of text, and its attempted cast, to the integer
_NO_TRANSACTION = ("null", "\\n", "na", "n/a", "#n/a", "nan", "none", "total", "totals", "grand total", "sum")


def without_apostrophes(engine: Engine, relation: exp.Expr, shape: Shape) -> exp.Expr | None:
    """The rows as they were before their formulas were guarded. None unless there are some, and all are guarded."""
    texts = [column(each.name) for each in shape.copied.values() if each.kind is Kind.TEXT]
    if not texts:
        return None
    found = (exp.LogicalOr(this=exp.or_(*(is_formula(text, marks) for text in texts))) for marks in ("", "'+"))
    bare, guarded = engine.one_row(select_from(relation, *found))
    if bare or not guarded:
        return None
    values = ((unguarded(column(c.name)) if c.kind is Kind.TEXT else column(c.name), c) for c in shape.copied.values())
    return select_from(relation, *(value.as_(each.name, quoted=True) for value, each in values))


def stage_text(engine: Engine, relation: exp.Expr, shape: Shape, *, numerals: bool) -> Baskets:
    """A column becomes BIGINT where each of its values would be written back the same.

    The first rows nearly always tell, so the file is read once, and again only if a later row proves them wrong.
    With `numerals`, no integer has a second spelling, so a plain cast is proof enough.
    """
    try:
        guessed = _integer_columns(engine, select_from(relation).limit(2048), shape)
        baskets = _stage(engine, relation, shape, guessed, _cast if numerals else _same_or_error)
    except RefusedError:
        baskets = _stage(engine, relation, shape, _integer_columns(engine, relation, shape), _same_or_null)
    if baskets.shape.tid[0].kind is Kind.TEXT and not shape.tid_parts:
        doubtful = exp.column("tid").isin(
            *(form(word) for word in _NO_TRANSACTION for form in (str, str.upper, str.title)), "NaN"
        )
        for tid in engine.fetch(select_from(baskets.rows, exp.column("tid")).where(doubtful).limit(1))[0].to_pylist():
            warn(f"The rows whose tid is {tid!r} are read as one transaction. If they are none, empty those cells.")
    return baskets


def _round_trips(name: str, number: exp.Expr) -> exp.Expr:
    powers = exp.array(*(10**digits for digits in range(12)))
    return statement("duckdb/round_trips", text=column(name), number=number, powers=powers)


def _as_integer(name: str) -> exp.Expr:
    return exp.TryCast(this=column(name), to=exp.DataType.build("bigint"))


def _integer_columns(engine: Engine, relation: exp.Expr, shape: Shape) -> set[Column]:
    texts = [each for each in shape.copied.values() if each.type == "VARCHAR"]
    if not texts:
        return set()
    complete = exp.and_(*(as_text(column(each.name)).neq("") for each in (*shape.tid, shape.item)))
    checks: list[exp.Expr] = [exp.LogicalAnd(this=_round_trips(each.name, _as_integer(each.name))) for each in texts]
    found = engine.one_row(statement("duckdb/check_columns", relation=relation, checks=checks, complete=complete))
    return {each for each, is_integer in zip(texts, found, strict=True) if is_integer}


def _cast(name: str, _: exp.Expr) -> exp.Expr:
    return exp.cast(column(name), "bigint")


def _same_or_null(name: str, number: exp.Expr) -> exp.Case:
    return exp.case().when(_round_trips(name, number), number)


def _same_or_error(name: str, number: exp.Expr) -> exp.Expr:
    return _same_or_null(name, number).else_(exp.func("ERROR", exp.Literal.string("not an integer")))


def _stage(engine: Engine, relation: exp.Expr, shape: Shape, integers: set[Column], convert: _Conversion) -> Baskets:
    def typed(each: Column) -> Column:
        return Column(each.name, "BIGINT", Kind.INTEGER) if each in integers else each

    numbers = {
        each: column(f"pysan_number_{place}") for place, each in enumerate(shape.copied.values()) if each in integers
    }
    casts = (_as_integer(each.name).as_(number.this) for each, number in numbers.items())
    relation = select_from(relation, *(column(each.name) for each in shape.copied.values()), *casts)
    values = (
        convert(each.name, numbers[each]).as_(each.name, quoted=True) if each in integers else column(each.name)
        for each in shape.copied.values()
    )
    tid, kept, private = (tuple(map(typed, group)) for group in (shape.tid, shape.kept, shape.private))
    narrowed = replace(shape, tid=tid, item=typed(shape.item), kept=kept, private=private)
    return stage_rows(engine, select_from(relation, *values), replace(narrowed, from_text=True))
