"""Text that a spreadsheet would run as a formula, and the apostrophe that stops it.

Text that has apostrophes before such a start gets one more, so taking one away always restores it.
"""

import re
from pathlib import Path

from sqlglot import exp

from pysan.engines.statements import statement

# A plain number such as -5 is no formula, and nor is a sign alone.
_FORMULA = r"[-=+@\t\r][\s\S]+"
_NUMBER = r"[-+][0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?"
_GUARDED = re.compile(rb"'[-=+@\t\r]")


def may_be_guarded(lines: bytes) -> bool:
    return b"'" in lines and _GUARDED.search(lines) is not None


def has_guarded(file: Path) -> bool:
    with file.open("rb") as stream:
        return any(map(may_be_guarded, iter(lambda: stream.read(1 << 20) + stream.readline(), b"")))


def guard(text: str) -> str:
    return "'" + text if re.fullmatch(f"'*{_FORMULA}", text) and not re.fullmatch(f"'*{_NUMBER}", text) else text


def is_formula(text: exp.Expr, apostrophes: str) -> exp.Expr:
    """`apostrophes` is a regular expression for those before it."""
    return statement("duckdb/is_formula", text=text, formula=apostrophes + _FORMULA, number=apostrophes + _NUMBER)


def guarded(text: exp.Expr) -> exp.Expr:
    marked = exp.DPipe(this=exp.Literal.string("'"), expression=text.copy())
    return exp.case().when(is_formula(text, "'*"), marked).else_(text)


def unguarded(text: exp.Expr) -> exp.Expr:
    return exp.case().when(is_formula(text, "'+"), exp.Substring(this=text.copy(), start=exp.convert(2))).else_(text)
