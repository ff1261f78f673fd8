"""plan, apply, the stand-alone SQL script, and --hide-table."""

import json
import re
import stat
from uuid import UUID

import pyarrow.parquet as pq
import pytest

import pysan
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets, run_pysan

SALES = random_baskets(11, count=24, items="abcde", density=0.6)
POLICY = {"table": "sales", "hide": [["a", "b"], ["c", "d"]], "min_support": "20%"}
FIGURES = ["method", "status", "exposed", "to_keep", "lost", "ghosts", "deleted", "inserted", "patterns"]
KEY = "0123456789abcdef0123456789abcdef"


@pytest.fixture
def sales(database):
    database.put("sales", SALES)
    return database


@pytest.fixture(scope="module")
def plan_text(tmp_path_factory):
    file = tmp_path_factory.mktemp("plan") / "plan.json"
    pysan.plan(as_table(SALES), **POLICY | {"table": None}, out=file)
    return file.read_text()


def apply_text(text, folder):
    (folder / "plan.json").write_text(text)
    return pysan.Plan.load(folder / "plan.json").apply(as_table(SALES), out=folder / "release.parquet")


def test_plan_then_apply_is_sanitize(sales, tmp_path):
    direct = pysan.sanitize(sales.source, **POLICY, into="direct")
    plan = pysan.plan(sales.source, **POLICY, out=tmp_path / "plan.json")
    assert sales.tables() == ["direct", "sales"]
    applied = pysan.Plan.load(tmp_path / "plan.json").apply(sales.source, into="applied")
    assert sales.rows("applied") == sales.rows("direct")
    assert figures(applied, FIGURES) == figures(plan.report, FIGURES) == figures(direct, FIGURES)
    assert len(plan.edits) == direct["deleted"]


def test_a_plan_for_a_table_fits_its_export(sales, tmp_path):
    pq.write_table(as_table(SALES), tmp_path / "sales.parquet")
    plan = pysan.plan(sales.source, **POLICY)
    plan.apply(sales.source, into="applied")
    plan.apply(tmp_path / "sales.parquet", out=tmp_path / "release.parquet")
    assert as_baskets(
        zip(*pq.read_table(tmp_path / "release.parquet").to_pydict().values(), strict=True)
    ) == sales.baskets("applied")


def test_a_plan_fits_the_same_rows_on_another_engine_in_another_order(postgres, duckdb_file):
    duckdb_file.put("sales", SALES)
    postgres.put("copy", duckdb_file.rows("sales")[::-1])
    plan = pysan.plan(duckdb_file.source, **POLICY)
    plan.apply(postgres.source, table="copy", into="released")
    plan.apply(duckdb_file.source, into="released")
    assert postgres.rows("released") == duckdb_file.rows("released")


@pytest.mark.parametrize(
    "change",
    [
        "INSERT INTO sales VALUES (1, 'a', 0), (1, 'a', 0)",
        "DELETE FROM sales WHERE tid = 3",
        "UPDATE sales SET tid = 4 - tid WHERE tid <> 2 AND item IN ('a', 'c')",
        "UPDATE sales SET price = NULL WHERE tid = 3",
    ],
)
def test_a_changed_source_is_refused(database, change, tmp_path):
    rows = [(1, "a", 5), (1, "b", 5), (2, "a", 5), (2, "b", 5), (3, "c", 5)]
    database.put("sales", rows, "tid INTEGER, item TEXT, price INTEGER")
    plan = pysan.plan(
        database.source, hide=["a, b"], min_support=2, keep="price", into="released", sql=tmp_path / "s.sql"
    )
    database.sql(change)
    with pytest.raises(pysan.InputError, match="source has changed"):
        plan.apply(database.source, into="released")
    assert "source has changed" in database.run_script(tmp_path / "s.sql")
    assert database.tables() == ["sales"]


def test_every_part_of_a_policy_survives_the_file(tmp_path):
    (tmp_path / "policy.toml").write_text(
        'hide = ["a, b", "c => d", "\\"no such, item\\", a"]\nallow_absent = true\nmin_support = "20%"\n'
        'min_confidence = 0.6\nhide_below = 4\nmust_keep = ["e"]\nout = "never.parquet"\nseed = 3\neffort = 0.5\n'
        '[thresholds]\n"a, b" = 2\n[weights]\n"a, e" = 2.5\n'
    )
    made = pysan.plan(as_table(SALES), policy=tmp_path / "policy.toml", out=tmp_path / "plan.json")
    loaded = pysan.Plan.load(tmp_path / "plan.json")
    loaded.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "plan.json").read_text()
    report = loaded.apply(as_table(SALES), out=tmp_path / "release.parquet")
    assert figures(report, FIGURES) == figures(made.report, FIGURES)
    assert oracle.support(as_baskets(tmp_path / "release.parquet"), "ab") == 1
    assert not (tmp_path / "never.parquet").exists()


def test_apply_verifies_a_plan_that_lost_an_edit(plan_text, tmp_path):
    document = json.loads(plan_text)
    document["edits"] = document["edits"][: len(document["edits"]) // 2]
    with pytest.raises(pysan.PolicyNotMetError) as raised:
        apply_text(json.dumps(document), tmp_path)
    assert raised.value.report["status"] == "feasible"
    assert not (tmp_path / "release.parquet").exists()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "[]", "not a pysan plan"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "plan format 3"),
        (lambda text: text.replace('"edits"', '"other"'), "lacks 'edits'"),
        (lambda text: text.replace('["delete"', '["erase"'), "an edit is not"),
        (lambda text: text.replace('"20%"', '"-1"'), "not a support threshold"),
        (lambda text: text.replace('"min_support"', '"overwrite": true, "min_support"'), "names outputs"),
    ],
)
def test_a_damaged_plan_is_refused(plan_text, damage, message, tmp_path):
    with pytest.raises(pysan.InputError, match=message):
        apply_text(damage(plan_text), tmp_path)


def test_apply_cannot_loosen_the_policy(tmp_path):
    plan = pysan.plan(as_table(SALES), hide=["a, b"], min_support=4)
    with pytest.raises(pysan.InputError, match="--allow-exposed is fixed by the plan"):
        plan.apply(as_table(SALES), allow_exposed=True, out=tmp_path / "release.parquet")


def test_a_plan_that_fails_verification_is_not_written(tmp_path):
    with pytest.raises(pysan.PolicyNotMetError, match="No plan was written"):
        pysan.plan(as_table(SALES), hide=["a, b"], min_support=2, disclosure="90%", out=tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


def test_apply_checks_the_earlier_releases_again(tmp_path):
    source, old = as_table(baskets_of("ab", "ab", "ab")), as_table(baskets_of("ab", "a"))
    pysan.plan(source, hide=["a, b"], min_support=2, previous=old, out=tmp_path / "plan.json")
    plan, out = pysan.Plan.load(tmp_path / "plan.json"), tmp_path / "release.parquet"
    with pytest.raises(pysan.InputError, match="Give each with --previous"):
        plan.apply(source, out=out)
    with pytest.raises(pysan.PolicyNotMetError, match="union"):
        plan.apply(source, out=out, previous=as_table(baskets_of("a", "ab")))
    assert plan.apply(source, out=out, previous=old)["passed"]


def test_the_commands_write_private_files_and_guard_their_inputs(sales, tmp_path):
    (tmp_path / "hide.txt").write_text("a, b\n")
    flags = ["--table", "sales", "--hide", "hide.txt", "--min-support", "4", "--method", "random", "--into", "scripted"]
    outputs = ["--out", "plan.json", "--sql", "plan.sql", "--report", "report.json"]
    done = run_pysan("plan", sales.source, *flags, *outputs, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for name in outputs[1::2]:
        assert stat.S_IMODE((tmp_path / name).stat().st_mode) == 0o600
    done = run_pysan("apply", sales.source, "--plan", "plan.json", "--into", "applied", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert sales.run_script(tmp_path / "plan.sql") is None
    assert sales.rows("scripted") == sales.rows("applied")
    with pytest.raises(pysan.InputError, match="also an input"):
        pysan.Plan.load(tmp_path / "plan.json").apply(
            sales.source, into="x", report=tmp_path / "plan.json", overwrite=True
        )
    for out, message in (("plan.json", "exists"), ("plan.parquet", "look like a release")):
        with pytest.raises(pysan.InputError, match=message):
            pysan.plan(sales.source, **POLICY, out=tmp_path / out)


ODD = ["it's; DROP TABLE sales; --", 'two\nlines \\ "$check$" :name %s', "żółć", "{x}"]
SCRIPTS = {
    "itemsets": ("tid INTEGER, item TEXT", lambda tid, item: (tid, item), {}),
    "odd text": (
        "tid TEXT, item TEXT",
        lambda tid, item: (f"'{tid}", dict(zip("abcd", ODD, strict=True)).get(item)),
        {},
    ),
    "uuid and numeric": ("tid UUID, item NUMERIC(6, 2)", lambda tid, item: (UUID(int=tid), ord(item) / 4), {}),
    "insertions": (
        "shop INTEGER, day DATE, item TEXT",
        lambda tid, item: (tid % 3, f"2020-01-{1 + tid // 3:02}", item),
        {"tid": "shop,day", "item": "item", "method": "hybrid", "tids": "keep"},
    ),
    "rules": (
        "tid INTEGER, item TEXT",
        lambda tid, item: (tid, item),
        {"hide": ["a => b"], "min_confidence": 0.45, "method": "arrlr"},
    ),
    "pseudonyms": (
        'tid INTEGER, item TEXT, "Unit Price" INTEGER',
        lambda tid, item: (tid, item, ord(item)),
        {"tids": "pseudonyms", "keep_all": True},
    ),
    "query": (
        "tid INTEGER, item TEXT",
        lambda tid, item: (tid, item),
        {"table": None, "query": "SELECT * FROM sales WHERE item NOT LIKE 'e%' -- no e", "must_keep": ["c"]},
    ),
}


@pytest.mark.parametrize("case", SCRIPTS)
def test_the_script_alone_gives_the_rows_of_apply(database, case, tmp_path, monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)
    columns, row, settings = SCRIPTS[case]
    database.put("sales", [row(tid, item) for tid, basket in SALES.items() for item in basket], columns)
    secret = [row(0, item)[-1 if "shop" in columns else 1] for item in "ab"]
    plan = pysan.plan(
        database.source, **POLICY | {"hide": [secret]} | settings, into="scripted", sql=tmp_path / "s.sql"
    )
    assert len(plan.edits)
    plan.apply(database.source, into="applied")
    assert KEY not in plan.sql()
    if case == "pseudonyms":
        assert "key is missing" in database.run_script(tmp_path / "s.sql")
        assert "not the plan's" in database.run_script(tmp_path / "s.sql", key="another")
    assert database.run_script(tmp_path / "s.sql", key=KEY) is None
    assert database.rows("scripted") == database.rows("applied")
    assert database.columns("scripted") == database.columns("applied")
    assert database.tables() == ["applied", "sales", "scripted"]


@pytest.mark.parametrize("hide", ["a, b", "a => b"])
def test_the_script_recounts_the_patterns_itself(sales, hide, tmp_path):
    script = tmp_path / "s.sql"
    pysan.plan(sales.source, **POLICY | {"hide": [hide]}, min_confidence=0.45, into="scripted", sql=script)
    script.write_text(re.sub(r"^DELETE FROM[^;]*;", "", script.read_text(), flags=re.MULTILINE))
    assert f"{hide} has a support of {oracle.support(SALES, 'ab')}" in sales.run_script(script)
    assert sales.tables() == ["sales"]


def test_the_script_replaces_a_table_only_if_asked_and_never_the_source(sales, tmp_path):
    pysan.plan(sales.source, **POLICY, into="scripted", sql=tmp_path / "once.sql")
    plan = pysan.plan(sales.source, **POLICY, into="scripted", overwrite=True, sql=tmp_path / "again.sql")
    assert sales.run_script(tmp_path / "once.sql") is None
    released = sales.rows("scripted")
    sales.sql("DELETE FROM scripted WHERE tid > 1")
    assert "already exists" in sales.run_script(tmp_path / "once.sql")
    assert sales.run_script(tmp_path / "again.sql") is None
    assert sales.rows("scripted") == released

    with pytest.raises(pysan.InputError, match="never written to"):
        pysan.plan(sales.source, **POLICY, into="SALES", overwrite=True, sql=tmp_path / "source.sql")
    (tmp_path / "source.sql").write_text(plan.sql("public.sales" if sales.engine == "postgres" else "sales"))
    sales.run_script(tmp_path / "source.sql")
    assert sales.baskets("sales") == SALES


def test_the_script_of_a_plan_runs_on_the_callers_connection(sales):
    with sales.connect() as connection:
        plan = pysan.plan(connection, **POLICY)
        connection.execute(plan.sql())
    assert oracle.support(sales.baskets("sales_public"), "ab") == 4


def test_the_script_for_a_parquet_file_reads_it_in_place(duckdb_file, tmp_path):
    pq.write_table(as_table(SALES), tmp_path / "sales.parquet")
    plan = pysan.plan(tmp_path / "sales.parquet", hide=["a, b"], min_support=4, sql=tmp_path / "s.sql")
    plan.apply(tmp_path / "sales.parquet", out=tmp_path / "release.parquet")
    assert duckdb_file.run_script(tmp_path / "s.sql") is None
    assert duckdb_file.baskets("release_public") == as_baskets(tmp_path / "release.parquet")


def test_a_policy_file_may_name_an_earlier_table(sales, tmp_path):
    pysan.sanitize(sales.source, **POLICY, method="random", into="january")
    (tmp_path / "policy.toml").write_text('previous = ["january"]\n')
    pysan.plan(sales.source, **POLICY, policy=tmp_path / "policy.toml", out=tmp_path / "plan.json")
    pysan.Plan.load(tmp_path / "plan.json").apply(sales.source, into="february")
    assert sales.rows("february") == sales.rows("january")


def test_a_frame_has_no_script():
    with pytest.raises(pysan.InputError, match="Load it into a table"):
        pysan.plan(as_table(SALES), hide=["a, b"], min_support=4).sql()


@pytest.mark.parametrize(
    ("columns", "rows", "expected"),
    [
        ("line TEXT", [("a, b",), ("# a note",), ("c => d",)], ["a, b", "c => d"]),
        ("id INTEGER, pattern TEXT, why TEXT", [(1, "a b", None)], ["a, b"]),
        ("pattern INTEGER, item TEXT", [(1, "a"), (2, "c"), (1, "b"), (2, "d")], ["a, b", "c, d"]),
        ("antecedent TEXT, consequent TEXT", [("a, c", "b")], ["a, c => b"]),
    ],
)
def test_patterns_come_from_a_table(sales, columns, rows, expected):
    sales.put("secrets", rows, columns)
    policy = {"hide_table": "secrets", "min_support": 4, "min_confidence": 0.5}
    report = pysan.sanitize(sales.source, table="sales", **policy, into="released")
    assert [pattern["pattern"] for pattern in report["patterns"]] == expected
    assert not pysan.verify(sales.source, table="sales", **policy)["passed"]


def test_a_hide_table_may_hold_arrays_and_is_guarded(sales):
    sales.sql("CREATE TABLE secrets AS SELECT ARRAY['a', 'b'] AS items, 7 AS support")
    policy = {"table": "sales", "hide_table": "secrets", "min_support": 4}
    report = pysan.plan(sales.source, **policy, hide=["c, d"]).report
    assert [pattern["pattern"] for pattern in report["patterns"]] == ["a, b", "c, d"]
    if sales.engine == "postgres":
        sales.sql("GRANT ALL ON secrets TO PUBLIC")
    with pytest.raises(pysan.InputError, match="never written to"):
        pysan.sanitize(sales.source, **policy, into="secrets", overwrite=True)
    for rows, message in (([], "no pattern"), ([(None,)], "NULL"), ([("a, bb",)], "no item 'bb'")):
        sales.put("secrets", rows, "pattern TEXT")
        with pytest.raises(pysan.InputError, match=message):
            pysan.plan(sales.source, **policy)
