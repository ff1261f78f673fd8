"""The named statements in sql/, and how names and values enter them: as sqlglot nodes, never as pasted text."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from pathlib import Path
from typing import TypeVar

import sqlglot
from sqlglot import exp

Binding = exp.Expr | str | int | list[exp.Expr]

Node = TypeVar("Node", bound=exp.Expr)

_source_numbers = count()
_PACKAGE = Path(__file__).resolve().parent.parent
# A checkout has sql/ beside the package; a wheel has it inside.
FOLDER = _PACKAGE.parent / "sql" if (_PACKAGE.parent / "pyproject.toml").exists() else _PACKAGE / "sql"


@cache
def _template(name: str) -> exp.Expr:
    return sqlglot.parse_one((FOLDER / f"{name}.sql").read_text(encoding="utf-8"), dialect="duckdb")


def statement(name: str, /, **bindings: Binding) -> exp.Expr:
    """The statement `sql/<name>.sql`, with each `$placeholder` and each table name replaced by its binding.

    A table without a schema is bound, to a table or a query. A list stands for several entries of a SELECT or ORDER BY.
    """
    tree = _template(name).copy()
    own = {cte.alias for cte in tree.find_all(exp.CTE)}
    for node in list(tree.find_all(exp.Placeholder, exp.Table)):
        if isinstance(node, exp.Placeholder):
            value = bindings[node.name]
            if isinstance(value, list):
                _splice(node, value)
            else:
                node.replace(exp.convert(value, copy=True))
        elif isinstance(node.this, exp.Identifier) and node.name not in own and not node.text("db"):
            relation = bindings[node.name]
            assert isinstance(relation, exp.Expr)
            node.replace(aliased(relation, node.alias) if node.alias else relation.copy())
    tree.meta["name"] = name
    return tree


def _splice(placeholder: exp.Expr, values: list[exp.Expr]) -> None:
    if isinstance(placeholder.parent, exp.Ordered):
        placeholder.parent.replace([exp.Ordered(this=value.copy()) for value in values])
    else:
        placeholder.replace([value.copy() for value in values])


def aliased(relation: exp.Expr, alias: str) -> exp.Expr:
    """A table or query, ready for a FROM clause."""
    source = relation.copy() if isinstance(relation, exp.Table | exp.Subquery) else exp.Subquery(this=relation.copy())
    source.set("alias", exp.TableAlias(this=exp.to_identifier(alias)))
    return source


def select_from(relation: exp.Expr, *columns: exp.Expr) -> exp.Select:
    return exp.select(*(columns or [exp.Star()])).from_(aliased(relation, "r"), copy=False)


def union_all(relations: Sequence[exp.Expr]) -> exp.Expr:
    if len(relations) == 1:
        return relations[0]
    half = len(relations) // 2
    return select_from(union_all(relations[:half])).union(
        select_from(union_all(relations[half:])), distinct=False, copy=False
    )


def unsorted(query: exp.Expr) -> exp.Expr:
    query = query.copy()
    query.set("order", None)
    return query


def verbatim(query: str) -> exp.Subquery:
    """The user's own query. It is in the engine's dialect already, so it is not translated."""
    return exp.Subquery(this=exp.Var(this=f"\n{query.strip().rstrip(';')}\n"))


def as_source(relation: Node) -> Node:
    """Mark a table or query as the user's. Statements that read it keep the user's settings, such as a time zone."""
    relation.meta["source"] = next(_source_numbers)
    return relation


def sources_in(tree: exp.Expr) -> set[int]:
    """A number for each marked relation that a statement reads."""
    return {node.meta["source"] for node in tree.find_all(exp.Table, exp.Subquery) if "source" in node.meta}


def name_parts(name: str, unquoted: Callable[[str], str] = str) -> list[str]:
    """A table's name as a user writes it, split at the dots outside quotes. `unquoted` reads a part without quotes."""
    parts = re.findall(r'(?:^|\.)(?:"((?:[^"]|"")+)"(?=\.|$)|([^.]*))', name)
    found = [quoted.replace('""', '"') or unquoted(bare) for quoted, bare in parts]
    return found if all(found) else [name]


def quoted_table(*parts: str) -> exp.Table:
    """From its name, after any schema and catalog."""
    names = (exp.to_identifier(part, quoted=True) for part in reversed(parts))
    return exp.Table(**dict(zip(("this", "db", "catalog"), names, strict=False)))


def column(name: str) -> exp.Column:
    return exp.column(name, quoted=True)


def as_text(value: exp.Expr) -> exp.Expr:
    return exp.Cast(this=value.copy(), to=exp.DataType.build("text"))
