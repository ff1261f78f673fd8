"""A second table, with a row for each transaction, is released with the lines. So is all of it by a script."""

import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import pysan
from tests.views.sales import as_table, count_view, put, sales
from tests.views.test_kept_columns import baskets_of, total

ROWS = [row for row in sales(orders=150) if row["code"] != "JAM"]
LINES = [
    {name: row[name] for name in ("invoice", "code", "qty", "price")} | {"line": place + 1, "status": "sent"}
    for basket in baskets_of(ROWS)
    for place, row in enumerate(basket)
]
ORDERS = [
    {"id": basket[0]["invoice"], "country": basket[0]["country"], "due": total(basket), "status": "paid"}
    for basket in baskets_of(ROWS)
]
KEY = "a-long-key-for-these-tests"
POLICY = {
    "tid": "invoice",
    "item": "code",
    "keep_all": True,
    "orders_tid": "id",
    "hide": ["tea, jam", ["kale"]],
    "min_support": "10%",
    "method": "max-accuracy",
    "recompute": {"due": "SUM(qty * price)"},
    "renumber": "line",
    "derived_views": "off",
}


@pytest.fixture(autouse=True)
def key(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)


def assert_agree(lines, orders):
    assert list(orders[0]) == ["invoice", "country", "due", "status"]
    assert list(lines[0]) == list(LINES[0])
    assert [(row["invoice"], row["due"]) for row in orders] == [(b[0]["invoice"], total(b)) for b in baskets_of(lines)]
    assert len(orders) < len(ORDERS), "no basket was emptied, so the test shows nothing"


def test_both_tables_have_the_same_pseudonyms_and_the_totals_agree():
    report = pysan.sanitize(as_table(LINES), orders=as_table(ORDERS), tids="pseudonyms", strict=True, **POLICY)
    assert_agree(report.release.to_pylist(), report.orders.to_pylist())
    assert not set(report.orders["invoice"].to_pylist()) & {row["id"] for row in ORDERS}


@pytest.mark.slow
def test_a_moved_row_stays_within_a_column_of_the_second_table():
    settings = POLICY | {"hide": ["tea, jam"], "edit": "move", "within": "country"}
    report = pysan.sanitize(as_table(LINES), orders=as_table(ORDERS), **settings)
    lines, country = report.release.to_pylist(), {row["id"]: row["country"] for row in ORDERS}
    assert report["moved"] > 0
    assert [tuple(row.values()) for row in report.orders.to_pylist()] == [
        (basket[0]["invoice"], country[basket[0]["invoice"]], total(basket), "paid") for basket in baskets_of(lines)
    ]
    before, after = (
        sorted((country[row["invoice"]], row["code"], row["qty"]) for row in rows) for rows in (LINES, lines)
    )
    assert after == before


def test_files_are_written_together_and_verified_together(tmp_path):
    pyarrow.csv.write_csv(as_table([*ORDERS, ORDERS[0] | {"id": "9"}]), tmp_path / "orders.csv")
    files = {"orders": tmp_path / "orders.csv", "orders_out": tmp_path / "heads.csv"}
    report = pysan.sanitize(as_table(LINES), out=tmp_path / "lines.parquet", **files, **POLICY)
    assert "Left out 1 rows of --orders, which have no lines." in report["notices"]
    assert_agree(
        pq.read_table(tmp_path / "lines.parquet").to_pylist(), pyarrow.csv.read_csv(files["orders_out"]).to_pylist()
    )

    judging = {name: value for name, value in POLICY.items() if name != "method"}
    assert pysan.verify(tmp_path / "lines.parquet", original=as_table(LINES), strict=True, **files, **judging)
    stale = pysan.verify(tmp_path / "lines.parquet", orders=files["orders"], **judging)
    assert stale["faults"][0].startswith("due is not SUM(qty * price)")
    assert any("marks them as emptied" in warning for warning in stale["warnings"])


def test_nothing_is_published_if_either_table_fails(tmp_path):
    targets = {"out": tmp_path / "lines.parquet", "orders_out": tmp_path / "orders.parquet"}
    with pytest.raises(pysan.PolicyNotMetError, match="The kept column due is SUM"):
        pysan.sanitize(as_table(LINES), orders=as_table(ORDERS), strict=True, **targets, **POLICY | {"recompute": None})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"orders": as_table(ORDERS[1:])}, "no row for the transaction"),
        ({"orders": as_table(ORDERS + ORDERS[:1])}, "several rows for the transaction"),
        ({"orders_tid": None}, "no column 'invoice'.*--orders-tid"),
        ({"orders_keep": "dues"}, "Did you mean 'due'"),
        ({"out": "lines.parquet"}, "each table needs a place"),
        ({"out": "both.csv", "orders_out": "both.csv"}, "--orders-out"),
        ({"orders": None}, "Give --orders"),
    ],
)
def test_a_second_table_that_does_not_fit_is_refused(settings, reason, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pysan.InputError, match=reason):
        pysan.sanitize(as_table(LINES), **{"orders": as_table(ORDERS)} | POLICY | settings)


def test_a_plan_and_its_script_make_the_same_two_tables(database, tmp_path):
    put(database, "lines", LINES)
    put(database, "orders", ORDERS)
    views = [{"each": "country", "where": "orders.status = 'paid'"}, {"item": "left(code, 3)", "tid": "invoice"}]
    policy = POLICY | {"table": "lines", "orders": "orders", "tids": "pseudonyms", "view": views}
    files = {"out": tmp_path / "plan.json", "sql": tmp_path / "plan.sql"}
    pysan.plan(database.source, into="lines_a", orders_into="orders_a", **files, **policy)
    plan = pysan.Plan.load(files["out"])
    assert database.run_script(files["sql"], KEY) is None
    plan.apply(database.source, into="lines_b", orders_into="orders_b")
    lines, orders = (sorted(database.rows(f"{name}_a")) for name in ("lines", "orders"))
    assert (lines, orders) == (sorted(database.rows("lines_b")), sorted(database.rows("orders_b")))

    lines = [dict(zip(LINES[0], row, strict=True)) for row in lines]
    assert_agree(lines, [dict(zip(["invoice", "country", "due", "status"], row, strict=True)) for row in orders])
    country = {row[0]: row[1] for row in orders}
    counted = count_view(lines, LINES, ["tea", "jam"], "1/10", each=lambda row: [country[row["invoice"]]])
    assert all(support < least for _, least, support in counted.values())


@pytest.mark.slow
def test_a_script_stops_if_a_secret_shows_in_a_view(database, tmp_path):
    rows = [{"tid": tid, "item": item, "shop": "NS"[tid > 9]} for tid in range(40) for item in "abc"[2 * (tid > 3) :]]
    put(database, "lines", rows)
    settings = {"hide": ["a, b"], "min_support": "40%", "keep_all": True, "method": "max-accuracy"}
    plan = pysan.plan(
        database.source, table="lines", view={"each": "shop", "floor": 2}, sql=tmp_path / "plan.sql", **settings
    )
    steps = (tmp_path / "plan.sql").read_text().split("\n\n")
    assert len(plan.edits) == 1
    (tmp_path / "plan.sql").write_text("\n\n".join(step for step in steps if not step.startswith("-- Edit the copy")))
    assert "a, b is not hidden in the view" in database.run_script(tmp_path / "plan.sql")
    assert "lines_public" not in database.tables()
