"""Selectors: hide lines that stand for every pattern of a shape, such as `*cheese*, *` or `category=Toys, *`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pysan.policy.patterns import Pattern, label_order
from pysan.policy.vocabulary import Vocabulary

ANY = "*"
Members = frozenset[str] | None  # the items that may stand in one place of a pattern; None for any


@dataclass(frozen=True)
class ItemTable:
    """What --items says of the items: for each column, the (label, value) of each row."""

    columns: Mapping[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    key: str | None = None  # the column that holds the items

    def column(self, name: str) -> str | None:
        return next((each for each in self.columns if each.casefold() == name.strip().casefold()), None)


@dataclass(frozen=True)
class Selector:
    text: str
    consequent: tuple[Members, ...]  # of an itemset, all of its places
    antecedent: tuple[Members, ...] = ()

    @property
    def any_left_side(self) -> bool:
        return self.antecedent == (None,)

    @property
    def items(self) -> list[str]:
        """Those that its names matched."""
        places = (*self.antecedent, *self.consequent)
        return sorted({item for members in places for item in members or ()}, key=label_order)

    def covers(self, pattern: Pattern) -> bool:
        left = pattern.is_rule if self.any_left_side else _fill(pattern.antecedent, self.antecedent)
        return left and _fill(pattern.consequent, self.consequent)


def _fill(items: tuple[str, ...], places: tuple[Members, ...]) -> bool:
    """Whether each item can take a place of its own."""
    if len(items) != len(places):
        return False
    if all(members is None for members in places):
        return True
    first, *others = sorted(places, key=lambda members: members is None)
    return any(
        item in (first or ()) and _fill(items[:n] + items[n + 1 :], tuple(others)) for n, item in enumerate(items)
    )


def select_items(name: str, vocabulary: Vocabulary, table: ItemTable, *, literal: bool) -> frozenset[str] | None:
    """The items that a name stands for, if it is not an item itself; None if it is no selector either."""
    if literal:
        return (
            frozenset(
                label for rows in table.columns.values() for label, value in rows if value == name and _is_text(value)
            )
            or None
        )
    heading, equals, wanted = name.partition("=")
    if equals and (column := table.column(heading)):
        return _matching(wanted.strip(), table.columns[column])
    described = tuple(row for rows in table.columns.values() for row in rows if _is_text(row[1]))
    if ANY in name:
        return _matching(name, (*((label, label) for label in vocabulary.labels), *described))
    return _matching(name, described) or None


def _is_text(value: str) -> bool:
    """A bare number would also match prices and counts."""
    return re.search(r"[^\W\d]", value) is not None


def _matching(name: str, values: tuple[tuple[str, str], ...]) -> frozenset[str]:
    """Letter case is ignored: hiding one item too many costs less than missing one."""
    pieces = name.casefold().split(ANY)
    return frozenset(label for label, value in values if _has_pieces(value.strip().casefold(), pieces))


def _has_pieces(text: str, pieces: list[str]) -> bool:
    if len(pieces) == 1:
        return text == pieces[0]
    position, end = len(pieces[0]), len(text) - len(pieces[-1])
    for piece in pieces[1:-1]:
        if (found := text.find(piece, position, end)) < 0:
            return False
        position = found + len(piece)
    return position <= end and text.startswith(pieces[0]) and text.endswith(pieces[-1])
