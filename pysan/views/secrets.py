"""What a secret looks like in a view that calls its items by other names."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from pysan.errors import InputError
from pysan.policy.patterns import Pattern

Part = tuple[str, ...]  # labels in the view, any one of which stands for an item
Side = tuple[Part, ...]
ItemValues = Mapping[str, Mapping[str, int]]  # for an item's label: the rows that it has under each label in the view

_MOST_FORMS = 1000


@dataclass(frozen=True)
class ViewSecret:
    """A transaction supports a side if it has a label of each of its parts."""

    pattern: Pattern
    items: Side
    antecedent: Side  # empty for an itemset


def view_secrets(secrets: Iterable[Pattern], values: ItemValues | None) -> list[ViewSecret]:
    """`values` is None where items keep their names. A secret may have several forms, or none."""
    if values is None:
        return [ViewSecret(each, _side(zip(each.items)), _side(zip(each.antecedent))) for each in secrets]
    return [form for pattern in secrets for form in _forms(pattern, values)]


def _forms(pattern: Pattern, values: ItemValues) -> Iterator[ViewSecret]:
    if not all(item in values for item in pattern.items) or _collapses(pattern, values):
        return
    left, right = ([tuple(sorted(values[item])) for item in side] for side in (pattern.antecedent, pattern.consequent))
    yield ViewSecret(pattern, _side(left + right), _side(left))
    # A rule may be confident under one name of its left side, and not under all of them together.
    if (count := math.prod(map(len, left))) > _MOST_FORMS:
        raise InputError(
            f"In a view with item, the left side of {pattern} has {count:,} names. "
            "Give an item that goes with the table's own, such as a description or a category."
        )
    if count > 1:
        for names in itertools.product(*left):
            yield ViewSecret(pattern, _side([*zip(names), *right]), _side(zip(names)))


def _collapses(pattern: Pattern, values: ItemValues) -> bool:
    """Items of one category are one item in the view, and it shows nothing of how they sell together."""
    usual = {item: max(sorted(values[item]), key=values[item].__getitem__) for item in pattern.items}
    if pattern.is_rule:
        return {usual[item] for item in pattern.consequent} <= {usual[item] for item in pattern.antecedent}
    return len(usual) > 1 and len(set(usual.values())) == 1


def _side(parts: Iterable[Part]) -> Side:
    return tuple(sorted(set(parts)))
