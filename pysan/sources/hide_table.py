"""Patterns from a table in the database."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, column, select_from
from pysan.errors import InputError
from pysan.policy.hide_file import Line, Written
from pysan.policy.patterns import Pattern, write_items
from pysan.policy.policy import Policy
from pysan.policy.settings import Hiding

_MOST_ROWS = 1_000_000
_FORMS = (
    "Give it one column with a pattern in each row, the columns antecedent and consequent, "
    "or two columns: a pattern's id, and item."
)


def with_hide_table(engine: Engine, policy: Policy) -> Hiding:
    """The policy's patterns, and after them those of --hide-table."""
    name = policy.hiding.hide_table
    if name is None:
        return policy.hiding
    try:
        relation = engine.relation(name, None)
    except InputError as error:
        raise InputError(
            f"--hide-table: {error}".replace("--table or --query", "a table of the source's database")
        ) from None
    if policy.targets.into is not None:
        engine.check_target(policy.targets.into, relation, policy.targets.overwrite)
    patterns = _read(engine, relation, name)
    if not patterns and not policy.hiding.hide:
        raise InputError(f"The table {name} has no pattern to hide. {_FORMS}")
    return replace(policy.hiding, hide=(*policy.hiding.hide, *patterns))


def _read(engine: Engine, relation: exp.Expr, name: str) -> list[Written]:
    columns = engine.describe(relation)
    named = {each.name.casefold(): each for each in columns}

    def rows(*wanted: Column) -> list[tuple[Any, ...]]:
        values = (column(each.name) if _is_list(each) else as_text(column(each.name)) for each in wanted)
        query = select_from(relation, *(value.as_(f"c{n}") for n, value in enumerate(values))).limit(_MOST_ROWS + 1)
        found = [tuple(row.values()) for row in engine.fetch(query).to_pylist()]
        if len(found) > _MOST_ROWS:
            raise InputError(f"The table {name} has over {_MOST_ROWS:,} rows. Check that it is the table of patterns.")
        if any(cell is None or (isinstance(cell, list) and None in cell) for row in found for cell in row):
            raise InputError(f"The table {name} has a NULL where a pattern or item should be. Fill or delete that row.")
        return found

    def written(*sides: str | list[Any]) -> Written:
        if isinstance(sides[0], list) and all(isinstance(side, list) and side for side in sides):
            return Pattern.of(map(str, sides[-1]), map(str, sides[0] if sides[1:] else ()))
        text = " => ".join(write_items(map(str, side)) if isinstance(side, list) else side for side in sides)
        return Line(text, f"table {name}, row {text!r}")

    if "antecedent" in named and "consequent" in named:
        return [written(*row) for row in rows(named["antecedent"], named["consequent"])]
    if len(columns) == 2 and "item" in named:
        grouped = defaultdict(list)
        for pattern_id, item in rows(next(each for each in columns if each is not named["item"]), named["item"]):
            grouped[str(pattern_id)].append(str(item))
        return [Pattern.of(items) for items in grouped.values()]
    whole = columns if len(columns) == 1 else [named[key] for key in ("pattern", "itemset", "items") if key in named]
    if len(whole) != 1 or (len(columns) > 1 and "item" in named):
        raise InputError(f"Cannot find the patterns in {name}, with the columns {', '.join(named)}. {_FORMS}")
    return [written(*row) for row in rows(whole[0])]


def _is_list(described: Column) -> bool:
    return described.type.endswith("]") or described.type.lower().startswith("array")
