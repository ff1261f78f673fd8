"""From an expression's text to its tree and the columns that it names."""

import re
from collections.abc import Iterable

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from pysan.errors import did_you_mean
from pysan.expressions.values import ExpressionError

_LONGEST, _DEEPEST = 10_000, 100


def parse(text: str, columns: Iterable[str]) -> exp.Expr:
    """Text that is a column's name is that column, even if SQL would need quotes around it."""
    if text in set(columns):
        return exp.column(text, quoted=True)
    if len(text) > _LONGEST:
        raise ExpressionError(f"it is longer than {_LONGEST:,} characters. Work it out in --query, as a column.")
    try:
        trees = [tree for tree in sqlglot.parse(text, dialect="duckdb") if tree is not None]
    except (SqlglotError, RecursionError, ValueError, IndexError, AttributeError):
        trees = []
    if len(trees) != 1 or isinstance(trees[0], exp.Alias):
        raise ExpressionError(
            "it is not one SQL expression. Put text in 'single quotes', and a name with spaces in \"double quotes\"."
        )
    if any(node.depth > _DEEPEST for node in trees[0].walk()):
        raise ExpressionError("it is nested too deeply. Use IN for a list of values, or work it out in --query.")
    return trees[0]


def find_column(node: exp.Column, columns: Iterable[str]) -> str:
    """The one of `columns` that is meant. Letter case counts only where it tells two apart."""
    name, known = ".".join(part.name for part in node.parts), list(columns)
    found = [each for each in known if each == name] or [
        each for each in known if each.strip().casefold() == name.casefold()
    ]
    if len(found) != 1:
        listed = ", ".join(known[:30]) + (", ..." if known[30:] else "")
        raise ExpressionError(f"there is no column {name!r}.{did_you_mean(name, known)} It can use: {listed}.")
    return found[0]


def write_column(name: str) -> str:
    """A column as an expression names it: in quotes only if it needs them."""
    if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        try:
            if isinstance(sqlglot.parse_one(f"{name} > 0", dialect="duckdb").this, exp.Column):
                return name
        except SqlglotError:
            pass
    return '"' + name.replace('"', '""') + '"'


def write_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
