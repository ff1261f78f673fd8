"""Itemsets and rules, by the names of their items."""

from collections.abc import Iterable
from dataclasses import dataclass


def label_order(label: str) -> tuple[int, str]:
    """The one order of names: numeric for whole numbers, and the same for any engine, type or collation."""
    return len(label), label


@dataclass(frozen=True)
class Pattern:
    """An itemset, or the rule `antecedent => the rest of items`. Items are in label order."""

    items: tuple[str, ...]
    antecedent: tuple[str, ...] = ()

    @classmethod
    def of(cls, items: Iterable[str], antecedent: Iterable[str] = ()) -> "Pattern":
        left = set(antecedent)
        return cls(tuple(sorted(left.union(items), key=label_order)), tuple(sorted(left, key=label_order)))

    @property
    def is_rule(self) -> bool:
        return bool(self.antecedent)

    @property
    def consequent(self) -> tuple[str, ...]:
        return tuple(item for item in self.items if item not in self.antecedent)

    def __str__(self) -> str:
        """The pattern as a line of a hide file."""
        sides = (self.antecedent, self.consequent) if self.is_rule else (self.items,)
        return " => ".join(map(write_items, sides))


@dataclass(frozen=True, slots=True)
class Line:
    """A pattern as typed, and where."""

    text: str
    origin: str
    in_list: bool = False  # it was one text of a list, not a line of a file


Written = Line | Pattern


def write_items(items: Iterable[str]) -> str:
    return ", ".join(map(_quote, items))


def _quote(item: str) -> str:
    plain = item == item.strip() and not any(mark in item for mark in (",", '"', "#", "=>", "->", "\n", "\r"))
    return item if plain else '"' + item.replace('"', '""') + '"'
