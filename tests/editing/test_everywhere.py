"""Moves and replacements on each engine, in plans and scripts, and from one release to the next."""

import json
from collections import Counter

import pytest

import pysan
from pysan.plans.plan_file import parse_plan, plan_digest
from tests import oracle
from tests.editing.order_lines import COLUMNS, Line, assert_only_moved, baskets, lines_of, order_lines, slow, table_of
from tests.editing.test_replacing import records
from tests.helpers import as_baskets, as_table

SECRETS = [["a", "b"], ["c", "d"]]
MOVE = {"tid": "tid", "item": "item", "hide": SECRETS, "min_support": "12%", "edit": "move", "within": "day"}
MOVE |= {"keep_all": True, "method": "item-grouping"}
KEY = "0123456789abcdef0123456789abcdef"


@pytest.mark.parametrize("columns", [{}, slow({"keep_all": False, "keep": "customer", "value": "quantity * price"})])
def test_every_engine_plan_and_script_gives_the_same_moved_rows(database, columns, tmp_path):
    source, policy = order_lines(0), MOVE | columns
    expected = [tuple(row.values()) for row in pysan.sanitize(table_of(source), **policy).release.to_pylist()]
    database.put("sales", [tuple(line) for line in source[::-1]], COLUMNS)
    pysan.plan(database.source, table="sales", **policy, out=tmp_path / "plan.json")
    plan = pysan.Plan.load(tmp_path / "plan.json")
    assert plan.apply(database.source, into="applied")["moved"] == len(plan.edits) / 2 > 0
    (tmp_path / "plan.sql").write_text(plan.sql(into="scripted"))
    assert database.run_script(tmp_path / "plan.sql") is None
    assert Counter(database.rows("applied")) == Counter(database.rows("scripted")) == Counter(expected)


def test_every_engine_and_script_gives_the_same_replaced_rows(database, tmp_path):
    policy = {"hide": SECRETS, "min_support": 8, "edit": "replace", "method": "random"}
    expected = as_baskets(pysan.sanitize(as_table(records(0)), **policy).release)
    database.put("records", records(0))
    pysan.plan(database.source, table="records", **policy, into="scripted", sql=tmp_path / "plan.sql")
    assert database.run_script(tmp_path / "plan.sql") is None
    assert database.baskets("scripted") == expected != records(0)


@pytest.mark.slow
def test_a_tid_of_two_columns_and_pseudonyms(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)
    source, policy = order_lines(4, days=(1, 2)), MOVE | {"tid": ["tid", "day"]}
    assert_only_moved(source, lines_of(pysan.sanitize(table_of(source), **policy).release))
    hashed = pysan.sanitize(table_of(source), **policy, tids="pseudonyms").release
    assert pysan.verify(hashed, original=table_of(source), **policy | {"method": None}, tids="pseudonyms")


@pytest.mark.parametrize("suffix", ["parquet", slow("csv")])
def test_a_moved_row_stays_where_the_recipient_saw_it(suffix, tmp_path):
    first = order_lines(5)
    both = first + order_lines(6, first=100, days=(3, 4))
    pysan.sanitize(table_of(first), **MOVE, out=tmp_path / f"first.{suffix}")
    seen = lines_of(pysan.sanitize(table_of(first), **MOVE).release)
    release = lines_of(pysan.sanitize(table_of(both), **MOVE, seed=9, previous=tmp_path / f"first.{suffix}").release)
    assert [line for line in release if line.tid < 100] == seen
    assert_only_moved(both, release)
    assert not oracle.judge(baskets(both), baskets(release), SECRETS, "12%")["exposed"]


def test_a_replaced_row_stays_as_the_recipient_saw_it():
    policy = {"hide": SECRETS, "min_support": "10%", "edit": "replace", "method": "random"}
    first = pysan.sanitize(as_table(records(0)), **policy).release
    later = as_baskets(pysan.sanitize(as_table(records(0, count=140)), **policy, seed=9, previous=[first]).release)
    assert {tid: basket for tid, basket in later.items() if tid < 80} == as_baskets(first)


def test_what_an_earlier_release_deleted_does_not_come_back():
    source = [Line(tid, item, 1, "u", 1, 1) for tid in range(20) for item in ("ab" if tid < 6 else "e")]
    policy = MOVE | {"hide": SECRETS[:1], "min_support": 4}
    first = pysan.sanitize(table_of(source), **policy | {"edit": "delete", "within": None}).release
    with pytest.raises(pysan.PolicyNotMetError, match="3 pairs that an earlier release left out"):
        pysan.sanitize(table_of(source), **policy, previous=[first])
    assert pysan.sanitize(table_of(source), **policy, previous=[first], delete_unplaced=True).release == first


def test_a_plan_of_moves_has_a_format_and_a_digest_of_its_own(duckdb_file, tmp_path):
    duckdb_file.put("sales", [tuple(line) for line in order_lines(0)], COLUMNS)
    made = pysan.plan(duckdb_file.source, **MOVE, out=tmp_path / "moves.json")
    pysan.plan(duckdb_file.source, **MOVE | {"edit": "delete", "within": None}, out=tmp_path / "deletions.json")
    moves, deletions = (json.loads((tmp_path / name).read_text()) for name in ("moves.json", "deletions.json"))
    assert (moves["format_version"], deletions["format_version"]) == (2, 1)

    def digest(**changes):
        return plan_digest(parse_plan(json.dumps(moves | changes)))

    assert digest() == plan_digest(made._planned)
    others = [
        {"edits": moves["edits"][:-1]},
        {"fingerprint": "0-0"},
        {"policy": moves["policy"] | {"min_support": "9"}},
    ]
    assert len({digest(), *(digest(**changes) for changes in others)}) == 4
    with pytest.raises(pysan.InputError, match="a pair that is not deleted"):
        digest(edits=moves["edits"][1:])
