"""The patterns of a selector's shape that can be mined from a table, in all of its slices at once.

Patterns grow a place at a time from the selector's narrowest, so the work follows what it names.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.policy.patterns import Pattern
from pysan.policy.selectors import Members, Selector

_MOST_PATTERNS = 100_000  # of one selector
_EXTENSIONS = pa.schema(
    [("slice", pa.int64()), ("pattern", pa.int64()), ("item", pa.string()), ("extended", pa.int64())]
)
_ITEMSETS = pa.schema([("id", pa.int64()), ("slice", pa.int64()), ("item", pa.string()), ("item_count", pa.int64())])


@dataclass(frozen=True)
class _Partial:
    """A pattern in one slice, with some of its places filled."""

    slice: int
    left: frozenset[str] = frozenset()
    right: frozenset[str] = frozenset()


def find_selected(
    engine: Engine,
    rows: exp.Expr,
    min_counts: Mapping[int, int],
    selectors: Sequence[Selector],
    confidence: Fraction | None,
) -> set[Pattern]:
    """`rows` has a numbered `slice`, `tid`, and `item` as a label. `min_counts` has each slice's threshold."""
    found: set[Pattern] = set()
    with engine.scratch() as scratch:
        limits = {"slice": list(min_counts), "min_count": list(min_counts.values())}
        thresholds = scratch.load(pa.table({name: pa.array(values, pa.int64()) for name, values in limits.items()}))
        pairs = scratch.create(statement("selectors/frequent_rows", sliced_rows=rows, thresholds=thresholds))
        for selector in selectors:
            frequent = _frequent(engine, pairs, thresholds, selector)
            mined = _confident(engine, pairs, frequent, confidence) if selector.antecedent and confidence else frequent
            found.update(Pattern.of(each.right, each.left) for each in mined)
    return found


def _places(selector: Selector) -> Iterator[tuple[Members, bool]]:
    """Each place, and whether it is on the left. Any left side has places without end."""
    left = () if selector.any_left_side else selector.antecedent
    places = [*((members, False) for members in selector.consequent), *((members, True) for members in left)]
    yield from sorted(places, key=lambda place: (place[0] is None, len(place[0] or ())))
    while selector.any_left_side:
        yield None, True


def _frequent(engine: Engine, pairs: exp.Table, thresholds: exp.Table, selector: Selector) -> dict[_Partial, int]:
    """The support of each frequent pattern of the shape."""
    size, complete = len(selector.antecedent) + len(selector.consequent), dict[_Partial, int]()
    occurrences, level = statement("selectors/first_occurrences", pairs=pairs), list[_Partial]()
    with engine.scratch() as scratch:
        for filled, (members, on_left) in enumerate(_places(selector), 1):
            allowed: exp.Expr = pairs
            if members is not None:
                listed = scratch.load(pa.table({"item": pa.array(sorted(members), pa.string())}))
                allowed = statement("selectors/pairs_of_items", pairs=pairs, members=listed)
            query = statement(
                "selectors/count_extensions", occurrences=occurrences, pairs=allowed, thresholds=thresholds
            )
            supports, extensions = _extended(level, engine.fetch(query), on_left)
            if len(complete) + len(supports) > _MOST_PATTERNS:
                raise InputError(
                    f"The selector {selector.text!r} covers over {_MOST_PATTERNS:,} patterns. "
                    "Narrow it, or raise --min-support."
                )
            complete |= supports if filled >= size else {}
            if not supports or (filled == size and not selector.any_left_side):
                break
            steps, level = scratch.load(extensions), list(supports)
            occurrences = scratch.create(
                statement("selectors/next_occurrences", occurrences=occurrences, pairs=allowed, extensions=steps)
            )
    return complete


def _extended(level: list[_Partial], counted: pa.Table, on_left: bool) -> tuple[dict[_Partial, int], pa.Table]:
    """The next level with its supports, and one way to reach each of its members."""
    supports: dict[_Partial, int] = {}
    extensions = []
    for row in counted.sort_by([(name, "ascending") for name in ("slice", "pattern", "item")]).to_pylist():
        was, item = level[row["pattern"]] if level else _Partial(row["slice"]), {row["item"]}
        now = _Partial(was.slice, *((was.left | item, was.right) if on_left else (was.left, was.right | item)))
        if now not in supports and not item & (was.left | was.right):
            extensions.append(row | {"extended": len(supports)})
            supports[now] = row["support"]
    return supports, pa.Table.from_pylist(extensions, _EXTENSIONS)


def _confident(engine: Engine, pairs: exp.Table, rules: dict[_Partial, int], confidence: Fraction) -> list[_Partial]:
    sides = list(dict.fromkeys((rule.slice, rule.left) for rule in rules))
    listed = [
        {"id": number, "slice": part, "item": item, "item_count": len(left)}
        for number, (part, left) in enumerate(sides)
        for item in left
    ]
    with engine.scratch() as scratch:
        itemsets = scratch.load(pa.Table.from_pylist(listed, _ITEMSETS))
        counted = engine.fetch(statement("selectors/count_itemsets", pairs=pairs, itemsets=itemsets)).to_pylist()
    left_support = {sides[row["id"]]: row["support"] for row in counted}
    return [rule for rule, support in rules.items() if support >= confidence * left_support[rule.slice, rule.left]]
