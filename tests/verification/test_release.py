"""The promises that every release keeps, and its figures held to brute force."""

import errno
import os
import resource
import signal
import stat
import subprocess
import sys
from fractions import Fraction

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pysan
from pysan.methods.victims import min_frequency
from pysan.problem.edits import Edits, Outcome
from tests import oracle
from tests.databases import quoted
from tests.helpers import as_baskets, as_table, baskets_of, command, environment, figures, random_baskets, run_pysan

SALES = random_baskets(31, count=20, items="abcd", density=0.6)
POLICY = {"hide": [["a", "b"]], "min_support": 4, "method": "min-frequency"}
FLAGS = ["--hide", "hide.txt", "--min-support", "4"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "release.parquet"


@pytest.fixture
def folder(tmp_path):
    """With a source, a hide file and an old release."""
    pq.write_table(as_table(SALES), tmp_path / "sales.parquet")
    (tmp_path / "hide.txt").write_text("a, b\n")
    (tmp_path / "old.csv").write_text("tid,item\n1,old\n")
    return tmp_path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def test_a_faulty_method_publishes_nothing(database, folder, monkeypatch):
    def one_short(self, problem, search, hide=min_frequency.MinFrequency.hide):
        return Outcome(Edits.of(hide(self, problem, search).edits.deleted[1:]), "a false claim")

    monkeypatch.setattr(min_frequency.MinFrequency, "hide", one_short)
    database.put("sales", SALES)
    found = contents(folder)
    with pytest.raises(pysan.PolicyNotMetError, match="a, b can be mined") as raised:
        pysan.sanitize(database.source, **POLICY, into="released", out=folder / "old.csv", overwrite=True)
    assert raised.value.exit_status == raised.value.report["exposed"] == 1
    assert database.tables() == ["sales"]
    assert contents(folder) == found


def test_a_file_that_is_written_wrongly_is_not_published(out, monkeypatch):
    from pysan.publishing import publish as publishing

    def unedited(release, file, policy, write=publishing.write_release):
        release.engine.connection.execute(
            f"UPDATE {release.engine.render(release.rows)} SET item = 'a' WHERE item = 'c'"
        )
        return write(release, file, policy)

    monkeypatch.setattr(publishing, "write_release", unedited)
    with pytest.raises(pysan.PysanError, match="does not read back"):
        pysan.sanitize(as_table(SALES), **POLICY, out=out)
    assert not list(out.parent.iterdir())


def test_verify_fails_on_the_unsanitized_table(folder):
    done = run_pysan("verify", "sales.parquet", *FLAGS, cwd=folder)
    assert done.returncode == 1
    assert "a, b can be mined" in done.stderr


KILLED_WHILE_WRITING = """
import os, signal, pysan
from pysan.publishing import publish as publishing

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

publishing.recount = die
pysan.sanitize("sales.parquet", hide="hide.txt", min_support=4, method="random", out="old.csv", overwrite=True)
"""


def test_a_kill_between_writing_and_checking_leaves_the_old_release(folder):
    found = contents(folder)
    done = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING], cwd=folder, env=environment(TMPDIR=str(folder)))
    assert done.returncode == -signal.SIGKILL
    assert contents(folder) == found
    (draft,) = folder.glob(".pysan-*/draft.csv")
    assert stat.S_IMODE(draft.parent.stat().st_mode) == 0o700


def test_a_disk_that_fills_up_leaves_the_old_release(folder):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))

    found = contents(folder)
    arguments = command("sanitize", "sales.parquet", *FLAGS, "--method", "random", "--out", "old.csv", "--overwrite")
    variables = environment(PYTHONDONTWRITEBYTECODE="1")
    done = subprocess.run(arguments, cwd=folder, env=variables, preexec_fn=small_disk, capture_output=True, text=True)
    assert done.returncode == 3, done.stderr
    assert "Traceback" not in done.stderr
    assert contents(folder) == found
    assert len(list(folder.iterdir())) == len(found)


def test_a_file_that_cannot_be_flushed_stops_the_table_too(duckdb_file, out, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    duckdb_file.put("sales", SALES)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pysan.BackendError, match="No space left"):
        pysan.sanitize(duckdb_file.source, **POLICY, out=out, into="released")
    assert duckdb_file.tables() == ["sales"]


@pytest.mark.parametrize(
    ("out", "overwrite", "message"),
    [
        ("sales.parquet", True, "also an input"),
        ("link.parquet", True, "also an input"),
        ("missing/release.parquet", False, "does not exist"),
        ("old.csv", False, "--overwrite"),
        ("release.xlsx", False, "must end in"),
    ],
)
def test_a_bad_out_is_refused_before_any_work(folder, out, overwrite, message):
    (folder / "link.parquet").symlink_to("sales.parquet")
    found = contents(folder)
    with pytest.raises(pysan.InputError, match=message):
        pysan.sanitize(
            folder / "sales.parquet", hide=["a, no such item"], min_support=4, out=folder / out, overwrite=overwrite
        )
    assert contents(folder) == found


def test_an_out_that_the_source_would_read_is_refused(folder):
    with pytest.raises(pysan.InputError, match="--out"):
        pysan.sanitize(folder / "*.parquet", **POLICY, out=folder / "sales.parquet", overwrite=True)
    assert as_baskets(folder / "sales.parquet") == SALES


def test_into_is_never_the_source_and_replaces_only_when_asked(database):
    database.put("sales", SALES)
    database.sql("CREATE VIEW seen AS SELECT * FROM sales")
    for reading in ({"table": "sales"}, {"table": "seen"}, {"query": "SELECT * FROM seen WHERE tid > 1"}):
        with pytest.raises(pysan.InputError, match="never written to"):
            pysan.sanitize(database.source, **POLICY, **reading, into="Sales", overwrite=True)
    report = pysan.sanitize(database.source, **POLICY, table="sales", into="released")
    assert any("still holds the original" in notice for notice in report["notices"]) == (database.engine == "duckdb")
    deeper = POLICY | {"table": "sales", "into": "released", "hide_below": 1}
    with pytest.raises(pysan.InputError, match="--overwrite"):
        pysan.sanitize(database.source, **deeper)
    assert oracle.support(database.baskets("released"), "ab") == 3
    pysan.sanitize(database.source, **deeper, overwrite=True)
    assert oracle.support(database.baskets("released"), "ab") == 0
    assert database.baskets("sales") == SALES


def test_a_duckdb_file_is_not_changed_by_a_release_to_a_file(duckdb_file, out):
    duckdb_file.put("sales", SALES)
    found = contents(duckdb_file.source.parent)
    pysan.sanitize(duckdb_file.source, **POLICY, out=out)
    assert contents(duckdb_file.source.parent) == found


@pytest.mark.parametrize("in_transaction", [False, True])
def test_an_open_duckdb_connection_is_left_as_found(in_transaction, out):
    def looks():
        names = "SELECT table_catalog, table_name FROM information_schema.tables WHERE table_name <> 'released'"
        return [connection.execute(sql).fetchall() for sql in (names, "FROM duckdb_settings()", "FROM sales")]

    connection = duckdb.connect()
    connection.from_arrow(as_table(SALES)).create("sales")
    found = looks()
    if in_transaction:
        connection.begin()
    with pytest.raises(pysan.InputError):
        pysan.sanitize(connection, hide=["a, typo"], min_support=4, out=out)
    pysan.sanitize(connection, **POLICY, out=out, into="released")
    assert looks() == found
    assert as_baskets(connection.execute("FROM released").fetchall()) == as_baskets(out)
    if in_transaction:
        connection.rollback()
        assert connection.execute("SHOW TABLES").fetchall() == [("sales",)]


@pytest.mark.parametrize(
    ("table", "tid", "item"), [("order", "Line Item", 'a"b'), ('a"b', "item", "tid"), ("Line Item", "order", "r")]
)
def test_odd_names_are_kept_and_the_release_is_sorted(database, table, tid, item, out):
    rows = [(item_name, 7, number) for number, basket in reversed(SALES.items()) for item_name in basket]
    database.put(quoted(table), rows, f"{quoted(item)} VARCHAR(5), price INTEGER, {quoted(tid)} SMALLINT")
    into = f"{table} out"
    report = pysan.sanitize(database.source, **POLICY, table=table, tid=[tid], item=item, into=into, out=out)
    source = database.columns(table)
    assert database.columns(into) == [source[2], source[0]]
    assert pq.read_schema(out).names == [tid, item]
    released = database.rows(quoted(into))
    assert released == sorted(released) == [tuple(row.values()) for row in pq.read_table(out).to_pylist()]
    assert any("price" in notice for notice in report["notices"])
    assert pysan.verify(database.source, hide=POLICY["hide"], min_support=4, table=into, tid=[tid], item=item)["passed"]


def test_a_table_in_a_schema(database):
    database.sql("CREATE SCHEMA shop" + ("; CREATE SCHEMA own" if database.engine == "duckdb" else ""))
    database.put("shop.sales", SALES)
    pysan.sanitize(database.source, **POLICY, table="shop.sales", into="own.sales")
    assert oracle.support(database.baskets("own.sales"), "ab") == 3
    with pytest.raises(pysan.InputError, match="no schema"):
        pysan.sanitize(database.source, **POLICY, table="shop.sales", into="nowhere.sales")


def test_the_file_shows_nothing_of_the_policy_or_the_row_order(tmp_path):
    table = as_table(SALES)
    pysan.sanitize(table, **POLICY, out=tmp_path / "first.parquet", report=tmp_path / "report.json")
    pysan.sanitize(table.take(list(range(len(table)))[::-1]), **POLICY, jobs=1, out=tmp_path / "second.parquet")
    # Sanitizing a release needs no edit, under any policy that it meets.
    pysan.sanitize(tmp_path / "first.parquet", hide=["c, d"], min_support=99, out=tmp_path / "third.parquet")
    assert len({file.read_bytes() for file in tmp_path.glob("*.parquet")}) == 1
    assert stat.S_IMODE((tmp_path / "report.json").stat().st_mode) == 0o600


@pytest.mark.parametrize(("line_type", "step", "warned"), [(int, 1, True), (str, 10, True), (int, 7, False)])
def test_kept_line_numbers_draw_a_warning(line_type, step, warned, out):
    table = as_table(SALES)
    table = table.append_column("line", pa.array([line_type(step * n) for n in range(len(table))]))
    report = pysan.sanitize(table, **POLICY, keep="line", out=out)
    assert any("line numbers" in warning for warning in report["warnings"]) == warned
    assert all(row in table.to_pylist() for row in pq.read_table(out).to_pylist())


@pytest.mark.parametrize(("last", "warned"), [("cd", True), ("c", False)])
def test_baskets_of_one_length_draw_a_warning(last, warned, out):
    report = pysan.sanitize(as_table(baskets_of(*["ab"] * 4, last)), **POLICY, out=out)
    assert any("Every basket has 2 items" in warning for warning in report["warnings"]) == warned


def test_insertions_are_refused_where_they_would_show(out):
    table = as_table(SALES)
    policy = {"hide": ["a, b"], "min_support": "20%", "method": "hybrid", "out": out}
    with pytest.raises(pysan.InputError, match="--tids"):
        pysan.sanitize(table, **policy)
    with pytest.raises(pysan.InputError, match="--keep"):
        pysan.sanitize(table.append_column("price", table["tid"]), **policy, tid="tid", tids="keep", keep="price")
    assert not out.exists()


@pytest.mark.parametrize(
    ("baskets", "hide", "support", "confidence", "deleted"),
    [
        (["ab"] * 7 + ["c"] * 18, "a, b", 0.28, None, 1),
        (["a", "a", "b", "c"], "a", 0.5, None, 1),
        (["ab", "ab", "ab", "a"], "a => b", 1, 0.75, 1),
        (["a", "a", "a", "b", "b"], "a", "50%", None, 2),
    ],
)
def test_thresholds_are_exact_and_use_the_release_s_own_size(baskets, hide, support, confidence, deleted, out):
    table = as_table(baskets_of(*baskets))
    report = pysan.sanitize(table, hide=[hide], min_support=support, min_confidence=confidence, out=out)
    assert (report["exposed"], report["deleted"]) == (0, deleted)


@pytest.mark.parametrize("support", ["0", "-1", "1.5", "150%", "1.0"])
def test_a_bad_threshold_is_refused_with_the_accepted_forms(support, out):
    with pytest.raises(pysan.InputError, match=r"count \(88\).*percentage.*fraction"):
        pysan.sanitize(as_table(SALES), hide=["a"], min_support=support, out=out)


def test_repeated_rows_count_once_and_incomplete_rows_not_at_all(database):
    repeated = [(1, "a")] * 3 + [(1, "b")] * 2 + [(2, "b")] * 2
    database.put("sales", [*repeated, (None, "a"), (None, "a"), (3, None), (4, "")])
    assert pysan.verify(database.source, hide=["a"], min_support=2)["passed"]
    report = pysan.sanitize(database.source, hide=["a"], min_support=1, into="released")
    assert database.rows("released") == repeated[3:]
    assert (report["deleted"], report["transactions"]) == (1, [2, 2])
    assert any("4 of 11 rows" in notice for notice in report["notices"])


def test_an_empty_table_is_an_error_and_an_emptied_release_is_not(database, out):
    database.put("sales", [])
    with pytest.raises(pysan.InputError, match="empty"):
        pysan.sanitize(database.source, hide=["a"], min_support=1, out=out)
    database.put("sales", baskets_of("a", "a"))
    assert pysan.sanitize(database.source, hide=["a"], min_support="50%", out=out)["transactions"] == [2, 0]
    checked = pysan.verify(out, original=database.source, hide=["a"], min_support="50%")
    assert (checked["passed"], checked["deleted"]) == (True, 2)


def test_verify_checks_names_against_the_original_and_otherwise_warns():
    release, original = as_table(baskets_of("b", "b")), as_table(baskets_of("ab", "b"))
    assert pysan.verify(release, hide=["a"], min_support=1)["warnings"]
    assert not pysan.verify(release, original=original, hide=["a"], min_support=1)["warnings"]
    with pytest.raises(pysan.InputError, match="no item 'A'"):
        pysan.verify(release, original=original, hide=["A"], min_support=1)


def test_verify_reads_both_tables_from_one_database(database):
    database.put("sales", SALES)
    report = pysan.sanitize(database.source, **POLICY, into="released")
    policy = {"hide": POLICY["hide"], "min_support": 4, "table": "released", "original": database.source}
    checked = pysan.verify(database.source, **policy, original_table="sales")
    assert figures(checked, ["lost", "deleted", "patterns"]) == figures(report, ["lost", "deleted", "patterns"])
    with pytest.raises(pysan.InputError, match="--original-table"):
        pysan.verify(database.source, **policy)


# Each example is a whole run, so shrinking a failure would take minutes.
quick = settings(max_examples=20, phases=[Phase.generate])
ITEMS = "abcde"
tables = st.dictionaries(st.integers(1, 14), st.sets(st.sampled_from(ITEMS), min_size=1), min_size=4).map(
    lambda baskets: baskets | {0: set(ITEMS)}
)
patterns = st.lists(st.lists(st.sampled_from(ITEMS), min_size=1, max_size=3, unique=True), min_size=1, max_size=3)
supports = st.sampled_from([1, 2, 4, "20%", "0.5"])
confidences = st.sampled_from([None, "50%", "0.8"])


def goal(chosen, confidence):
    """With a confidence, every second pattern is a rule."""
    rules = {(tuple(items[:1]), frozenset(items[1:])) for items in chosen[::2] if confidence and items[1:]}
    itemsets = [items for items in chosen if (tuple(items[:1]), frozenset(items[1:])) not in rules]
    return itemsets + [f"{left[0]} => {', '.join(right)}" for left, right in rules], itemsets, rules


def assert_figures(report, before, after, itemsets, rules, support, confidence):
    expected = oracle.judge(before, after, itemsets, support, rules, confidence)
    assert figures(report, expected) == expected
    was, now = oracle.frequent(before, support), oracle.frequent(after, support)
    exposed_before = oracle.judge(before, before, itemsets, support, rules, confidence)["exposed"]
    missed, kept, new, mined = expected["lost"], expected["to_keep"], expected["ghosts"], len(now)
    if rules:
        secret = {(frozenset(left), right) for left, right in rules}
        kept, mined = len(oracle.rules(was, confidence) - secret), len(oracle.rules(now, confidence))
        missed, new = expected["lost_rules"], expected["ghost_rules"]
    drift = abs(expected["deleted"] - expected["inserted"])
    shares = {
        "hiding_failure": min(1, Fraction(expected["exposed"], exposed_before or 1)),
        "misses_cost": Fraction(missed, kept or 1),
        "artificial_patterns": Fraction(new, mined or 1),
        "dissimilarity": Fraction(drift, sum(map(len, before.values()))),
        "accuracy": max(0, 1 - Fraction(expected["changed_transactions"], len(before))),
    }
    assert figures(report, shares) == pytest.approx({name: float(share) for name, share in shares.items()})
    assert report["transactions"] == [len(before), len(after)]
    assert report["min_count"] == [oracle.min_count(support, before), oracle.min_count(support, after)]
    for entry in report["patterns"] + report["lost_itemsets"]:
        assert entry["support_before"] == oracle.support(before, entry["items"])
        assert entry["support_after"] == oracle.support(after, entry["items"])
    lost = {x for x in was.keys() - now.keys() if not any(set(secret) <= x for secret in itemsets)}
    assert {frozenset(entry["items"]) for entry in report["lost_itemsets"]} == lost


@quick
@given(tables, patterns, supports, confidences)
def test_every_figure_of_sanitize_equals_brute_force(tmp_path_factory, before, chosen, support, confidence):
    hide, itemsets, rules = goal(chosen, confidence)
    out = tmp_path_factory.mktemp("release") / "release.parquet"
    report = pysan.sanitize(as_table(before), hide=hide, min_support=support, min_confidence=confidence, out=out)
    assert report["exposed"] == 0
    assert_figures(report, before, as_baskets(out), itemsets, rules, support, confidence)


@quick
@given(tables, tables, patterns, supports, confidences)
def test_every_figure_of_verify_equals_brute_force(before, after, chosen, support, confidence):
    hide, itemsets, rules = goal(chosen, confidence)
    report = pysan.verify(
        as_table(after), original=as_table(before), hide=hide, min_support=support, min_confidence=confidence
    )
    assert report["passed"] == (report["exposed"] == 0)
    assert_figures(report, before, after, itemsets, rules, support, confidence)
