"""Sources, work tables, publishing and errors on a real session."""

from datetime import UTC, date, datetime
from decimal import Decimal

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sqlglot import exp

import pysan
from pysan.engines.connect import connect
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import select_from, statement
from pysan.policy.settings import Limits
from tests.helpers import PAPER, as_table

pytestmark = [pytest.mark.xdist_group("spark"), pytest.mark.filterwarnings("ignore:PySpark does not yet")]

AWKWARD = ["'; DROP TABLE x --", 'a"b', "`", "back\\slash\\n", "${env:HOME}", "{x}", "%s", "line\nbreak", "牛奶", "😀"]


def rows_of(engine, relation):
    return sorted(tuple(row.values()) for row in engine.fetch(select_from(relation)).to_pylist())


def tables_in(spark, schema):
    return {row.tableName for row in spark.sql(f"SHOW TABLES IN {schema}").collect() if not row.isTemporary}


def numbers(engine, *values):
    return select_from(engine.load(pa.table({"n": values})))


def state_of(spark):
    return (
        dict(spark.sql("SET").collect()),
        spark.sql("SHOW TABLES").collect(),
        spark.sparkContext._jsc.getPersistentRDDs().size(),
        type(spark).getActiveSession() is spark,
    )


@pytest.fixture
def odd_settings(spark):
    settings = {
        "spark.sql.parser.escapedStringLiterals": "true",
        "spark.sql.session.timeZone": "America/New_York",
        "spark.sql.ansi.enabled": "false",
    }
    for name, value in settings.items():
        spark.conf.set(name, value)
    yield
    for name in settings:
        spark.conf.unset(name)


def test_a_session_is_left_as_found_even_by_a_failed_run(spark, odd_settings):
    frame = spark.createDataFrame(as_table(PAPER))
    before = state_of(spark)
    with pytest.raises(pysan.InputError, match="Raise --min-support"):
        pysan.mine(frame, min_support=1, max_itemsets=1)
    assert state_of(spark) == before
    assert frame.count() == len(as_table(PAPER))


def test_work_tables_are_unseen_by_the_session_and_freed_when_dropped(spark, engine):
    before = state_of(spark)
    table = engine.create(numbers(engine, 1, 2))
    assert state_of(spark)[1:3] == (before[1], before[2] + 1)
    engine.drop(table)
    assert state_of(spark) == before


def test_a_work_table_does_not_follow_its_source(engine, tmp_path):
    pq.write_table(pa.table({"n": [1, 2]}), file := tmp_path / "rows.parquet")
    staged = engine.create(select_from(engine.relation(str(file), None)))
    file.unlink()
    assert rows_of(engine, staged) == [(1,), (2,)]


def test_the_callers_settings_apply_to_the_source_alone(spark, odd_settings):
    with connect(spark, Limits()) as engine:
        source = engine.relation(None, "SELECT CAST('x' AS INT) AS n, HOUR(TIMESTAMP_SECONDS(0)) AS hour; ")
        assert rows_of(engine, source) == [(None, 19)]
        assert engine.one_row(exp.select(*map(exp.Literal.string, AWKWARD))) == tuple(AWKWARD)


def test_text_is_compared_by_its_bytes_whatever_its_collation(spark):
    query = "SELECT tid, item COLLATE UTF8_LCASE AS item FROM VALUES (1, 'Milk'), (2, 'milk') AS t(tid, item)"
    assert pysan.mine(spark, query=query, min_support=1)["items"].to_pylist() == [["Milk"], ["milk"]]


@pytest.mark.parametrize(
    "values",
    [
        [5012345678900.0, 12345678.5, -1e7, 1e15, 0.00012, 0.5, 3.0],
        [Decimal("1.10"), Decimal("-20.00")],
        [date(2024, 2, 29)],
        [datetime(2024, 2, 29, 1, 2, 3), datetime(2024, 2, 29, 1, 2, 3, 450000)],
        AWKWARD,
    ],
    ids=lambda values: type(values[0]).__name__,
)
def test_labels_are_spelled_as_duckdb_spells_them(engine, tmp_path, values):
    pq.write_table(pa.table({"tid": range(len(values)), "item": values}), file := tmp_path / "rows.parquet")
    source = engine.relation(str(file), None)
    engine.describe(source)
    expected = duckdb.read_parquet(str(file)).project("tid::TEXT, item::TEXT").fetchall()
    assert rows_of(engine, statement("labelled_pairs", staged=source)) == sorted(expected)


@pytest.mark.parametrize("url", ["spark://local", "sc://127.0.0.1:{}"])
def test_rows_are_loaded_and_streamed_in_parts_and_keep_their_order_and_types(spark, connect_port, monkeypatch, url):
    monkeypatch.setattr("pysan.engines.spark._LOAD_ROWS", 40)
    count = 100
    table = pa.table(
        {
            "n": range(count),
            "Line `Item`.x": [AWKWARD[n % 10] if n % 3 else None for n in range(count)],
            "price": pa.array([Decimal(n) / 4 for n in range(count)], pa.decimal128(9, 2)),
            "local": [datetime(2024, 3, 31, 2, 30)] * count,
            "instant": [datetime(2024, 3, 31, 2, 30, tzinfo=UTC)] * count,
            "tags": [[n, None] for n in range(count)],
        }
    )
    with connect(url.format(connect_port), Limits()) as engine:
        loaded = engine.load(table[::-1].to_reader(7))
        streamed = engine.stream(select_from(loaded).order_by("n")).read_all()
        assert streamed.to_pylist() == table.to_pylist()
        assert streamed.schema.types == table.schema.types
        assert engine.count(engine.load(table.slice(0, 0).to_reader())) == 0
    assert spark.range(1).count() == 1


def test_a_connect_session_publishes_what_duckdb_does_and_is_left_as_found(spark, connect_port, schema, tmp_path):
    from pysan.engines.spark_session import open_session

    settings = {"hide": [["8", "9"]], "min_support": 3, "method": "coefficient"}
    pysan.sanitize(as_table(PAPER), out=tmp_path / "duckdb.parquet", **settings)
    expected = pq.read_table(tmp_path / "duckdb.parquet").to_pylist()
    with open_session(f"sc://127.0.0.1:{connect_port}", Limits()) as remote:
        remote.createDataFrame(as_table(PAPER)).createTempView("sales")
        pysan.sanitize(remote, table="sales", into="shop.public", out=tmp_path / "spark.parquet", **settings)
        assert [row.tableName for row in remote.sql("SHOW TABLES").collect()] == ["sales"]
        assert remote.conf.get("spark.sql.variable.substitute") == "true"
        with pytest.raises(pysan.InputError, match="`missing`"):
            pysan.mine(remote, query="SELECT missing FROM sales", min_support=1)
    assert pq.read_table(tmp_path / "spark.parquet").to_pylist() == expected
    assert spark.table("shop.public").sort("tid", "item").toArrow().to_pylist() == expected


def test_a_folder_has_the_columns_of_all_its_files(engine, tmp_path):
    pq.write_table(pa.table({"tid": [1]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"tid": [2], "item": ["x"]}), tmp_path / "b.parquet")
    assert rows_of(engine, engine.relation(str(tmp_path), None)) == [(1, None), (2, "x")]


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({}, "No table was named"),
        ({"table": "shop.sale"}, "Did you mean 'sales'"),
        ({"table": "nowhere.sales"}, "There is no table"),
        ({"table": "shop.Line Item"}, "There is no table"),
        ({"table": "shop..sales"}, "not a table's name"),
        ({"table": "missing.parquet"}, "does not exist"),
        ({"table": __file__}, "Parquet"),
        ({"query": "DROP TABLE shop.sales"}, "one SELECT"),
        ({"query": "SELECT 1; DROP TABLE shop.sales"}, "one SELECT"),
        ({"query": "TRUNCATE TABLE shop.sales"}, "one SELECT|Syntax error"),
        ({"query": "SELECT tid, iten FROM shop.sales"}, "`iten` cannot be resolved"),
        ({"query": "SELECT tid, CAST(item AS INT) AS item FROM shop.sales"}, "'milk'.* cannot be cast"),
    ],
)
def test_a_bad_source_is_one_sentence(spark, schema, capfd, reading, message):
    spark.sql("CREATE TABLE shop.sales USING PARQUET AS SELECT 1 AS tid, 'milk' AS item")
    with pytest.raises(pysan.InputError, match=message) as raised:
        pysan.mine(spark, min_support=1, **reading)
    assert "\n" not in str(raised.value)
    assert capfd.readouterr() == ("", "")
    assert spark.table("shop.sales").count() == 1


def test_a_parquet_type_that_spark_lacks_is_explained(engine, tmp_path):
    pq.write_table(pa.table({"at": pa.array([1], pa.timestamp("ns"))}), file := tmp_path / "rows.parquet")
    with pytest.raises(pysan.InputError, match="timestamps in microseconds"):
        engine.relation(str(file), None)


def test_a_second_master_is_refused(spark):
    with pytest.raises(pysan.InputError, match="Pass the open session"):
        pysan.mine("spark://local[7]", table="sales", min_support=1)


def test_a_target_that_would_harm_or_fail_is_refused(spark, engine, schema):
    spark.sql("CREATE TABLE shop.sales USING PARQUET AS SELECT 1 AS tid, 'milk' AS item")
    spark.sql("CREATE TABLE shop.sales_public USING PARQUET AS SELECT 1 AS tid, 'milk' AS item")
    spark.sql("CREATE VIEW shop.recent AS SELECT * FROM shop.sales")
    spark.sql("CACHE LAZY TABLE shop.sales")
    folder = spark.conf.get("spark.sql.warehouse.dir") + "/shop.db/sales"
    subquery = "SELECT * FROM range(3) WHERE id IN (SELECT tid FROM shop.sales)"
    for reading in [("shop.sales", None), ("shop.recent", None), (folder, None), (None, subquery)]:
        with pytest.raises(pysan.InputError, match="never written to"):
            engine.check_target("SHOP.`Sales`", engine.relation(*reading), overwrite=True)
    source = engine.relation("shop.sales", None)
    for name, message in [
        ("shop.sales_public", "Give --overwrite"),
        ("shop.recent", "is a view"),
        ("nowhere.sales", "no schema"),
        ("shop.Line Item", "letters, digits"),
        ("release.parquet", "is a path"),
    ]:
        with pytest.raises(pysan.InputError, match=message):
            engine.check_target(name, source, overwrite=False)
    engine.check_target("shop.sales_public", source, overwrite=True)


def test_a_table_is_replaced_only_with_overwrite(spark, engine, schema):
    engine.publish({"spark_catalog.shop.order": numbers(engine, 1)}, overwrite=False)
    with pytest.raises(pysan.InputError, match="left alone"):
        engine.publish({"shop.order": numbers(engine, 2)}, overwrite=False)
    assert spark.table("shop.order").collect() == [(1,)]
    engine.publish({"shop.order": numbers(engine, 3)}, overwrite=True)
    assert spark.table("shop.order").collect() == [(3,)]
    assert tables_in(spark, schema) == {"order"}


@pytest.mark.parametrize("fault", ["changed rows", "interrupt"])
def test_a_failed_publication_leaves_the_old_release(spark, engine, schema, monkeypatch, fault):
    from pysan.engines.spark_catalog import Catalog

    spark.sql("CREATE TABLE shop.public USING PARQUET AS SELECT 1 AS n")
    rename = Catalog._rename

    def interrupted(catalog, table, to):
        if table.name.endswith("draft"):
            raise KeyboardInterrupt
        rename(catalog, table, to)

    if fault == "interrupt":
        monkeypatch.setattr(Catalog, "_rename", interrupted)
        query, error = numbers(engine, 2), KeyboardInterrupt
    else:
        query, error = exp.select("UUID() AS n"), pysan.BackendError
    with pytest.raises(error):
        engine.publish({"shop.public": query}, overwrite=True)
    assert spark.table("shop.public").collect() == [(1,)]
    assert tables_in(spark, schema) == {"public"}


@pytest.mark.parametrize("streamed", [False, True])
def test_a_lost_work_table_stops_the_run(spark, streamed):
    def read_a_lost_table():
        with connect(spark, Limits()) as engine, DuckDBEngine.open(Limits()) as reader:
            rows = select_from(engine.create(numbers(engine, 1, 2)))
            held = spark.sparkContext._jsc.getPersistentRDDs()
            held[max(held)].unpersist(True)
            return reader.load(engine.stream(rows) if streamed else engine.fetch(rows))

    with pytest.raises(pysan.BackendError, match=r"^Spark lost an executor"):
        read_a_lost_table()


def test_rows_are_numbered_in_parts_as_one_task_would(spark, monkeypatch):
    from pysan.engines import spark as spark_engine
    from pysan.mining.index import count_table
    from pysan.sources.baskets import Shape, stage_rows

    monkeypatch.setattr(spark_engine, "_PARTITION_ROWS", 50)
    monkeypatch.setitem(spark_engine._SETTINGS, "spark.sql.adaptive.coalescePartitions.enabled", "false")
    tids = [str(n * 7919 % 1009) for n in range(300)]
    with connect(spark, Limits()) as engine:
        loaded, sent, render = engine.load(pa.table({"tid": tids, "item": tids})), [], engine.render
        tid, item = engine.describe(loaded)
        baskets = stage_rows(engine, loaded, Shape((tid,), item))
        monkeypatch.setattr(engine, "render", lambda tree: sent.append(render(tree)) or sent[-1])
        numbered = dict(rows_of(engine, count_table(baskets).transactions))
    assert numbered == {tid: n + n // 63 for n, tid in enumerate(sorted(tids, key=int))}
    assert not any("ROW_NUMBER" in sql for sql in sent)


@pytest.mark.parametrize("log", ["_delta_log/0.json", ".hoodie/hoodie.properties", "metadata/v1.metadata.json"])
def test_a_table_that_keeps_deleted_rows_in_its_files_is_refused(engine, tmp_path, log):
    root = tmp_path / "sales 1"
    (folder := root / ("data" if "metadata" in log else "") / "day=1").mkdir(parents=True)
    pq.write_table(as_table(PAPER), folder / "part.parquet")
    assert engine.relation(str(folder), None)
    (root / log).parent.mkdir()
    (root / log).write_text("{}")
    for path in (folder.parent, folder, folder / "*.parquet"):
        with pytest.raises(pysan.InputError, match="deleted rows"):
            engine.relation(str(path), None)


def test_the_executors_write_a_folder_that_replaces_only_a_release(spark, tmp_path, monkeypatch):
    from pysan.engines.spark import SparkEngine

    (source := tmp_path / "sales").mkdir()
    pq.write_table(as_table(PAPER), source / "part-0.parquet")
    (out := tmp_path / "release").mkdir()
    (out / "notes.txt").touch()
    settings = {"hide": [["8", "9"]], "min_support": 3, "method": "min-frequency"}
    expected = pysan.sanitize(as_table(PAPER), **settings).release
    spark.read.parquet(str(source)).createOrReplaceTempView("sales_files")
    settings |= {"table": "sales_files", "overwrite": True}
    for target, message in [
        (source, "never written"),
        (source / "part-0.parquet", "never written"),
        (out, "more than"),
    ]:
        with pytest.raises(pysan.InputError, match=message):
            pysan.sanitize(spark, **settings, out=target)
    (out / "notes.txt").rename(out / "part-9.parquet")
    monkeypatch.delattr(SparkEngine, "stream")
    assert pysan.sanitize(spark, **settings, out=out)
    spark.catalog.dropTempView("sales_files")
    assert pq.read_table(out).to_pylist() == expected.to_pylist()
    assert sorted(each.name for each in tmp_path.iterdir()) == ["release", "sales"]


def test_instants_get_the_pseudonyms_that_duckdb_gives(spark, odd_settings, monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", "a key that is long enough")
    instants = [datetime(2024, 7, 1, 2, 3, n, 250_000 * n, tzinfo=UTC) for n in range(3)]
    source = pa.table({"tid": instants * 2, "item": list("aaabbb")})
    settings = {"hide": [["a", "b"]], "min_support": 3, "method": "min-frequency", "tids": "pseudonyms"}
    expected = pysan.sanitize(source, **settings).release
    previous = pa.concat_tables([expected, pa.table({"tid": ["0" * 32], "item": ["c"]})])
    report = pysan.sanitize(spark.createDataFrame(source), **settings, previous=previous)
    assert report.release.to_pylist() == expected.to_pylist()
    assert report["previous"][0]["matched"] == 3
