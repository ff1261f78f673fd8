"""Selectors and --items, against brute force."""

import fnmatch
import itertools
from fractions import Fraction

import pyarrow as pa
import pytest

import pysan
from pysan import InputError
from tests.helpers import as_baskets, as_table, baskets_of, random_baskets

ITEMS = ["ale", "ash", "bun", "cod", "dip", "egg"]
PRODUCTS = pa.table(
    {
        "code": ITEMS,
        "name": ["Pale ale", "Ash tray", "Iced bun", "Cod, smoked", "Onion dip", "Egg"],
        "category": ["Own brand", "Home", "Own brand", "Fish", "Home", "Fresh"],
    }
)


def support(baskets, items):
    return sum(set(items) <= basket for basket in baskets.values())


def minable(baskets, line, count, confidence):
    """Every (left, right) of the line's shape, by trying all."""
    left, _, right = ([name.strip() for name in side.split(",") if name.strip()] for side in line.rpartition("=>"))
    found = set()
    for size in range(1, len(ITEMS)) if left == ["*"] else [len(left)]:
        places = (["*"] * size if left == ["*"] else left) + right
        for items in itertools.permutations(ITEMS, len(places)):
            whole = support(baskets, items)
            confident = not size or whole >= confidence * support(baskets, items[:size])
            if all(map(fnmatch.fnmatch, items, places)) and whole >= count and confident:
                found.add((frozenset(items[:size]), frozenset(items[size:])))
    return found


def exposed(report):
    sides = (
        (each.get("antecedent", ()), each.get("consequent", each["items"]))
        for each in report.patterns
        if each["exposed"]
    )
    return {(frozenset(left), frozenset(right)) for left, right in sides}


@pytest.mark.parametrize("line", ["bun, *", "a*, *", "a*, a*, *", "* => cod", "a*, * => *", "*g"])
def test_no_pattern_of_the_shape_is_left(line):
    baskets = random_baskets(len(line), 40, ITEMS, 0.55)
    policy = {"hide": [line], "min_support": "12%", "min_confidence": 0.6}
    expected = minable(baskets, line, 5, Fraction(3, 5))
    assert expected
    assert exposed(pysan.verify(as_table(baskets), **policy)) == expected
    report = pysan.sanitize(as_table(baskets), **policy)
    release = as_baskets(report.release)
    assert not minable(release, line, -(-12 * len(release) // 100), Fraction(3, 5))
    assert len(report.selectors[0]["patterns"]) >= len(expected)
    assert pysan.verify(report.release, **policy, allow_absent=True)


def test_selectors_on_a_server(database):
    baskets = random_baskets(1, 40, ITEMS, 0.55)
    database.put("sales", [(tid, item) for tid, basket in baskets.items() for item in basket])
    report = pysan.verify(database.source, table="sales", hide=["* => a*"], min_support=5, min_confidence=0.6)
    assert exposed(report) == minable(baskets, "* => a*", 5, Fraction(3, 5)) != set()


def test_verify_catches_a_pattern_that_became_frequent():
    original, release = baskets_of("ab", "ab", "ac", "c"), baskets_of("ab", "b", "ac", "ac")
    report = pysan.verify(as_table(release), original=as_table(original), hide=["a, *"], min_support=2)
    assert [(each["pattern"], each["exposed"]) for each in report.patterns] == [("a, b", False), ("a, c", True)]
    assert not report


@pytest.mark.parametrize(
    ("line", "items"),
    [
        ("category=Own brand, *", ["ale", "bun"]),
        ("CATEGORY=h*, *", ["ash", "dip"]),
        ("*ICED*, *", ["bun"]),
        ("Home, *", ["ash", "dip"]),
        ('"Cod, smoked", *', ["cod"]),
        ("Pale ale => *", ["ale"]),
    ],
)
def test_names_match_the_columns_of_the_item_table(line, items):
    table = as_table(random_baskets(1, 40, ITEMS))
    report = pysan.verify(table, hide=[line], items=PRODUCTS, min_support=5, min_confidence=0.1)
    assert report.selectors[0]["items"] == items
    assert report.item_names[items[0]] == PRODUCTS["name"][ITEMS.index(items[0])].as_py()


def test_a_selector_that_matches_no_item_is_an_error_unless_allowed():
    table = as_table(baskets_of("ab", "ab"))
    with pytest.raises(InputError, match="'z\\*' matches no item"):
        pysan.sanitize(table, hide=["z*, *"], min_support=2)
    report = pysan.sanitize(table, hide=["z*, *"], min_support=2, allow_absent=True, strict=True)
    assert (report.deleted, report.selectors[0]["items"]) == (0, [])


def test_an_item_of_the_data_or_a_quoted_one_is_no_selector():
    table = as_table({1: {"a*", "ab"}, 2: {"a*", "ab"}})
    assert [each["items"] for each in pysan.verify(table, hide=["a*"], min_support=2).patterns] == [["a*"]]
    with pytest.raises(InputError, match="has no item '\\*b'"):
        pysan.sanitize(table, hide=['"*b"'], min_support=2)


@pytest.mark.parametrize(
    ("view", "pattern"),
    [({"each": "shop"}, "a, b"), ({"tid": "customer"}, "a, d"), ({"item": "kind"}, "a, b")],
)
def test_a_selector_covers_what_only_a_view_shows(view, pattern):
    rows = [(n, item, "north", n, "x" if item == "a" else "y") for n in range(3) for item in "ab"]
    rows += [(n, item, f"shop {n}", n, "x" if item == "a" else "y") for n in range(3, 5) for item in "ac"]
    rows += [(n, "ad"[n % 2], "south", n // 2, "xz"[n % 2]) for n in range(20, 28)]
    table = pa.table(list(zip(*rows, strict=True)), names=["tid", "item", "shop", "customer", "kind"])
    policy = {"hide": ["a, *"], "min_support": "30%", "tid": "tid", "item": "item", "derived_views": "off"}
    assert pysan.verify(table, **policy)
    report = pysan.verify(table, **policy, view=[view | {"floor": 3}])
    assert pattern in [each["pattern"] for each in report.patterns if each["exposed"]]
