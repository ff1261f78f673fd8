"""The likely views are found from the columns, and a secret that shows in one draws a warning."""

import csv
import tomllib

import pytest

import pysan
from pysan.mining.index import count_table
from pysan.policy.policy import load_policy
from pysan.sources.read import open_baskets
from pysan.views.derived import derive_views
from tests.views.sales import COLUMNS, as_table, put, sales

ROWS = sales()
LIKELY = [
    {"where": "qty > 0"},
    {"where": "invoice NOT LIKE 'C%'"},
    {"each": ["date_trunc('month', sold)"]},
    {"each": ["year(sold)"]},
    {"each": ["country"]},
    {"tid": ["customer"]},
    {"tid": ["customer", "sold::DATE"]},
    {"item": "label"},
    {"item": "lower(code)"},
]


def derived(source, **settings):
    policy = load_policy(None, COLUMNS | settings)
    with open_baskets(source, policy) as baskets:
        return [view.as_table() for view in derive_views(count_table(baskets), policy)]


def test_the_likely_views_are_derived_on_each_engine(database):
    put(database, "sales", ROWS)
    assert derived(database.source, table="sales") == LIKELY


def test_they_are_found_from_values_in_a_table_too_large_to_read_whole():
    renamed = {"sold": "a", "customer": "b", "country": "c", "label": "d", "qty": "e"}
    rows = [{renamed.get(key, key): value for key, value in row.items()} for row in sales(orders=5000)]
    for number, row in enumerate(rows):
        row["b"] = int(row["invoice"].lstrip("C")) % 700
        row["weight"] = number % 7 + 1
    assert [next(iter(view.values())) for view in derived(as_table(rows))] == [
        *("e > 0", "invoice NOT LIKE 'C%'", ["date_trunc('month', a)"], ["year(a)"], ["c"]),
        *(["b"], ["b", "a::DATE"], "d", "lower(code)"),
    ]


@pytest.mark.slow
def test_a_european_export_gives_the_same_counts(tmp_path):
    with (tmp_path / "sales.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ROWS[0], delimiter=";")
        writer.writeheader()
        writer.writerows(row | {"sold": f"{row['sold']:%d.%m.%Y %H:%M}", "qty": f"{row['qty']},0"} for row in ROWS)
    typed, text = (
        pysan.verify(source, hide=["tea, jam"], min_support="22%", **COLUMNS)["derived_views"]
        for source in (as_table(ROWS), tmp_path / "sales.csv")
    )
    assert text == typed
    assert any(view["exposed"] for view in typed)


def test_dates_that_may_have_day_or_month_first_are_checked_both_ways():
    rows = [row | {"sold": f"{row['sold'].day % 12 + 1}/{row['sold'].month}/2024"} for row in ROWS]
    months = [view["each"][0] for view in derived(as_table(rows)) if "month" in str(view)]
    assert months == [f"date_trunc('month', strptime(sold, '{form}/%Y'))" for form in ("%d/%m", "%m/%d")]


def test_a_bare_table_has_only_the_views_of_its_tids_and_items():
    assert derived(as_table(ROWS), keep_all=False) == [LIKELY[1], LIKELY[-1]]
    assert derived(as_table(ROWS), keep_all=False, tids="pseudonyms") == [LIKELY[-1]]
    plain = [{"invoice": f"INV-{row['invoice'][-4:]}", "code": row["label"]} for row in ROWS]
    assert derived(as_table(plain)) == []


def test_a_warning_gives_the_view_to_paste_and_stops_a_strict_run():
    baskets = [("tea jam", 1)] * 12 + [("tea", 1), ("jam", 1)] * 14 + [("tea", -1)] * 10
    rows = [
        {"tid": tid, "item": item, "qty": sign * (tid % 3 + 1)}
        for tid, (items, sign) in enumerate(baskets)
        for item in items.split()
    ]
    settings = {"hide": ["tea, jam"], "min_support": "25%", "tid": "tid", "item": "item"}
    report = pysan.verify(as_table(rows), **settings)
    (warning,) = report["warnings"]
    assert (report.passed, report["exposed"]) == (True, 0)
    assert "jam, tea can be mined (support 12, threshold 10)" in warning
    assert tomllib.loads(warning.partition("\n")[2]) == {"view": [{"where": "qty > 0"}]}
    assert not pysan.verify(as_table(rows), strict=True, **settings)
    assert not pysan.verify(as_table(rows), derived_views="hide", **settings)
    assert pysan.verify(as_table(rows), derived_views="off", strict=True, **settings)
    assert pysan.verify(as_table(rows), view=[{"where": "qty > 0", "floor": 13}], strict=True, **settings)
