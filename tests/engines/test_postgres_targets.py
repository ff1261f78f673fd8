"""What stands between the verified rows and a reader of a PostgreSQL table: triggers, policies, types and views."""

import pyarrow.parquet as pq
import pytest
from sqlglot import exp

import pysan
from pysan.engines.connect import connect
from pysan.policy.settings import Limits
from tests import oracle
from tests.engines.conftest import POLICY, SALES
from tests.helpers import as_baskets, baskets_of

GOAL = {"hide": POLICY["hide"], "min_support": 4}
LOWER_CASE = {
    "before": "BEGIN NEW.item = lower(NEW.item); RETURN NEW; END$$; CREATE TRIGGER t BEFORE INSERT ON released",
    "at the commit": (
        "BEGIN UPDATE own.released SET item = lower(item); RETURN NULL; END$$;"
        "CREATE CONSTRAINT TRIGGER t AFTER INSERT ON released DEFERRABLE INITIALLY DEFERRED"
    ),
}


def test_row_level_security_is_a_notice_for_a_source_and_refused_for_a_release(shop):
    hidden = [tid for tid, basket in SALES.items() if {"a", "b"} <= basket][2:]
    shop.sql(
        f"ALTER TABLE sales ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON sales USING (tid <> ALL(ARRAY{hidden}));"
        "CREATE FUNCTION seen() RETURNS SETOF sales LANGUAGE plpgsql AS 'BEGIN RETURN QUERY TABLE sales; END'"
    )
    report = pysan.sanitize(shop.source, **POLICY, into="released")
    assert any("Row-level security" in notice for notice in report["notices"])
    assert pysan.verify(shop.source, table="released", **GOAL)
    for settings in (
        {"table": "sales"},
        {"query": "SELECT * FROM seen()"},
        {"table": "sales", "original_table": "released"},
        {"table": "released", "previous": "sales"},
    ):
        with pytest.raises(pysan.InputError, match="Row-level security"):
            pysan.verify(shop.source, **settings, **GOAL)
    assert not pysan.verify(shop.server.url("postgres", shop.name), table="sales", **GOAL)


@pytest.mark.parametrize("when", LOWER_CASE)
def test_a_trigger_that_changes_the_rows_stops_the_run_and_the_script(postgres, when, tmp_path):
    postgres.put("sales", baskets_of(*["aB"] * 5, "ab"))
    pysan.sanitize(
        postgres.source, **POLICY | {"query": "TABLE sales LIMIT 1", "table": None}, allow_absent=True, into="released"
    )
    old = postgres.rows("released")
    postgres.sql(
        f"CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $${LOWER_CASE[when]} "
        "FOR EACH ROW EXECUTE FUNCTION f()"
    )
    with pytest.raises(pysan.InputError, match="does not read back"):
        pysan.sanitize(postgres.source, **POLICY, into="released", out=tmp_path / "r.csv", overwrite=True)
    pysan.plan(postgres.source, **POLICY, into="released", overwrite=True, sql=tmp_path / "plan.sql")
    assert "does not read back" in postgres.run_script(tmp_path / "plan.sql")
    assert postgres.rows("released") == old
    assert not (tmp_path / "r.csv").exists()


def test_a_table_behind_a_function_or_a_materialized_view_is_never_the_target(shop, published):
    shop.sql(
        "CREATE FUNCTION named(n text) RETURNS SETOF released LANGUAGE plpgsql AS "
        "$$BEGIN RETURN QUERY EXECUTE 'TABLE own.rele' || n; END$$;"
        "CREATE FUNCTION plain() RETURNS SETOF released LANGUAGE plpgsql AS "
        "'BEGIN RETURN QUERY TABLE own.released; END';"
        "CREATE VIEW seen AS TABLE released; CREATE MATERIALIZED VIEW stored AS TABLE seen;"
        "CREATE MATERIALIZED VIEW called AS SELECT * FROM plain();"
        "CREATE TABLE public.released AS TABLE sales;"
        "CREATE FUNCTION other() RETURNS SETOF sales LANGUAGE plpgsql AS "
        "'BEGIN RETURN QUERY TABLE public.released; END';"
        "CREATE MATERIALIZED VIEW unrelated AS SELECT * FROM other()"
    )
    settings = POLICY | {"table": None, "into": "own.released", "overwrite": True}
    for query in ("SELECT * FROM named('ased')", "TABLE stored", "TABLE called"):
        with pytest.raises(pysan.InputError, match="never written to"):
            pysan.sanitize(shop.source, **settings, query=query)
    with shop.connect() as connection:
        connection.execute("TABLE own.released")
        with pytest.raises(pysan.InputError, match="never written to"):
            pysan.sanitize(connection, **settings, query="SELECT * FROM named('ased')")
    assert shop.rows("own.released") == published
    for query in ("SELECT * FROM other()", "TABLE unrelated"):
        assert pysan.sanitize(shop.source, **settings, query=query)


def test_a_changed_type_keeps_the_indexes_and_grants(shop, published):
    shop.sql(
        "CREATE INDEX ON released (tid); CREATE INDEX ON released (item); GRANT SELECT (item) ON released TO pg_monitor"
    )
    wider = {"table": None, "query": "SELECT 'T' || tid AS tid, item FROM sales"}
    pysan.sanitize(shop.source, **POLICY | wider, into="released", overwrite=True)
    assert [column[:2] for column in shop.columns("released")] == [("tid", "text"), ("item", "text")]
    assert shop.sql("SELECT count(*) FROM pg_indexes WHERE tablename = 'released'") == [(2,)]
    assert shop.sql("SELECT has_column_privilege('pg_monitor', 'released', 'item', 'SELECT')") == [(True,)]


def test_generated_and_identity_columns_in_the_target(shop, published):
    shop.sql(
        "ALTER TABLE released ALTER tid SET NOT NULL, ALTER tid ADD GENERATED ALWAYS AS IDENTITY,"
        "ADD price integer GENERATED ALWAYS AS (tid * 2) STORED"
    )
    priced = {"table": None, "query": "SELECT *, 1 AS price FROM sales", "keep": "price"}
    with pytest.raises(pysan.InputError, match=r"column price .* is generated"):
        pysan.sanitize(shop.source, **POLICY | priced, into="released", overwrite=True)
    pysan.sanitize(shop.source, **POLICY, into="released", overwrite=True)
    assert oracle.support(shop.baskets("released"), "ab") == 3


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".dat"])
def test_a_padded_item_is_written_without_its_blanks(postgres, suffix, tmp_path):
    postgres.put("sales", SALES, "tid integer, item char(20)")
    pysan.sanitize(postgres.source, **POLICY, out=tmp_path / f"r{suffix}", into="released")
    assert postgres.columns("released") == postgres.columns("sales")
    assert pysan.verify(tmp_path / f"r{suffix}", **GOAL).patterns[0]["support_after"] == 3


def test_a_joined_name_that_is_too_long_for_the_server(postgres, tmp_path, monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", "a key that is long enough")
    names = ["ö" * 20, "x" * 40]
    rows = [(1, tid, item) for tid, basket in SALES.items() for item in basket]
    postgres.put("sales", rows, f"{names[0]} int, {names[1]} int, item text")
    settings = {**POLICY, "tid": names, "item": "item", "tids": "pseudonyms"}
    pysan.sanitize(postgres.source, **settings, out=tmp_path / "r.parquet", into="released")
    assert pq.read_schema(tmp_path / "r.parquet").names == ["_".join(names), "item"]
    assert as_baskets(tmp_path / "r.parquet") == postgres.baskets("released")
    assert pysan.sanitize(postgres.source, **settings, previous="released")["previous"][0]["matched"] == len(SALES)


def test_exact_text_can_change_the_case_of_any_letter(postgres):
    with connect(postgres.source, Limits()) as engine:
        text = engine.exact(exp.Literal.string("ÄÖ"))
        assert engine.one_row(exp.select(exp.Lower(this=engine.cased(text)))) == ("äö",)
