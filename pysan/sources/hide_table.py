"""Patterns from a table in the database."""

from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import as_text, column, select_from
from pysan.errors import InputError
from pysan.policy.pattern_tables import FORMS, pattern_columns, patterns_of_rows
from pysan.policy.patterns import Written
from pysan.policy.policy import Policy
from pysan.policy.settings import Hiding

_MOST_ROWS = 1_000_000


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
    engine.check_targets(policy.targets, relation)
    patterns = _read(engine, relation, name)
    if not patterns and not policy.hiding.hide:
        raise InputError(f"The table {name} has no pattern to hide. {FORMS}")
    return replace(policy.hiding, hide=(*policy.hiding.hide, *patterns))


def _read(engine: Engine, relation: exp.Expr, name: str) -> tuple[Written, ...]:
    described = {each.name: each for each in engine.describe(relation)}
    columns = pattern_columns(list(described), name)
    values = (column(each) if _is_list(described[each]) else as_text(column(each)) for each in columns)
    query = select_from(relation, *(value.as_(f"c{n}") for n, value in enumerate(values))).limit(_MOST_ROWS + 1)
    rows = [tuple(row.values()) for row in engine.fetch(query).to_pylist()]
    if len(rows) > _MOST_ROWS:
        raise InputError(f"The table {name} has over {_MOST_ROWS:,} rows. Check that it is the table of patterns.")
    return patterns_of_rows(columns, rows, f"table {name}")


def _is_list(described: Column) -> bool:
    return described.type.endswith("]") or described.type.lower().startswith("array")
