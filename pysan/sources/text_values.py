"""Staging rows that were read from text, where no value may be changed by a guess at its type."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.duckdb import RefusedError
from pysan.engines.statements import as_text, column, select_from, statement
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape, stage_rows
from pysan.sources.formats.formulas import is_formula, unguarded

_Conversion = Callable[[str, exp.Expr], exp.Expr]  # from a column of text, and its attempted cast, to the integer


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
        return _stage(engine, relation, shape, guessed, _cast if numerals else _same_or_error)
    except RefusedError:
        return _stage(engine, relation, shape, _integer_columns(engine, relation, shape), _same_or_null)


def with_integers(engine: Engine, relation: exp.Expr) -> exp.Expr:
    """A table of text, with BIGINT for each column whose every value would be written back the same."""
    columns = engine.describe(relation)
    integers = _whole_numbers(engine, relation, columns, exp.true())
    values = (
        exp.cast(column(c.name), "bigint").as_(c.name, quoted=True) if c in integers else column(c.name)
        for c in columns
    )
    return select_from(relation, *values)


def _round_trips(name: str, number: exp.Expr) -> exp.Expr:
    powers = exp.array(*(10**digits for digits in range(12)))
    return statement("duckdb/round_trips", text=column(name), number=number, powers=powers)


def _as_integer(name: str) -> exp.Expr:
    return exp.TryCast(this=column(name), to=exp.DataType.build("bigint"))


def _integer_columns(engine: Engine, relation: exp.Expr, shape: Shape) -> set[Column]:
    complete = exp.and_(*(as_text(column(each.name)).neq("") for each in (*shape.tid, shape.item)))
    return _whole_numbers(engine, relation, shape.copied.values(), complete)


def _whole_numbers(engine: Engine, relation: exp.Expr, columns: Iterable[Column], complete: exp.Expr) -> set[Column]:
    texts = [each for each in columns if each.type == "VARCHAR"]
    if not texts:
        return set()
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
