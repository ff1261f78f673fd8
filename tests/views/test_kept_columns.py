"""Columns that give edits away are found from their values, and the advice closes the leak."""

import csv
import hashlib
import itertools
import tomllib
from decimal import Decimal

import pytest

import pysan
from pysan.columns.giveaways import find_giveaways
from pysan.columns.profile import Profile
from pysan.policy.policy import load_policy
from pysan.sources.read import open_baskets
from tests.views.sales import COLUMNS, as_table, put, sales

ROWS = sales(orders=120)
HIDE = {"hide": ["tea, jam"], "min_support": 12, "method": "max-accuracy", "derived_views": "off", **COLUMNS}


def baskets_of(rows):
    return [list(lines) for _, lines in itertools.groupby(rows, lambda row: row["invoice"])]


def with_columns(rows=ROWS, **columns):
    """Each function is given a basket's rows and the place of one."""
    return [
        row | {name: value(basket, place) for name, value in columns.items()}
        for basket in baskets_of(rows)
        for place, row in enumerate(basket)
    ]


def total(basket, _=None):
    return round(sum(row["qty"] * row["price"] for row in basket), 2)


def number(basket):
    return int(basket[0]["invoice"].lstrip("C"))


def found(rows, **settings):
    policy = load_policy(None, COLUMNS | settings)
    with open_baskets(as_table(rows), policy) as baskets:
        return {each.reading.column.name: each for each in find_giveaways(Profile.released(baskets, policy))}


TELLING = {
    "total": (total, 'recompute.x = "SUM(qty * price)"'),
    "total as text": (lambda b, _: f"{total(b):.2f} €".replace(".", ","), 'recompute.x = "SUM(qty * price)"'),
    "with tax": (lambda b, _: round(total(b) * 1.19, 2), 'recompute.x = "ROUND(1.19 * SUM(qty * price), 2)"'),
    "with a fee": (lambda b, _: total(b) + 4.95, 'recompute.x = "SUM(qty * price) + 4.95"'),
    "with varying postage": (lambda b, _: total(b) + number(b) % 3, None),
    "units": (lambda b, _: sum(row["qty"] for row in b), 'recompute.x = "SUM(qty)"'),
    "lines": (lambda b, _: len(b), 'recompute.x = "COUNT(*)"'),
    "weight, with no weight of a row": (lambda b, _: sum(ord(row["label"][6]) ** 3 % 97 - 48 for row in b), None),
    "running total": (lambda b, n: total(b[: n + 1]), None),
    "from 1": (lambda _, n: n + 1, 'renumber = ["x"]'),
    "in tens, as text": (lambda _, n: f"{10 * n + 10:06}", 'renumber = ["x"]'),
    "through the table": (lambda b, n: 100 * number(b) + n, 'renumber = ["x"]'),
    "within an id": (lambda b, n: f"{number(b)}-{n + 1}", None),
    "codes": (lambda b, _: "|".join(row["code"] for row in b), None),
    "labels": (lambda b, _: ", ".join(f"{row['qty']} x {row['label'].upper()}" for row in b), None),
    "a list": (lambda b, _: [row["code"] for row in b], None),
    "a hash": (lambda b, _: hashlib.sha256(str(sorted(row["code"] for row in b)).encode()).hexdigest(), None),
}


@pytest.mark.parametrize("kind", TELLING)
def test_a_column_is_found_by_its_values(kind):
    value, setting = TELLING[kind]
    assert {name: each.setting for name, each in found(with_columns(x=value)).items()} == {"x": setting}


def test_a_quantity_that_is_nearly_always_one_is_part_of_the_formula():
    rows = [row | {"qty": 3 if place % 40 == 0 else 1} for place, row in enumerate(ROWS)]
    assert found(with_columns(rows, x=total))["x"].setting == 'recompute.x = "SUM(qty * price)"'


def test_a_formula_that_the_source_does_not_follow_is_told_of():
    report = pysan.sanitize(
        as_table(with_columns(due=lambda b, _: total(b) + 1)), recompute={"due": "SUM(qty * price)"}, **HIDE
    )
    assert any(notice.startswith("In 120 transactions of the source, due is not") for notice in report["notices"])


def test_harmless_columns_are_not():
    rows = with_columns(
        shop=lambda b, _: 2,
        sequence=lambda b, _: number(b) * 7,
        note=lambda b, _: ["", "gift", "leave at the door"][number(b) % 3],
        postage=lambda b, _: number(b) % 11 / 2,
        two_or_one=lambda b, n: (number(b) * 31 + n * n * 7) % 5 % 2 + 1,
    )
    assert found(rows) == {}


def test_a_real_id_matters_only_beside_pseudonyms():
    rows = with_columns(ref=lambda b, _: f"#{b[0]['invoice']}", receipt=lambda b, _: f"R{number(b) * 7919 % 10007}")
    assert found(rows) == {}
    assert list(found(rows, tids="pseudonyms")) == ["ref", "receipt"]


def test_the_advice_closes_the_leaks():
    plain = [row for row in ROWS if row["code"] != "JAM"]
    rows = as_table(with_columns(plain, due=total, line=lambda _, n: n + 1, basket=TELLING["codes"][0]))
    leaky = pysan.sanitize(rows, **HIDE)
    assert [each["column"] for each in leaky["giveaways"]] == ["due", "line", "basket"]
    alone = {name: value for name, value in HIDE.items() if name != "method"}
    assert [each["column"] for each in pysan.verify(leaky.release, **alone)["giveaways"]] == ["due", "line", "basket"]

    advice = tomllib.loads("\n".join(warning.partition("\n")[2] for warning in leaky["warnings"]))
    keep = leaky["warnings"][-1].rpartition("--keep ")[2].rstrip(".")
    report = pysan.sanitize(rows, strict=True, keep=keep, **advice, **HIDE | {"keep_all": False})
    assert report["deleted"] > 0
    for basket in baskets_of(report.release.to_pylist()):
        assert {row["due"] for row in basket} == {total(basket)}
        assert sorted(row["line"] for row in basket) == list(range(1, len(basket) + 1))
    assert pysan.verify(report.release, original=rows, strict=True, **alone)
    assert len(pysan.verify(leaky.release, **advice, **alone)["faults"]) == 2


REWRITTEN = {
    "recompute": {"gross": "ROUND(net * 1.2, 2)", "net": "SUM(qty * price)", "pieces": "COUNT(*)"},
    "renumber": ["line", "id"],
}


def rewritable():
    rows = with_columns(
        gross=lambda b, _: round(total(b) * 1.2, 2),
        net=total,
        pieces=lambda b, _: len(b),
        line=lambda _, n: f"{10 * n + 10:04}",
    )
    return [row | {"id": 500 + place} for place, row in enumerate(rows)]


def assert_agrees(released):
    assert sorted(row["id"] for row in released) == list(range(500, 500 + len(released)))
    for basket in baskets_of(released):
        net = total(basket)
        assert {(row["net"], row["gross"], row["pieces"]) for row in basket} == {
            (net, round(net * 1.2, 2), len(basket))
        }
        assert [row["line"] for row in sorted(basket, key=lambda row: row["id"])] == [
            f"{10 * n + 10:04}" for n in range(len(basket))
        ]


def test_columns_are_rewritten_alike_on_each_engine(database):
    rows = rewritable()
    put(database, "sales", rows)
    report = pysan.sanitize(database.source, table="sales", **REWRITTEN, **HIDE)
    assert len(report.release) < len(rows)
    assert_agrees(report.release.to_pylist())
    assert report["giveaways"] == []


def test_a_total_in_a_text_file_keeps_its_decimal_comma(tmp_path):
    rows = [
        row | {"price": str(row["price"]).replace(".", ",")}
        for row in with_columns(due=lambda b, _: f"{total(b):.2f}".replace(".", ","))
    ]
    with (tmp_path / "in.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    release = pysan.sanitize(tmp_path / "in.csv", recompute="due=SUM(qty * price)", **HIDE).release
    for basket in baskets_of(release.to_pylist()):
        due = sum(row["qty"] * Decimal(row["price"].replace(",", ".")) for row in basket)
        assert {row["due"] for row in basket} == {f"{due:.2f}".replace(".", ",")}


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"recompute": {"nett": "SUM(price)"}}, "Did you mean 'net'"),
        ({"recompute": {"net": "qty * price"}}, "adds nothing up"),
        ({"recompute": {"net": "gross / 1.2", "gross": "net * 1.2"}}, "depends on that column"),
        ({"recompute": {"net": "SUM(SUM(price))"}}, "other rows"),
        ({"recompute": "net"}, "a column and its formula"),
        ({"renumber": "country"}, "does not hold numbers"),
        ({"renumber": "net", "recompute": {"net": "COUNT(*)"}}, "twice"),
    ],
)
def test_a_wrong_formula_is_refused(settings, reason):
    with pytest.raises(pysan.InputError, match=reason):
        pysan.sanitize(as_table(rewritable()), **settings, **HIDE)


def test_a_total_that_its_column_cannot_hold_is_not_published():
    with pytest.raises(pysan.PolicyNotMetError, match="put ROUND around"):
        pysan.sanitize(as_table(rewritable()), recompute={"pieces": "SUM(price)"}, **HIDE)
