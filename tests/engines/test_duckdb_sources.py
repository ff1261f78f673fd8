"""Tables, queries and --into in DuckDB."""

import duckdb
import pyarrow.parquet as pq
import pytest

import pysan
from pysan import InputError
from tests.engines.conftest import GOAL, ROWS
from tests.saving import read, save

BASKETS = {"1": {"a", "b"}, "2": {"a", "b"}, "3": {"b"}}


@pytest.mark.parametrize(
    ("sql", "name"),
    [
        ('"order"', "ORDER"),
        ('"Line Item"', "Line Item"),
        ('"a""b"', 'a"b'),
        ('"x; DROP TABLE sales"', "x; DROP TABLE sales"),
        ('"v1.2"', '"v1.2"'),
        ("t", "memory.t"),
        ('shop."Line Item"', "shop.Line Item"),
        ('shop."a.b"', 'memory.SHOP."a.b"'),
    ],
)
def test_any_name_can_be_written_and_read(db, sql, name):
    pysan.sanitize(db, table="sales", into=name, **GOAL)
    assert db.sql(f"SELECT count(*) FROM {sql}").fetchall() == [(4,)]
    assert sum(map(len, read(db, table=name).values())) == 4
    assert read(db, table="sales") == BASKETS


@pytest.mark.parametrize("column", ["order", "Line Item", 'a"b', "x.y", "$1", "item"])
def test_any_column_name_is_kept(db, column, tmp_path):
    db.execute('ALTER TABLE sales RENAME item TO "' + column.replace('"', '""') + '"')
    pysan.sanitize(db, table="sales", tid="tid", item=column, into="public", out=tmp_path / "x.csv", **GOAL)
    assert db.table("public").columns == ["tid", column]
    assert read(tmp_path / "x.csv") == read(db, table="public")


@pytest.mark.parametrize(
    ("setup", "source", "into"),
    [
        ("", {"table": "sales"}, "SALES"),
        ("", {"table": "main.sales"}, "memory.sales"),
        ("", {"query": 'SELECT * FROM "Sales" WHERE tid > 0'}, "sales"),
        ("", {"query": "FROM query_table('sales')"}, "sales"),
        ("", {"query": f"{ROWS} UNION ALL FROM sales WHERE tid < 0"}, "sales"),
        ("CREATE VIEW v AS FROM sales; CREATE VIEW shop.w AS FROM main.v", {"table": "shop.w"}, "sales"),
        ("CREATE MACRO m() AS TABLE FROM sales", {"query": "FROM m()"}, "sales"),
        ("CREATE TEMP TABLE sales AS SELECT 1", {"table": "memory.main.sales"}, "sales"),
        ('CREATE TABLE "a.b ""c" AS FROM sales', {"query": 'FROM "a.b ""c"'}, '"a.b ""c"'),
        ("CREATE TABLE shop.t AS FROM sales; USE shop", {"table": "t"}, "t"),
    ],
)
def test_the_source_is_never_replaced(db, setup, source, into):
    db.execute(setup or "SELECT 1")
    with pytest.raises(InputError, match="never written to"):
        pysan.sanitize(db, **source, into=into, overwrite=True, **GOAL)


def test_another_table_is_replaced_only_with_overwrite(db):
    db.execute("CREATE TABLE public AS SELECT 1; CREATE VIEW v AS FROM sales")
    with pytest.raises(InputError, match="--overwrite"):
        pysan.sanitize(db, table="v", into="public", **GOAL)
    pysan.sanitize(db, table="v", into="public", overwrite=True, **GOAL)
    pysan.sanitize(db, table="sales", into="shop.sales", **GOAL)
    assert read(db, table="public") == read(db, table="shop.sales") != BASKETS


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"table": "sale"}, "Did you mean 'sales'"),
        ({"query": "DELETE FROM sales"}, "one SELECT"),
        ({"query": "FROM sales; FROM sales"}, "one SELECT"),
        ({"query": "SELECT nope FROM sales"}, "nope"),
        ({"table": "sales", "item": "iten"}, "Did you mean 'item'"),
        ({"table": "sales", "into": "nowhere.t"}, "no schema 'nowhere'"),
    ],
)
def test_a_wrong_name_or_query_is_refused(db, settings, message):
    with pytest.raises(InputError, match=message):
        read(db, **settings)
    assert read(db) == BASKETS


@pytest.mark.parametrize(
    "query",
    [
        "SELECT tid, list(item) AS things FROM sales GROUP BY tid",
        "SELECT tid, bool_or(item = 'a') AS a, count_if(item = 'b') * 3 AS b FROM sales GROUP BY tid",
        "SELECT tid, string_agg(item, ';') AS items FROM sales GROUP BY tid",
        "SELECT tid, item::ENUM('b', 'a') AS item FROM sales; ",
    ],
)
def test_a_query_may_have_any_layout(db, query):
    assert read(db, query=query) == BASKETS


def test_a_connection_s_settings_change_nothing_and_are_kept(db, tmp_path):
    db.execute("SET default_order = 'desc'; SET default_collation = 'nocase'; SET preserve_insertion_order = false")
    db.execute("INSERT INTO sales VALUES (3, 'B'), (3, 'A'); CREATE TABLE old AS SELECT 1")
    state = "SELECT name, value FROM duckdb_settings() UNION ALL SELECT table_name, '' FROM information_schema.tables"
    before = set(db.sql(state).fetchall())
    pysan.sanitize(db, query="FROM sales", out=tmp_path / "x.parquet", into="old", overwrite=True, **GOAL)
    rows = [tuple(row.values()) for row in pq.read_table(tmp_path / "x.parquet").to_pylist()]
    assert rows == sorted(rows)
    assert len(rows) == 6
    assert set(db.sql(state).fetchall()) == before


def test_a_file_keeps_its_storage_version(tmp_path):
    file = tmp_path / "old [1].duckdb"
    with duckdb.connect(str(file), config={"storage_compatibility_version": "v1.0.0"}) as connection:
        connection.execute(f"CREATE TABLE sales AS {ROWS}")
    header = file.read_bytes()[:20]
    pysan.sanitize(file, into="public", **GOAL)
    assert file.read_bytes()[:20] == header
    with duckdb.connect(str(file)) as connection:
        tags = connection.sql("SELECT tags FROM duckdb_databases() WHERE NOT internal").fetchall()[0][0]
    assert tags["storage_version"].startswith("v1.0.0")


@pytest.mark.parametrize("content", [b"", b"SQLite format 3\0"])
def test_another_kind_of_file_is_left_alone(tmp_path, content):
    with pytest.raises(InputError, match="not a DuckDB database"):
        read(file := save(tmp_path, content, "x.db"), into="t")
    assert file.read_bytes() == content
