"""Hiding in views, by min-loss and by methods that are run again, as counted without SQL."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest

import pysan
from tests import oracle
from tests.views import sales

SOURCE = sales.sales(together=0.35)
SECRETS = [["tea", "jam"], ["rice", "soap"]]
DECLARED = [view for view, _ in sales.VIEWS]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def release_of(rows=SOURCE, **settings):
    settings = {
        "hide": SECRETS,
        "min_support": "6%",
        "view": DECLARED,
        "derived_views": "off",
        "effort": 0.1,
    } | settings
    report = pysan.sanitize(sales.as_table(rows), **sales.COLUMNS, **settings)
    return report, report.release.to_pylist()


def shown(rows):
    return [
        (view, secret, name)
        for (view, python), secret in product(sales.VIEWS, SECRETS)
        for name, (_, threshold, support) in sales.count_view(rows, SOURCE, secret, "0.06", **python).items()
        if support >= threshold
    ]


@pytest.mark.slow
def test_without_the_views_they_show_the_secrets():
    assert len({str(view) for view, _, _ in shown(release_of(view=[])[1])}) >= 5


@pytest.mark.parametrize(
    ("method", "edit"),
    [
        ("min-loss", "delete"),
        slow("min-loss", "move"),
        ("max-accuracy", "delete"),
        slow("inline", "delete"),
        slow("border", "delete"),
    ],
)
def test_no_view_or_slice_shows_a_secret(method, edit):
    settings = {"delete_unplaced": True} if edit == "move" else {}
    report, release = release_of(method=method, edit=edit, **settings)
    assert not shown(release)
    assert (report.inserted > 0) == (edit == "move")


def visits(*customers):
    """Each customer's baskets, as in "ab|a|c"."""
    baskets = [(customer, basket) for customer, text in enumerate(customers) for basket in text.split("|")]
    return [
        {"invoice": invoice, "code": item, "customer": customer}
        for invoice, (customer, basket) in enumerate(baskets)
        for item in basket
    ]


def grouped(rows, key):
    baskets = defaultdict(set)
    for row in rows:
        baskets[row[key]].add(row["code"])
    return dict(baskets)


BY_CUSTOMER = {"view": [{"tid": ["customer"], "floor": 2}], "hide": ["a, b"], "min_support": 2}


@pytest.mark.parametrize(
    "customers",
    [
        ("ax|ax|by", "ay|bx|bx", "ay|ay|by|by|by", "xy|ax"),
        ("abx|ay|b", "ax|by|by", "aby|bx", "ay|x|y"),
        ("a|a|a|bx", "ay|b|b|b", "ay|bx", "ax|by|xy"),
    ],
)
def test_the_least_loss_is_found_where_a_secret_spans_a_customers_baskets(customers):
    rows = visits(*customers)
    before, costs = grouped(rows, "invoice"), []
    for gone in product(["", "a", "b"], repeat=len(customers)):
        kept = [row for row in rows if row["code"] != gone[row["customer"]]]
        if oracle.support(grouped(kept, "customer"), "ab") < 2:
            verdict = oracle.judge(before, grouped(kept, "invoice"), ["ab"], 2)
            costs += [(verdict["lost"], verdict["deleted"])] * (not verdict["exposed"])
    report, release = release_of(rows, effort=1, **BY_CUSTOMER)
    assert oracle.support(grouped(release, "customer"), "ab") < 2
    assert (report.lost, report.deleted) == min(costs)


def test_a_moved_row_goes_to_no_customer_who_has_the_rest_of_the_secret():
    rows = visits(*["ax|by|z|z"] * 5, *["xy|z|z|yz"] * 2)
    report, release = release_of(rows, edit="move", transaction_columns=["customer"], **BY_CUSTOMER)
    assert oracle.support(grouped(release, "customer"), "ab") < 2
    assert sorted(row["code"] for row in release) == sorted(row["code"] for row in rows)
    assert report.deleted == 4


def test_where_no_customer_can_take_a_row_the_view_is_named():
    rows, settings = visits(*["ax|by|xy"] * 4), {"edit": "move", "transaction_columns": ["customer"], **BY_CUSTOMER}
    with pytest.raises(pysan.PolicyNotMetError, match=r'a, b in the view tid = \["customer"\].*--delete-unplaced'):
        release_of(rows, within=["customer"], **settings)
    _, release = release_of(rows, within=["customer"], delete_unplaced=True, **settings)
    assert oracle.support(grouped(release, "customer"), "ab") < 2


@pytest.mark.parametrize("method", ["min-loss", "max-frequency"])
def test_rare_items_of_a_secrets_category_are_deleted_too(method):
    rows = visits("ab", "cd", "ef", "gh", "ix")
    rows = [{**row, "kind": "x" if row["code"] == "x" else "odd" if ord(row["code"]) % 2 else "even"} for row in rows]
    _, release = release_of(rows, hide=["a, b"], min_support=2, view=[{"item": "kind"}], method=method)
    kinds = grouped([{**row, "code": row["kind"]} for row in release], "invoice")
    assert oracle.support(kinds, ["odd", "even"]) == 1


@pytest.mark.parametrize(
    ("method", "edit"), [("min-loss", "delete"), slow("min-loss", "move"), slow("mdsrrc", "delete")]
)
def test_rules_are_hidden_in_every_slice_by_support_or_confidence(method, edit):
    rules, views = [("tea", "jam"), ("jam", "rice")], [{"each": ["country"]}, {"tid": ["customer"]}]

    def mined(rows):
        tables = [grouped([row for row in rows if row["customer"]], "customer"), grouped(rows, "invoice")]
        tables += [
            grouped([row for row in rows if row["country"] == name], "invoice") for name in ("UK", "France", "Éire")
        ]
        return sum(
            oracle.support(table, rule)
            >= max(10, oracle.min_count("6%", table), Fraction(2, 5) * oracle.support(table, rule[:1]))
            for table, rule in product(tables, rules)
        )

    hide = [f"{left} => {right}" for left, right in rules]
    _, release = release_of(hide=hide, min_confidence="40%", view=views, method=method, edit=edit)
    assert (mined(SOURCE) >= 4, mined(release)) == (True, 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["min-loss", "max-frequency"])
def test_never_edit_holds_in_views(method):
    _, release = release_of(never_edit=["tea", "soap"], method=method)
    assert not shown(release)
    before, after = (sum(row["code"] in ("tea", "soap") for row in rows) for rows in (SOURCE, release))
    assert after == before


@pytest.mark.slow
def test_derived_views_are_hidden_in_when_asked():
    _, release = release_of(view=[], derived_views="hide")
    counts = sales.count_view(release, SOURCE, SECRETS[0], "0.06", tid=lambda row: [row["customer"]])
    assert all(support < threshold for _, threshold, support in counts.values())


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["delete", "move"])
def test_the_engine_and_the_order_of_rows_change_nothing(database, edit):
    settings = {"edit": edit, "delete_unplaced": edit == "move", "view": DECLARED[:2] + DECLARED[3:]}
    sales.put(database, "sales", SOURCE[::-1])
    given = {"hide": SECRETS, "min_support": "6%", "derived_views": "off", "effort": 0.1, **sales.COLUMNS, **settings}
    there = pysan.sanitize(database.source, table="sales", **given).release
    pairs = [
        sorted((row["invoice"], row["code"]) for row in rows) for rows in (there.to_pylist(), release_of(**settings)[1])
    ]
    assert pairs[0] == pairs[1]
