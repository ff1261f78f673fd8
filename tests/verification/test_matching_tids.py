"""An earlier release's tids match the source's by value, however either is spelled."""

import hashlib
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pysan
from tests.databases import Postgres
from tests.verification.test_repeated_releases import KEY, pseudonym

POLICY = {"hide": [["a", "b"]], "min_support": 3, "method": "min-frequency"}
# Two in winter and two in summer.
INSTANTS = [datetime(2024, 1, 1, 12, tzinfo=UTC) + timedelta(days=70 * n, seconds=n / 4) for n in range(4)]


@pytest.fixture(autouse=True)
def key(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)


def in_zone(database, zone):
    connection = database.connect()
    connection.execute(f"SET TimeZone = '{zone}'")
    connection.commit()
    return connection


def halves(tids):
    """Two releases that each hide the pair, and show it in all four baskets together."""
    return [(tid, "a") for tid in tids], [(tid, "b") for tid in tids]


def spelled(instant, zone):
    clock, offset = str(instant.astimezone(ZoneInfo(zone))).split("+")
    return f"{clock.rstrip('0') if '.' in clock else clock}+{offset.removesuffix(':00')}"


@pytest.mark.parametrize(
    ("kind", "values", "written"),
    [
        ("char(4)", ["x", "xy", "1", "wxyz"], ["x   ", "xy  ", "1   ", "wxyz"]),
        ("timestamptz", INSTANTS, INSTANTS),
        ("timestamptz", INSTANTS, [spelled(each, "Asia/Kolkata") for each in INSTANTS]),
        ("date", [f"2024-01-0{n}" for n in range(1, 5)], [datetime(2024, 1, n) for n in range(1, 5)]),
        ("real", [1, 1e6, 1234567, 2.5], [1.0, 1e6, 1234567.0, 2.5]),
        ("integer", [0, 7, 10, 100], ["0", "007", "10.0", "100"]),
        ("uuid", [f"{n}" + "a" * 31 for n in range(4)], [f"{n}AAAAAAA-AAAA-AAAA-AAAA-{'A' * 12}" for n in range(4)]),
    ],
    ids=["padded", "instant", "instant as text", "date", "float", "integer", "uuid"],
)
def test_the_union_is_found_in_any_spelling(postgres, kind, values, written):
    postgres.put("alone", halves(values)[0], f"tid {kind}, item text")
    postgres.put("parts", [(1, *row) for row in halves(values)[0]], f"shop int, tid {kind}, item text")
    postgres.sql("INSERT INTO alone SELECT tid, 'c' FROM alone")
    old = pa.table({"shop": [1] * 4, "tid": written, "item": ["b"] * 4})
    with in_zone(postgres, "America/New_York") as connection:
        for table, tid in (("alone", ["tid"]), ("parts", ["shop", "tid"])):
            settings = {"hide": POLICY["hide"], "min_support": 3, "previous": old.select([*tid, "item"])}
            report = pysan.verify(connection, table=table, tid=tid, item="item", **settings)
            assert report["previous"] == [{"name": "earlier release 1", "transactions": 4, "matched": 4}]
            assert "(support 4, threshold 3)" in report["faults"][0]


def test_a_release_as_text_matches_an_earlier_one_with_types(tmp_path):
    (tmp_path / "new.csv").write_text("tid,item\n1.50,a\n2.00,a\n3.25,a\n3.25,b\n")
    old = pa.table({"tid": [1.5, 2.0], "item": ["b", "b"]})
    assert pysan.verify(tmp_path / "new.csv", hide=POLICY["hide"], min_support=3, previous=old)["exposed"] == 1


@pytest.mark.parametrize("tid", [["sold"], pytest.param(["shop", "sold"], marks=pytest.mark.slow)])
def test_a_release_is_the_same_in_every_time_zone(database, tid, tmp_path):
    database.put("sales", [(1, at, item) for at in INSTANTS for item in "ab"], "shop int, sold timestamptz, item text")
    settings = {**POLICY, "table": "sales", "tid": tid, "item": "item"}
    for number, zone in enumerate(["UTC", "Asia/Tokyo"]):
        with in_zone(database, zone) as connection:
            pysan.sanitize(connection, **settings, out=tmp_path / f"{number}.csv")
            hashed = pysan.sanitize(connection, **settings, tids="pseudonyms").release
            assert connection.execute("SELECT current_setting('TimeZone')").fetchall() == [(zone,)]
        labels = [spelled(each, "UTC") for each in INSTANTS]
        labels = [f"1:1{len(label)}:{label}" for label in labels] if tid[1:] else labels
        assert set(hashed[0].to_pylist()) == set(map(pseudonym, labels))
    assert (tmp_path / "0.csv").read_bytes() == (tmp_path / "1.csv").read_bytes()


def test_the_source_is_read_in_the_callers_time_zone(database):
    database.put("sales", [("2024-01-01 20:00+00", "a")], "sold timestamptz, item text")
    with in_zone(database, "Asia/Tokyo") as connection:
        found = pysan.mine(connection, query="SELECT 1 AS tid, sold::date::text AS item FROM sales", min_support=1)
    assert found["items"].to_pylist() == [["2024-01-02"]]


def test_pseudonyms_of_another_time_zone_are_refused_and_the_remedy_works(database):
    database.put("sales", [(at, item) for at in INSTANTS for item in "ab"], "tid timestamptz, item text")
    # London is on UTC in winter, so half of them match.
    old = pa.table({"tid": [pseudonym(spelled(each, "Europe/London")) for each in INSTANTS], "item": ["a"] * 4})
    settings = {**POLICY, "tids": "pseudonyms", "previous": old}
    with in_zone(database, "Europe/London") as connection:
        for separate in (False, True):
            with pytest.raises(pysan.InputError, match="spelled otherwise"):
                pysan.sanitize(connection, table="sales", **settings, separate_periods=separate)
        report = pysan.sanitize(connection, query="SELECT tid::text AS tid, item FROM sales", **settings)
    assert report.release.to_pylist() == old.sort_by("tid").to_pylist()


@pytest.mark.slow
def test_a_tid_of_several_columns_matches_in_a_sql_ascii_database(postgres_server, tmp_path):
    database = Postgres(postgres_server, "ENCODING 'SQL_ASCII' TEMPLATE template0")
    rows = [("Köln", bill, item) for bill in range(4) for item in "ab"]
    database.put("sales", rows, "shop text, bill int, item text")
    settings = {**POLICY, "table": "sales", "tid": "shop,bill", "item": "item"}
    pysan.sanitize(database.source, **settings, out=tmp_path / "old.parquet")
    report = pysan.sanitize(database.source, **settings | {"method": "random"}, previous=tmp_path / "old.parquet")
    assert report["previous"][0]["matched"] == 4
    assert report.release.to_pylist() == pq.read_table(tmp_path / "old.parquet").to_pylist()
    hashed = pysan.sanitize(database.source, **settings, tids="pseudonyms").release
    assert set(hashed[0].to_pylist()) == {pseudonym(f"4:Köln1:{bill}") for bill in range(4)}
    by_bytes = pa.table({"shop_bill": [pseudonym("5:Köln1:0")], "item": ["a"]})
    with pytest.raises(pysan.InputError, match="spelled otherwise"):
        pysan.sanitize(database.source, **settings, tids="pseudonyms", previous=by_bytes)
    database.drop()


def test_plain_tids_do_not_serve_a_release_with_pseudonyms():
    source = pa.table({"tid": [hashlib.md5(b"1").hexdigest()] * 2, "item": ["a", "b"]})
    with pytest.raises(pysan.InputError, match="has plain tids"):
        pysan.sanitize(source, **POLICY, tids="pseudonyms", previous=source)


@pytest.mark.slow
def test_a_plan_whose_tids_were_spelled_in_another_zone_still_applies(tmp_path):
    with duckdb.connect() as connection:
        rows = {"shop": [1] * 8, "sold": INSTANTS * 2, "item": list("aaaabbbb")}
        connection.from_arrow(pa.table(rows)).create("sales")
        plan = pysan.plan(connection, **POLICY, tid="shop,sold", item="item", out=tmp_path / "plan.json")
        text = before = (tmp_path / "plan.json").read_text()
        for each in INSTANTS:
            text = text.replace(spelled(each, "UTC"), spelled(each, "Asia/Tokyo"))
        assert text != before
        (tmp_path / "plan.json").write_text(text)
        assert pysan.Plan.load(tmp_path / "plan.json").apply(connection).release == plan.apply(connection).release
