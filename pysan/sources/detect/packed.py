"""A whole basket in one text: `milk, bread`, or a list as Python, JSON, NumPy, R or PostgreSQL print it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from pysan.engines.statements import statement
from pysan.sources.formats.cells import BLANKS

_BRACKETS = r"(?s)^\s*(?:\[(.*)\]|\{(.*)\}|(?:c|set|frozenset)?\(\{?(.*?)\}?\))\s*$"
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_SPACED = re.compile(rf"\s*(?:(?:{_QUOTED}|[-0-9.]+)(?:\s+|$))*")


@dataclass(frozen=True)
class Packing:
    separator: str
    bracketed: bool

    @classmethod
    def of(cls, values: Sequence[str]) -> "Packing":
        insides = [_inside(value) for value in values if _is_list(value)]
        # A few values that are no lists are faults, and `items` stops at them.
        if 2 * len(insides) > len(values):
            spaced = all(map(_SPACED.fullmatch, insides)) and any(" " in re.sub(_QUOTED, "", text) for text in insides)
            return cls(" " if spaced else ",", bracketed=True)
        return cls(next((mark for mark in ",;|" if any(mark in value for value in values)), " "), bracketed=False)

    def rough_parts(self, value: str) -> list[str]:
        """Near enough to the items to tell whether they recur."""
        return [part.strip("[]{}()'\" ") for part in value.split(self.separator)]

    def items(self, cell: exp.Expr) -> exp.Expr:
        if not self.bracketed:
            return statement("duckdb/split_cell", cell=cell, separator=self.separator, blanks=BLANKS)
        entry = rf"\s*({_QUOTED}|\S+)(?:\s+|$)" if self.separator == " " else rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|$)"
        return statement("duckdb/split_list", cell=cell, brackets=_BRACKETS, entry=entry)


def are_lists(lines: Sequence[str]) -> bool:
    """Whether most lines are baskets in square or curly brackets, and some of those hold several items."""
    filled = [line.strip() for line in lines if line.strip()]
    lists = [line for line in filled if line[0] in "[{" and _is_list(line)]
    if 2 * len(lists) <= len(filled):
        return False
    return any("," in line for line in lists) or Packing.of(lists) == Packing(" ", bracketed=True)


def _is_list(text: str) -> bool:
    """`{x},{y}` is none: its first bracket closes early."""
    return bool(re.match(_BRACKETS, text)) and not re.match(r"[^\[{(]*[\]})]", re.sub(_QUOTED, "", _inside(text)))


def _inside(text: str) -> str:
    return re.sub(_BRACKETS, r"\1\2\3", text)
