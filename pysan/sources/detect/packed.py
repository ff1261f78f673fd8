"""A whole basket in one text: `milk, bread`, or a list as Python, JSON, NumPy, R or PostgreSQL print it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from pysan.engines.statements import statement
from pysan.sources import clues
from pysan.sources.formats.cells import BLANKS

_CALLS = "c|list|set|frozenset|Array|ArrayBuffer|ArraySeq|List|Seq|Set|Vector|WrappedArray"
# NumPy and pandas print an array's class and type around its square brackets.
_ARRAY = r"(?:<\w+>\s*|(?:array|Index|list)\()?\[(.*?)\](?:\)|,\s*dtype=.*\)|\s*\n(?:Length: |Categories \().*)?"
_BRACKETS = rf"(?s)^\s*(?:{_ARRAY}|\{{(.*)\}}|(?:{_CALLS})?\(\{{?(.*?)\}}?\)|character\(0\)|integer\(0\))\s*$"
SEPARATORS = ("\n", ",", ";", "|", " + ", " / ")
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_NUMPY_SCALAR = rf"np\.\w+\(({_QUOTED}|[^()]*)\)"
_SPACED = re.compile(rf"\s*(?:(?:{_QUOTED}|[-0-9.]+)(?:\s+|$))*")


@dataclass(frozen=True)
class Packing:
    separator: str
    bracketed: bool
    bare_singles: bool = False  # R prints c("a", "b"), but a lone item as it is

    @classmethod
    def of(cls, values: Sequence[str]) -> "Packing":
        lists = [value for value in values if _is_list(value)]
        if lists and all(value.startswith(("c(", "character(", "integer(")) for value in lists):
            return cls(",", bracketed=True, bare_singles=True)
        # A few values that are no lists are faults, and `items` stops at them.
        if 2 * len(lists) > len(values):
            insides = list(map(_inside, lists))
            spaced = all(map(_SPACED.fullmatch, insides)) and any(" " in re.sub(_QUOTED, "", text) for text in insides)
            return cls(" " if spaced else ",", bracketed=True)
        uses = {mark: sum(mark in value for value in values) for mark in SEPARATORS}
        return cls(max(uses, key=uses.__getitem__) if any(uses.values()) else " ", bracketed=False)

    def rough_parts(self, value: str) -> list[str]:
        """Near enough to the items to tell whether they recur."""
        text = re.sub(_NUMPY_SCALAR, r"\1", _inside(value)) if self.bracketed else value
        parts = re.findall(rf"{_QUOTED}|\S+", text) if self.separator == " " else text.split(self.separator)
        return [stripped for part in parts if (stripped := _unwrapped(part))]

    def share_of_several(self, values: Sequence[str]) -> float:
        return sum(len(self.rough_parts(value)) > 1 for value in values) / max(1, len(values))

    def parts_recur(self, values: Sequence[str]) -> bool:
        parts = [part for value in set(values) for part in self.rough_parts(value)]
        return len(set(parts)) < len(parts)

    def parts_wander(self, values: Sequence[str]) -> bool:
        """As items do, and the parts of a name such as "Shirt, red, L" do not."""
        return clues.values_cross_columns(map(self.rough_parts, values), numbers=True)

    def items(self, cell: exp.Expr) -> exp.Expr:
        if not self.bracketed:
            return statement("duckdb/split_cell", cell=cell, separator=self.separator, blanks=BLANKS + "\r\n")
        gap, word = "[\\s\u00a0]", "[^\\s\u00a0]+"
        spaced, with_commas = f"({_QUOTED}|{word})(?:{gap}+|$)", f"({_QUOTED}|[^,]*?){gap}*(?:,|$)"
        entry = f"{gap}*{spaced if self.separator == ' ' else with_commas}"
        listed = statement("duckdb/split_list", cell=cell, brackets=_BRACKETS, scalar=_NUMPY_SCALAR, entry=entry)
        if not self.bare_singles:
            return listed
        # A run of numbers is printed as 3:5, which `listed` refuses.
        return statement("duckdb/single_or_list", cell=cell, others=rf"{_BRACKETS}|^\d+:\d+$", listed=listed)


def are_lists(lines: Sequence[str]) -> bool:
    """Whether most lines are baskets in square or curly brackets, and some of those hold several items."""
    filled = [line.strip() for line in lines if line.strip()]
    lists = [line for line in filled if line.startswith(("[", "{", "WrappedArray(", "ArraySeq(")) and _is_list(line)]
    if 2 * len(lists) <= len(filled):
        return False
    return any("," in line for line in lists) or Packing.of(lists) == Packing(" ", bracketed=True)


def _is_list(text: str) -> bool:
    """`{x},{y}` is none: its first bracket closes early."""
    return bool(re.match(_BRACKETS, text)) and not re.match(r"[^\[{(]*[\]})]", re.sub(_QUOTED, "", _inside(text)))


def _unwrapped(part: str) -> str:
    """Without a list's brackets and quotes. The bracket that ends `tea (green)` is the name's own."""
    name = part.strip("[]{}()'\" \r\n")
    closing = (close for opening, close in ("()", "[]", "{}") if name.count(opening) > name.count(close))
    return name + next((close for close in closing if name + close in part), "")


def _inside(text: str) -> str:
    return re.sub(_BRACKETS, r"\1\2\3", text)
