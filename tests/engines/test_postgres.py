"""The PostgreSQL engine on a real server, as a role that may only read the source and create in one schema."""

import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from psycopg.rows import dict_row

import pysan
from pysan.api import steps
from pysan.engines import postgres_arrow
from pysan.engines.connect import connect
from pysan.engines.statements import select_from
from pysan.policy.settings import Limits
from tests import oracle
from tests.databases import PASSWORD
from tests.engines.conftest import POLICY, SALES
from tests.helpers import as_table, command, environment, run_pysan


@pytest.fixture
def midway(monkeypatch):
    """Arrange for something to happen once the source is staged and mined, before it is edited."""

    def arrange(action):
        def edit(*arguments, original=steps.edited_copy):
            action()
            return original(*arguments)

        monkeypatch.setattr(steps, "edited_copy", edit)

    return arrange


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def sessions(shop, where="TRUE"):
    return shop.sql(f"SELECT pid FROM pg_stat_activity WHERE usename = '{shop.role}' AND {where}")


def assert_untouched(shop, old_release):
    assert shop.baskets("sales") == SALES
    assert shop.rows("released") == old_release
    assert shop.sql("SELECT relname FROM pg_class WHERE relname LIKE 'pysan%'") == []


def test_mining_equals_duckdb(shop):
    for settings in ({}, {"borders": True}, {"min_confidence": 0.5}):
        found = pysan.mine(shop.source, table="sales", min_support=4, **settings)
        assert found.to_pylist() == pysan.mine(as_table(SALES), min_support=4, **settings).to_pylist()


def test_compare_runs_in_the_server(shop):
    settings = {"hide": POLICY["hide"], "min_support": 4, "methods": "random,border"}
    there, here = pysan.compare(shop.source, table="sales", **settings), pysan.compare(as_table(SALES), **settings)
    assert [(row["lost"], row["deleted"]) for row in there["methods"]] == [
        (row["lost"], row["deleted"]) for row in here["methods"]
    ]
    assert shop.tables() == ["sales"]


def test_a_role_with_temporary_tables_needs_no_schema(shop, tmp_path):
    shop.sql("DROP SCHEMA own")
    with pytest.raises(pysan.PysanError, match="Grant it TEMPORARY"):
        pysan.sanitize(shop.source, **POLICY, out=tmp_path / "r.parquet")
    shop.sql(f"GRANT TEMPORARY ON DATABASE {shop.name} TO {shop.role}")
    assert pysan.sanitize(shop.source, **POLICY, out=tmp_path / "r.parquet")["passed"]


def test_the_usual_variables_and_pgpass_work(shop, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    variables = {"HOST": shop.server.folder, "PORT": 5432, "USER": shop.role, "DATABASE": shop.name}
    for name, value in {**variables, "PASSFILE": tmp_path / "pgpass", "PASSWORD": PASSWORD}.items():
        monkeypatch.setenv(f"PG{name}", str(value))
    assert len(pysan.mine("postgresql://", min_support=4))
    monkeypatch.delenv("PGPASSWORD")
    with pytest.raises(pysan.BackendError, match="no password supplied"):
        pysan.mine("postgresql://", min_support=4)
    (tmp_path / "pgpass").write_text(f"*:*:*:{shop.role}:{PASSWORD}\n")
    (tmp_path / "pgpass").chmod(0o600)
    assert len(pysan.mine("postgres://", min_support=4))


def test_no_password_is_shown_or_stored(shop, tmp_path):
    (tmp_path / "hide.txt").write_text("a, b\n")
    flags = "--hide hide.txt --min-support 4 --method random --out p.json --sql p.sql --report r.json --report r.html"
    done = run_pysan("plan", shop.source, *flags.split(), "--verbose", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert PASSWORD not in done.stdout + done.stderr + "".join(file.read_text() for file in tmp_path.iterdir())

    for password in ("wrong-giraffe", "giraffe%zz", "tall@giraffe", "12/giraffe", "tall giraffe"):
        with pytest.raises(pysan.PysanError) as raised:
            pysan.mine(shop.server.url(shop.role, shop.name, password), min_support=4)
        assert "giraffe" not in str(raised.value)
        assert raised.value.__suppress_context__ or raised.value.__context__ is None


def test_views_partitions_and_schemas_are_sources_and_never_targets(shop):
    shop.sql(
        'CREATE SCHEMA "Shop"; CREATE TABLE "Shop".parted (tid integer, item text) PARTITION BY RANGE (tid);'
        'CREATE TABLE early PARTITION OF "Shop".parted FOR VALUES FROM (0) TO (10);'
        'CREATE TABLE late PARTITION OF "Shop".parted DEFAULT; INSERT INTO "Shop".parted SELECT * FROM sales;'
        "CREATE VIEW seen AS SELECT * FROM sales; CREATE MATERIALIZED VIEW stored AS SELECT * FROM sales"
    )
    releases = []
    for table in ("SALES", "seen", "stored", "Shop.parted", f'{shop.name}."Shop".parted'):
        pysan.sanitize(shop.source, **POLICY | {"table": table}, into="own.released", overwrite=True)
        releases.append(shop.rows("released"))
    assert releases == [releases[0]] * 5
    for reading, into in (
        ({"table": "seen"}, "sales"),
        ({"table": "Shop.parted"}, "early"),
        ({"table": "early"}, "Shop.parted"),
        ({"table": None, "query": "SELECT * FROM seen"}, "public.SALES"),
    ):
        with pytest.raises(pysan.InputError, match="never written to"):
            pysan.sanitize(shop.source, **POLICY | reading, into=into, overwrite=True)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT * FROM sales; SELECT 1", "syntax error"),
        ("DELETE FROM sales RETURNING *", "syntax error"),
        ("SELECT tid, missing FROM sales", "does not exist"),
    ],
)
def test_a_query_is_one_valid_select(shop, query, message):
    with pytest.raises(pysan.InputError, match=message):
        pysan.mine(shop.source, query=query, min_support=4)


@pytest.mark.parametrize(
    ("kind", "values", "arrow"),
    [
        ("smallint", [-1, 2, 10], pa.int16()),
        ("bigint", [1, 2, 2**62], pa.int64()),
        ("numeric(7, 2)", [Decimal("1.10"), Decimal(2), Decimal("10.25")], pa.decimal128(7, 2)),
        ("numeric", [Decimal("1.5"), Decimal(20), Decimal("100.125")], pa.decimal128(38, 3)),
        ("double precision", [1.0, 2.5, 1e20], pa.float64()),
        ("uuid", [UUID(int=1), UUID(int=2), UUID(int=2**127)], pa.uuid()),
        ("varchar(9)", ["NULL", "\\.", 'a\n"b",'], pa.string()),
        ("char(1)", ["B", "a", "é"], pa.string()),
        ("date", [date(2020, 1, day) for day in (1, 2, 3)], pa.date32()),
    ],
)
def test_column_types_reach_the_table_and_the_file(postgres, kind, values, arrow, tmp_path):
    postgres.put("sales", [(tid, item) for tid in values[::-1] for item in values], f"tid {kind}, item {kind}")
    out = tmp_path / "r.parquet"
    report = pysan.sanitize(
        postgres.source, **POLICY | {"hide": [values[:2]], "min_support": 3}, into="released", out=out
    )
    rows = postgres.rows("released")
    assert (report["deleted"], len(rows)) == (1, 8)
    assert rows == sorted(rows) == [tuple(row.values()) for row in pq.read_table(out).to_pylist()]
    assert postgres.columns("released") == postgres.columns("sales")
    assert pq.read_table(out).schema.types == [arrow, arrow]
    checked = pysan.verify(out, original=postgres.source, table="sales", hide=[values[:2]], min_support=2)
    assert (checked["exposed"], checked["deleted"], checked["inserted"]) == (1, 1, 0)


def test_equal_numbers_are_one_item_however_they_were_written(postgres):
    postgres.put("sales", [(1, "1.5"), (1, 2), (2, "1.50"), ("2.0", "2.0")], "tid numeric, item numeric")
    assert pysan.verify(postgres.source, hide=["1.500, 2"], min_support=2)["exposed"] == 1


def test_kept_columns_of_any_type_are_exported(postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(postgres_arrow, "_BLOCK_BYTES", 7)
    postgres.sql("CREATE TYPE fruit AS ENUM ('a', 'b'); CREATE DOMAIN bill AS integer")
    postgres.put(
        "sales",
        [
            (1, "a", "t", "2020-01-02 03:04:05+01", "\\x00ff", "{1,2}", '{"k": 1}', 'x\n"\n\ny'),
            (1, "b", *[None] * 5, ""),
        ],
        "tid bill, item fruit, paid boolean, sold timestamptz, scan bytea, bins integer[], more json, note text",
    )
    pysan.sanitize(postgres.source, **POLICY, keep_all=True, out=tmp_path / "r.parquet", into="released")
    assert [list(row.values()) for row in pq.read_table(tmp_path / "r.parquet").to_pylist()] == [
        [1, "a", True, datetime(2020, 1, 2, 2, 4, 5, tzinfo=UTC), b"\x00\xff", [1, 2], '{"k": 1}', 'x\n"\n\ny'],
        [1, "b", *[None] * 5, ""],
    ]
    assert postgres.columns("released") == postgres.columns("sales")


def test_the_release_does_not_depend_on_the_collation(postgres, duckdb_file):
    # A language's collation where the server has one, and otherwise two that clash unless pysan overrides them.
    names = dict(zip("abcd", ["b", "B", "é", "a b"], strict=True))
    rows = [("aB_é"[tid % 4] + str(tid), names[item]) for tid, basket in SALES.items() for item in basket]
    found = postgres.sql("SELECT collname FROM pg_collation WHERE collname IN ('en-x-icu', 'en_US.utf8', 'ucs_basic')")
    collation = min(name for (name,) in found)
    postgres.put("sales", rows, f'tid text COLLATE "{collation}", item text COLLATE "POSIX"')
    duckdb_file.put("sales", rows, "tid TEXT, item TEXT")
    for database in (postgres, duckdb_file):
        pysan.sanitize(database.source, **POLICY | {"hide": [["b", "B"]]}, into="released")
    assert postgres.rows("released") == duckdb_file.rows("released") == sorted(postgres.rows("released"))


@pytest.mark.parametrize("state", ["autocommit", "idle", "in a transaction"])
def test_the_callers_connection_is_left_as_found(shop, state):
    def looks(connection):
        status = connection.info.transaction_status
        with connection.transaction():
            settings = connection.execute("SELECT name, setting FROM pg_settings").fetchall()
        return status, connection.autocommit, settings

    with shop.connect(autocommit=state == "autocommit", row_factory=dict_row) as connection:
        connection.execute("SET DateStyle = German")
        connection.execute("CREATE TABLE mine AS SELECT 1 AS n")
        if state == "idle":
            connection.commit()
        found = looks(connection)
        with pytest.raises(pysan.InputError):
            pysan.mine(connection, query="SELECT tid / 0, item FROM sales", min_support=4)
        assert looks(connection) == found
        pysan.sanitize(connection, **POLICY, into="released")
        assert pysan.verify(connection, **POLICY | {"table": "released"}, original_table="sales")["passed"]
        assert looks(connection) == found
        assert shop.tables() == (["sales"] if state == "in a transaction" else ["mine", "released", "sales"])
    assert shop.tables() == ["mine", "released", "sales"]


def test_overwrite_keeps_grants_and_views(shop, published):
    shop.sql("CREATE VIEW counted AS SELECT count(item) FROM released; GRANT SELECT ON released TO pg_monitor")
    report = pysan.sanitize(shop.source, **POLICY, into="released", overwrite=True)
    assert shop.rows("counted") == [(len(shop.rows("sales")) - report["deleted"],)] != [(len(published),)]

    wider = {"table": None, "query": "SELECT *, 1 AS price FROM sales", "keep": "price"}
    pysan.sanitize(shop.source, **POLICY | wider, into="released", overwrite=True)
    assert [column[0] for column in shop.columns("released")] == ["tid", "item", "price"]
    assert shop.sql("SELECT has_table_privilege('pg_monitor', 'released', 'SELECT')") == [(True,)]

    before, renamed = shop.rows("released"), {"table": None, "query": "SELECT tid, item AS product FROM sales"}
    with pytest.raises(pysan.InputError, match=r"view .*counted depends"):
        pysan.sanitize(shop.source, **POLICY | renamed, into="released", overwrite=True)
    assert_untouched(shop, before)


@pytest.mark.parametrize("temporary", [False, True])
def test_no_one_else_can_see_a_staging_table(shop, midway, temporary):
    shop.sql(f"ALTER DEFAULT PRIVILEGES FOR ROLE {shop.role} GRANT ALL ON TABLES TO PUBLIC")
    if temporary:
        shop.sql(f"GRANT TEMPORARY ON DATABASE {shop.name} TO PUBLIC")
    seen = []
    midway(lambda: seen.append(shop.sql("SELECT relname FROM pg_class WHERE relname LIKE 'pysan%'")))
    pysan.sanitize(shop.source, **POLICY, into="released")
    assert seen == [[]]


def test_a_writer_during_the_run_does_not_reach_the_release(shop, midway):
    midway(lambda: shop.sql("INSERT INTO sales SELECT n, unnest(ARRAY['a', 'b']) FROM generate_series(100, 120) AS n"))
    report = pysan.sanitize(shop.source, **POLICY, into="released")
    expected = oracle.judge(SALES, shop.baskets("released"), ["ab"], 4)
    assert {key: report[key] for key in expected} == expected
    assert expected["exposed"] == expected["inserted"] == 0


def test_a_cut_connection(shop, published, midway, tmp_path):
    midway(
        lambda: shop.sql(f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = '{shop.role}'")
    )
    with pytest.raises(pysan.BackendError, match=r"connection to PostgreSQL was lost.*Nothing was published"):
        pysan.sanitize(shop.source, **POLICY, into="released", out=tmp_path / "r.parquet", overwrite=True)
    assert_untouched(shop, published)
    assert not list(tmp_path.iterdir())


def test_a_statement_timeout(shop, published):
    shop.sql("CREATE VIEW slow AS SELECT s.* FROM sales AS s, pg_sleep(600)")
    with pytest.raises(pysan.BackendError, match="Raise statement_timeout"):
        pysan.sanitize(
            f"{shop.source}&options=-cstatement_timeout%3D500",
            **POLICY | {"table": "slow"},
            into="released",
            overwrite=True,
        )
    assert_untouched(shop, published)


@pytest.mark.parametrize(
    ("revoke", "into"),
    [
        ("REVOKE SELECT ON sales FROM {}", "released"),
        ("REVOKE TRUNCATE ON released FROM {}", "released"),
        ("REVOKE CREATE ON SCHEMA public FROM {}", "public.other"),
    ],
)
def test_a_missing_privilege(shop, published, revoke, into):
    shop.sql(revoke.format(shop.role))
    with pytest.raises(pysan.BackendError, match=r"privilege is missing.*Grant"):
        pysan.sanitize(shop.source, **POLICY, into=into, overwrite=True)
    assert_untouched(shop, published)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_process_killed_while_it_publishes(shop, published, stop, tmp_path):
    # The trigger holds the run after the old rows are gone, and before the new ones are committed.
    shop.sql(
        "CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); RETURN NULL; END';"
        "CREATE TRIGGER linger AFTER INSERT ON released EXECUTE FUNCTION linger()"
    )
    (tmp_path / "hide.txt").write_text("a, b\n")
    flags = "--table sales --hide hide.txt --min-support 4 --method random --into released --out r.csv --overwrite"
    with subprocess.Popen(command("sanitize", shop.source, *flags.split()), cwd=tmp_path, env=environment()) as process:
        try:
            wait_for(lambda: process.poll() is not None or sessions(shop, "wait_event = 'PgSleep'"))
            assert process.poll() is None
        finally:
            process.send_signal(stop)
    wait_for(lambda: not sessions(shop))
    assert_untouched(shop, published)
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_runs_race_for_one_target(shop, overwrite):
    with ThreadPoolExecutor(1) as pool, shop.connect() as first:
        first.execute("SELECT 1")
        pysan.sanitize(first, **POLICY | {"min_support": 2}, into="released")
        second = pool.submit(pysan.sanitize, shop.source, **POLICY, into="released", overwrite=overwrite)
        wait_for(lambda: second.done() or sessions(shop, "wait_event_type = 'Lock'"))
        first.commit()
        error = second.exception()
    assert error is None if overwrite else isinstance(error, pysan.InputError) and "during the run" in str(error)
    rows = shop.rows("released")
    assert len(rows) == len(set(rows))
    assert oracle.support(shop.baskets("released"), "ab") == (3 if overwrite else 1)
    assert_untouched(shop, rows)


def test_a_connection_that_cannot_be_used_is_refused(shop):
    with shop.connect() as connection:
        connection.read_only = True
        with pytest.raises(pysan.BackendError, match="read-only"):
            pysan.mine(connection, min_support=4)
        with pytest.raises(psycopg.Error):
            connection.execute("SELECT 1 / 0")
        with pytest.raises(pysan.InputError, match="Roll it back"):
            pysan.mine(connection, min_support=4)
    with pytest.raises(pysan.InputError, match="closed"):
        pysan.mine(connection, min_support=4)


def test_storing_the_steps_of_a_statement_changes_no_answer(shop, monkeypatch, caplog):
    monkeypatch.setattr("pysan.engines.postgres._WORTH_STATISTICS", 1)
    caplog.set_level("DEBUG", "pysan")
    here = pysan.sanitize(as_table(SALES), **POLICY | {"table": None})
    assert pysan.sanitize(shop.source, **POLICY).release.to_pylist() == here.release.to_pylist()
    assert "verification/recount/" in caplog.text


def test_an_error_after_the_first_rows_of_a_result_is_raised(shop):
    with connect(shop.source, Limits()) as engine:
        rows = engine.relation(None, "SELECT 1 / (5 - n) AS n FROM generate_series(1, 9) AS n")
        with pytest.raises(pysan.InputError, match="division by zero"):
            engine.fetch(select_from(rows))
