"""Declared views are counted as the contract says, and a wrong one is refused."""

from fractions import Fraction

import pytest

import pysan
from tests.views.sales import COLUMNS, VIEWS, as_table, count_view, put, sales

ROWS = sales()


def slices(view, pattern="jam, tea"):
    return {
        tuple(part["each"]): (part["transactions"], part["min_count"], part["supports"].get(pattern, 0))
        for part in view["slices"]
    }


def test_every_slice_equals_a_count_by_hand(database):
    put(database, "sales", ROWS)
    views = [view for view, _ in VIEWS]
    report = pysan.verify(database.source, table="sales", hide=["tea, jam"], min_support="25%", view=views, **COLUMNS)
    for found, (view, by_hand) in zip(report["views"], VIEWS, strict=True):
        expected = count_view(ROWS, ROWS, ["tea", "jam"], "1/4", **by_hand)
        assert (found["view"], slices(found)) == (view, expected)
        assert bool(found["exposed"]) == any(support >= least for _, least, support in expected.values())
    assert not report
    assert any("in the view tid" in fault for fault in report["faults"])


def test_a_count_is_a_share_of_the_source_and_never_under_the_floor():
    def thresholds(count, **view):
        report = pysan.verify(
            as_table(ROWS), hide=["tea, jam"], min_support=count, view=[{"each": "country", **view}], **COLUMNS
        )
        return slices(report["views"][0])

    def by_hand(count, floor):
        return count_view(ROWS, ROWS, ["tea", "jam"], Fraction(count, 240), **VIEWS[1][1], floor=floor)

    assert thresholds(60) == by_hand(60, 10)
    assert thresholds(7) == by_hand(7, 7)
    assert thresholds(60, floor=20) == by_hand(60, 20)


def lines(*baskets):
    """Each basket is a shop's letter and its items. A capital is the same item under another name."""
    rows = [
        {"tid": tid, "item": item.lower(), "shop": basket[0], "name": item}
        for tid, basket in enumerate(baskets)
        for item in basket[2:]
    ]
    return as_table(rows)


def exposed(table, hide, view, **settings):
    report = pysan.verify(table, hide=[hide], tid="tid", item="item", view=[view], derived_views="off", **settings)
    return report["views"][0]["exposed"], report.passed


def test_a_rule_is_judged_by_its_confidence_in_the_slice():
    table = lines(*["N ab"] * 4, "N a", *["S a"] * 8, "S ab")
    settings = {"min_support": 2, "min_confidence": "80%"}
    assert exposed(table, "a => b", {"each": "shop"}, **settings) == (["a => b"], False)
    assert exposed(table, "a => b", {"each": "shop"}, **settings | {"min_confidence": "81%"}) == ([], True)


def test_a_rule_that_is_confident_under_one_name_of_its_left_side_is_exposed():
    table = lines(*["N Ab"] * 4, *["N a"] * 8)
    assert exposed(table, "a => b", {"item": "name"}, min_support=3, min_confidence="80%") == (["a => b"], False)


def test_items_of_one_category_show_nothing_in_its_view():
    table = lines("N ab", *["N a", "N b"] * 5)
    assert exposed(table, "a, b", {"item": "shop"}, min_support=3) == ([], True)


def test_a_safety_margin_binds_a_view_too():
    table = lines(*["N ab"] * 3, *["N c"] * 7, *["S c"] * 30)
    view = {"each": "shop", "floor": 1}
    assert exposed(table, "a, b", view, min_support="50%") == ([], True)
    assert exposed(table, "a, b", view, min_support="50%", hide_below="25%") == ([], False)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"view": [{"were": "qty > 0"}]}, "Did you mean 'where'"),
        ({"view": [{"floor": 3}]}, "says nothing"),
        ({"view": ["qty > 0"]}, "is not a view"),
        ({"view": [{"where": "qty > (SELECT 1)"}]}, "subquery"),
        ({"view": [{"where": "qty > 0"}], "keep_all": False}, "no column 'qty'"),
        ({"view": [{"where": "invoice LIKE 'C%'"}], "tids": "pseudonyms"}, "only a pseudonym"),
    ],
)
def test_a_wrong_view_is_refused(settings, reason, monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", "a long key for these tests")
    with pytest.raises(pysan.InputError, match=reason):
        pysan.sanitize(as_table(ROWS), hide=["tea, jam"], min_support="25%", **COLUMNS | settings)


def test_a_view_of_several_releases_together_draws_a_warning():
    def month(first, item):
        rows = [{"tid": first + n, "item": item if n < 15 else "rice", "customer": float(n)} for n in range(40)]
        rows += [row | {"item": "salt"} for row in rows]
        return as_table([*rows, {"tid": first + 99, "item": "tea" if item == "jam" else "jam", "customer": None}])

    settings = {"hide": ["tea, jam"], "min_support": "25%", "view": {"tid": "customer"}, "separate_periods": True}
    report = pysan.verify(month(100, "jam"), previous=month(0, "tea"), **settings)
    (warning,) = report["warnings"]
    assert "together, jam, tea can be mined (support 15, threshold 10) in the view tid" in warning
    assert pysan.verify(month(100, "jam"), previous=month(0, "jam"), strict=True, **settings)
    unchecked = pysan.verify(month(100, "jam"), previous=month(0, "tea").drop_columns("customer"), **settings)
    assert any("do not all have the columns" in check["reason"] for check in unchecked["checks"])
