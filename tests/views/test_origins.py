"""A column by which a moved or replaced row tells what it was draws a warning."""

import random
from datetime import datetime, timedelta

import pyarrow as pa
import pytest

import pysan
from tests.editing.order_lines import order_lines

LINES = list(enumerate(order_lines(1, count=100)))
POLICY = {"tid": "tid", "item": "item", "hide": ["a, b"], "min_support": 15, "method": "max-accuracy"}
TELLING = {
    "key": lambda _, line: f"{line.item}/{line.tid}",
    "scanned": lambda row, line: datetime(2020, 1, 1) + timedelta(hours=line.tid, seconds=7 * row),
    "row_id": lambda row, _: row * row,
}
HARMLESS = {
    "customer": lambda _, line: line.customer,
    "quantity": lambda _, line: line.quantity,
    "serial": lambda row, _: row * 7919 % 1009,
}
TABLE = pa.Table.from_pylist(
    [
        {"tid": line.tid, "item": line.item} | {name: make(row, line) for name, make in (TELLING | HARMLESS).items()}
        for row, line in LINES
    ]
)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"edit": "move"}, list(TELLING)),
        ({"edit": "move", "transaction_columns": "scanned"}, ["key", "row_id", "customer"]),
        ({"edit": "move", "transaction_columns": "scanned", "within": "customer"}, ["key", "row_id"]),
        ({"edit": "delete"}, []),
    ],
)
def test_a_column_that_ties_a_moved_row_to_its_old_transaction_is_named(settings, named):
    report = pysan.sanitize(TABLE, keep_all=True, derived_views="off", **POLICY, **settings)
    assert [each["column"] for each in report["giveaways"] if each["kind"] == "origin"] == named
    assert sum("shows where it came from" in warning for warning in report["warnings"]) == len(named)


def test_a_measure_that_a_replaced_row_keeps_is_named():
    draw = random.Random(2)
    cells = [(tid, attribute, draw.randint(1, 3)) for tid in range(120) for attribute in "abc"]
    rows = [
        {"tid": tid, "item": f"{name}{band}", "band": band, "age": 10 * band + draw.randrange(10), "ward": tid % 7}
        for tid, name, band in cells
    ]
    policy = POLICY | {"hide": ["a1, b1"], "min_support": 6}
    report = pysan.sanitize(pa.Table.from_pylist(rows), edit="replace", keep_all=True, derived_views="off", **policy)
    assert [(each["column"], each["kind"]) for each in report["giveaways"]] == [("age", "measure")]
