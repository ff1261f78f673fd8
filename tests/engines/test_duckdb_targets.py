"""DuckDB's types in a release, the files behind a view, and a database that the caller has open."""

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pysan
from pysan.engines.base import OutOfMemoryError
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import select_from, verbatim
from pysan.policy.settings import Limits
from tests.engines.conftest import GOAL, ROWS
from tests.helpers import as_table, random_baskets

SETTINGS = "SELECT name, value FROM duckdb_settings()"


def test_no_type_of_a_table_names_a_removed_item(db):
    db.execute("CREATE TYPE goods AS ENUM ('b', 'a', 'it''s (gone)'); INSERT INTO sales VALUES (3, 'it''s (gone)')")
    query = "SELECT tid, item::goods AS item, ['b'::goods] AS more FROM sales"
    settings = GOAL | {"hide": [["it's (gone)"]], "min_support": 1, "query": query, "item": "item", "keep": "more"}
    pysan.sanitize(db, **settings, into="applied")
    db.execute(pysan.plan(db, **settings).sql("scripted"))
    for table in ("applied", "scripted"):
        assert list(map(str, db.table(table).types)) == ["INTEGER", "VARCHAR", "VARCHAR[]"]
        assert db.table(table).fetchall() == [(t, i, ["b"]) for t, i in db.sql(ROWS).fetchall()]


@pytest.mark.parametrize("base", [2**53, 2**127 - 9])
@pytest.mark.parametrize(
    "layout", ["long", *(pytest.param(each, marks=pytest.mark.slow) for each in ("basket", "onehot"))]
)
def test_a_wide_integer_reaches_parquet_exactly(db, base, layout, tmp_path):
    query = f"SELECT tid + {base}::HUGEINT AS tid, item FROM sales"
    pysan.sanitize(db, query=query, **GOAL, out=tmp_path / "r.parquet", out_layout=layout)
    assert set(map(int, pq.read_table(tmp_path / "r.parquet")["tid"].to_pylist())) == {base + 1, base + 2, base + 3}


def test_a_file_that_holds_other_values_is_not_published(db, tmp_path, monkeypatch):
    monkeypatch.setattr(DuckDBEngine, "exportable", lambda _, rows: rows)
    query = f"SELECT tid * 1001 + {2**60}::HUGEINT AS tid, item FROM sales"
    with pytest.raises(pysan.InputError, match="same values"):
        pysan.sanitize(db, query=query, **GOAL, out=tmp_path / "r.parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "scan",
    [
        "'{}/6.parquet'",
        "read_parquet('{}/6' || '.parquet')",
        "'{}/*.parquet'",
        "read_parquet([" + ", ".join(f"'{{0}}/{n}.parquet'" for n in range(7)) + "])",
        "read_csv('{}/6.csv')",
    ],
    ids=["name", "expression", "glob", "long list", "csv"],
)
def test_the_file_behind_a_view_is_never_replaced(db, scan, tmp_path):
    (folder := tmp_path / "a, b").mkdir()
    for name in ("6.csv", *(f"{n}.parquet" for n in range(7))):
        db.execute(f"COPY sales TO '{folder / name}'")
    db.execute(f"CREATE VIEW files AS FROM {scan.format(folder)}; CREATE VIEW outer_view AS FROM files")
    out = folder / ("6.csv" if "csv" in scan else "6.parquet")
    before = out.read_bytes()
    with pytest.raises(pysan.InputError, match="never written to"):
        pysan.sanitize(db, table="outer_view", **GOAL, out=out, overwrite=True)
    assert out.read_bytes() == before
    (other := tmp_path / "6.parquet").touch()
    assert pysan.sanitize(db, table="outer_view", **GOAL, out=other, overwrite=True)


@pytest.mark.parametrize("read_only", [False, True])
def test_a_file_that_the_caller_has_open_keeps_its_settings(duckdb_file, read_only):
    duckdb_file.sql(f"CREATE TABLE sales AS {ROWS}")
    with duckdb.connect(duckdb_file.source, read_only=read_only) as callers:
        callers.execute("SET threads = 3; SET default_order = 'desc'")
        before = callers.sql(SETTINGS).fetchall()
        assert pysan.sanitize(duckdb_file.source, **GOAL, jobs=1, max_memory=100).release[0][0].as_py() == 1
        if read_only:
            with pytest.raises(pysan.InputError, match="Give that connection"):
                pysan.sanitize(duckdb_file.source, **GOAL, into="released")
        else:
            assert pysan.sanitize(duckdb_file.source, **GOAL, jobs=1, into="released")
        assert callers.sql(SETTINGS).fetchall() == before


@pytest.mark.parametrize("scope", ["GLOBAL", "SESSION"])
def test_the_callers_settings_do_not_change_the_release(db, scope):
    source, settings = as_table(random_baskets(3)), GOAL | {"min_support": 4, "method": "min-frequency"}
    db.from_arrow(source).create("baskets")
    for setting in (
        "default_order = 'desc'",
        "default_null_order = 'nulls_first'",
        "integer_division = true",
        "arrow_output_version = '1.5'",
        "produce_arrow_string_view = true",
        "arrow_output_list_view = true",
        "arrow_lossless_conversion = true",
    ):
        db.execute(f"SET {scope} {setting}")
    before = db.sql(SETTINGS).fetchall()
    assert pysan.sanitize(db, table="baskets", **settings).release == pysan.sanitize(source, **settings).release
    assert db.sql(SETTINGS).fetchall() == before


def test_a_step_that_runs_out_of_memory_is_tried_in_smaller_pieces():
    with DuckDBEngine.open(Limits(max_memory=1024, jobs=1)) as engine:
        sizes = []

        def step():
            sizes.append(engine.shard_rows)
            engine.create(select_from(verbatim("SELECT 1 AS n")))
            raise OutOfMemoryError("full")

        with pytest.raises(OutOfMemoryError):
            engine.retrying(step)
        assert sizes == [1_000_000, 250_000, 62_500]
        assert engine.connection.sql("FROM duckdb_tables()").fetchall() == []


@pytest.mark.parametrize("in_transaction", [False, True])
def test_two_tables_get_their_names_together_or_not_at_all(db, in_transaction):
    rows = select_from(verbatim(ROWS))
    db.execute("BEGIN" if in_transaction else "SELECT 1")
    with DuckDBEngine(db) as engine, pytest.raises(pysan.InputError, match="already exists"):
        engine.publish({"first": rows, "sales": rows}, overwrite=False)
    db.execute("ROLLBACK" if in_transaction else "SELECT 1")
    with DuckDBEngine(db) as engine:
        engine.publish({"second": rows, "third": rows}, overwrite=False)
    assert db.sql("SHOW TABLES").fetchall() == [("sales",), ("second",), ("third",)]


def test_a_result_whose_columns_are_marked_never_null_becomes_a_release(db, monkeypatch):
    def marked(engine, query):
        table = engine.fetch(query)
        return table.cast(pa.schema(field.with_nullable(False) for field in table.schema)).to_reader()

    monkeypatch.setattr(DuckDBEngine, "stream", marked)
    assert len(pysan.sanitize(db, **GOAL).release) == 4
