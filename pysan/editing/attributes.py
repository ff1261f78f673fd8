"""The attributes of a table with one value for each: sets of items that never share a basket and together cover all.

Where values are missing, an attribute covers only most baskets. So the attribute of an item is taken to be the set of
greatest total support that holds it and in which no two items meet.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.editing.item_names import item_labels
from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.policy.patterns import label_order, write_items
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Vocabulary
from pysan.problem.arrays import Flags, Ints
from pysan.sources.baskets import Baskets

Attribute = tuple[str, ...]

_MOST_ITEMS = 3000  # among which to look
_STEPS = 200_000  # of the search for one item's attribute
_REMEDY = (
    'Name them in the policy, as in attributes = [["red", "green"], ["small", "large"]], or choose another --edit.'
)


def find_attributes(baskets: Baskets, policy: Policy, vocabulary: Vocabulary) -> list[Attribute]:
    """Those that the policy names, and those found among the other items."""
    named = [tuple(item_labels(values, "attributes", policy, vocabulary)) for values in policy.editing.attributes]
    _check_named(baskets, named)
    labels = sorted(set(vocabulary.labels).difference(*named), key=label_order)
    found = [tuple(labels[item] for item in each) for each in _search(baskets, labels)] if labels[1:] else []
    if not any(values[1:] for values in (*named, *found)):
        raise InputError(
            "--edit replace needs attributes: sets of items of which each transaction has one. "
            f"None was found among the {len(labels):,} items. {_REMEDY}"
        )
    return [values for values in (*named, *found) if values]


def attribute_table(attributes: Sequence[Attribute]) -> pa.Table:
    """(attribute, label), with attributes by their numbers."""
    numbers = [number for number, values in enumerate(attributes) for _ in values]
    labels = [label for values in attributes for label in values]
    return pa.table({"attribute": pa.array(numbers, pa.int32()), "label": pa.array(labels, pa.string())})


def shared_values(baskets: Baskets, attributes: Sequence[Attribute]) -> dict[Attribute, int]:
    """The attributes of which some transactions hold several values, and how many do."""
    with baskets.engine.scratch() as scratch:
        values = scratch.load(attribute_table(attributes))
        found = baskets.engine.fetch(statement("editing/shared_values", staged=baskets.rows, attribute_values=values))
    return {attributes[row["attribute"]]: row["transactions"] for row in found.sort_by("attribute").to_pylist()}


def _check_named(baskets: Baskets, named: list[Attribute]) -> None:
    seen: set[str] = set()
    for values in named:
        if twice := seen.intersection(values):
            raise InputError(f"attributes: {min(twice)!r} is a value of two attributes. Keep it in one.")
        seen.update(values)
    for values, count in (shared_values(baskets, named) if seen else {}).items():
        raise InputError(
            f"attributes: {write_items(values[:10])} are not the values of one attribute, since {count:,} "
            "transactions hold several of them. Correct the list."
        )


def _search(baskets: Baskets, labels: list[str]) -> list[list[int]]:
    if len(labels) > _MOST_ITEMS:
        return []
    engine, known = baskets.engine, pa.array(labels, pa.string())
    pairs = engine.fetch(statement("editing/item_pairs", staged=baskets.rows))
    first, second = (np.asarray(pc.index_in(pairs[side].cast(pa.string()), known).fill_null(-1)) for side in (0, 1))
    together = np.zeros((len(labels) + 1, len(labels) + 1), dtype=np.int64)  # the last is for the named items
    together[first, second] = together[second, first] = pairs["support"].to_numpy()
    (size,) = engine.one_row(statement("verification/count_transactions", staged=baskets.rows))
    return group_items(together[:-1, :-1] == 0, together.diagonal()[:-1], size, labels)


def group_items(apart: Flags, support: Ints, size: int, labels: Sequence[str]) -> list[list[int]]:
    """`apart` says which items never meet, among `size` transactions."""
    free, found = np.ones(len(labels), dtype=bool), []

    def accept(values: list[int], least: float) -> None:
        if support[values].sum() >= least and apart[np.ix_(values, values)].sum() == len(values) * (len(values) - 1):
            free[values] = False
            found.append(sorted(values))

    # Names such as colour=red say it outright.
    by_name = defaultdict(list)
    for item, label in enumerate(labels):
        if name := re.match(r"(.+?)\s*[=:]", label):
            by_name[name[1]].append(item)
    for values in by_name.values():
        if values[1:]:
            accept(values, 1)
    # Attributes without missing values come first, as the least doubtful. Under half, it is no attribute.
    for least in (size, 0.9 * size, 0.5 * size):
        for item in np.argsort(-support, kind="stable").tolist():
            others = np.flatnonzero(apart[item] & free)
            if free[item] and support[item] + support[others].sum() >= least:
                # Of items that fit equally well, the one whose name sorts nearest is taken.
                others = others[np.lexsort((np.abs(others - item), -support[others]))]
                bounds = least - support[item], size - support[item]
                best = others[_heaviest(apart[np.ix_(others, others)], support[others].tolist(), *bounds)].tolist()
                if best or support[item] == size:
                    accept([item, *best], least)
    return sorted(found)


def _heaviest(apart: Flags, weights: list[int], least: float, most: int) -> list[int]:
    """The heaviest set of items that are all apart, if it weighs at least `least`. Weights must not rise.

    Branch and bound, with sets as bits. Items that all meet can give only one to the set, which bounds a branch.
    """
    rows = [int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") for row in apart]
    best, to_beat, steps = [], max(0, int(np.ceil(least)) - 1), 0
    stack: list[tuple[list[int], int, int]] = [([], 0, (1 << len(weights)) - 1)]
    while stack and to_beat < most and steps < _STEPS:
        chosen, weight, open_items = stack.pop()
        if weight > to_beat:
            best, to_beat = chosen, weight
        bound, rest = weight, open_items
        while rest and bound <= to_beat:
            bound, meeting = bound + weights[_lowest(rest)], rest
            while meeting:
                item, steps = _lowest(meeting), steps + 1
                rest, meeting = rest & ~(1 << item), meeting & ~(1 << item) & ~rows[item]
        if bound > to_beat:
            item = _lowest(open_items)
            stack.append((chosen, weight, open_items & ~(1 << item)))
            stack.append(([*chosen, item], weight + weights[item], open_items & rows[item]))
    return best


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
