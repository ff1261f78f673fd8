"""What every method owes, on every engine, held to brute force."""

import random

import pyarrow as pa
import pytest

import pysan
from pysan.methods.registry import METHODS
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets

SUPPORT, CONFIDENCE = "20%", "60%"
CASES = [(name, kind) for name, method in METHODS.items() for kind in method.accepts]
every_method = pytest.mark.parametrize(("name", "kind"), CASES)


def secrets(baskets, kind, seed, *, mined=True):
    """Two patterns that can be mined, or two that occur and cannot: as `hide`, as itemsets, and as rules."""
    draw, frequent = random.Random(seed), oracle.frequent(baskets, SUPPORT)
    occurring = oracle.frequent(baskets, 1)
    if kind == "itemsets":
        itemsets = draw.sample(sorted(sorted(x) for x in occurring if len(x) > 1 and (x in frequent) == mined), 2)
        return itemsets, itemsets, []
    found = oracle.rules(frequent, CONFIDENCE)
    candidates = found if mined else oracle.rules(occurring, "1%") - found
    rules = draw.sample(sorted((sorted(left), sorted(right)) for left, right in candidates if len(left) == 1), 2)
    return [f"{left[0]} => {', '.join(right)}" for left, right in rules], [], rules


def run(source, name, kind, hide, **settings):
    """The report, which says whether it passed."""
    confidence = CONFIDENCE if kind == "rules" else None
    try:
        return pysan.sanitize(
            source, hide=hide, min_support=SUPPORT, min_confidence=confidence, method=name, tids="keep", **settings
        )
    except pysan.PolicyNotMetError as error:
        assert METHODS[name].can_fail, error  # noqa: PT017
        return error.report


def kinds_of_edit(before, after):
    return {
        *(["delete"] if any(basket - after.get(tid, set()) for tid, basket in before.items()) else []),
        *(["insert"] if any(after.get(tid, set()) - basket for tid, basket in before.items()) else []),
        *(["append"] if after.keys() - before.keys() else []),
    }


@every_method
def test_report_equals_brute_force(name, kind, tmp_path):
    before, out = random_baskets(1, count=25, items="abcdef", density=0.55), tmp_path / "release.parquet"
    hide, itemsets, rules = secrets(before, kind, 1)
    # A method that fails here must still give its edits to the oracle.
    report = run(as_table(before), name, kind, hide, out=out, allow_exposed=METHODS[name].can_fail)
    after = as_baskets(out)
    expected = oracle.judge(before, after, itemsets, SUPPORT, rules, CONFIDENCE if rules else None)
    assert figures(report, expected) == expected
    assert expected["exposed"] == 0 or METHODS[name].can_fail
    assert set() < kinds_of_edit(before, after) <= set(METHODS[name].edit_kinds)
    assert report["lost_lower_bound"] <= report["lost"]


@pytest.mark.parametrize("name", ["inline", "two-phase", "genetic"])
def test_a_repeated_row_counts_once(name):
    # The repeat gives d as many rows as a frequent item has.
    table = as_table(baskets_of("abce", "ab", "abcdef", "abef", "bdef", "bcef", "e", "adf"))
    settings = {"hide": ["b, f", "e, f", "b, e"], "min_support": "50%", "hide_below": "20%", "tids": "keep"}
    once, twice = (
        as_baskets(pysan.sanitize(source, method=name, **settings).release)
        for source in (table, pa.concat_tables([table, as_table({3: "d"})]))
    )
    assert once == twice


@every_method
def test_same_release_on_both_engines_in_any_row_order(name, kind, postgres, duckdb_file):
    before = random_baskets(3, count=25, items="abcdef", density=0.55)
    hide, _, _ = secrets(before, kind, 3)
    rows = [(tid, item) for tid, basket in before.items() for item in sorted(basket)]
    duckdb_file.put("sales", rows)
    postgres.put("sales", random.Random(0).sample(rows, len(rows)))
    results = []
    for database, jobs in ((duckdb_file, 1), (postgres, 2)):
        report = run(database.source, name, kind, hide, table="sales", into="released", jobs=jobs)
        assert database.tables() == (["released", "sales"] if report["passed"] else ["sales"])
        assert database.baskets("sales") == before
        released = database.rows("released") if report["passed"] else None
        results.append((released, figures(report, ["exposed", "lost", "ghosts", "deleted", "inserted", "status"])))
    assert results[0] == results[1]


@every_method
def test_hidden_patterns_cost_no_edit(name, kind, tmp_path):
    before = random_baskets(4, count=25, items="abcdef", density=0.55)
    hide, _, _ = secrets(before, kind, 4, mined=False)
    report = run(as_table(before), name, kind, hide, out=tmp_path / "release.parquet")
    assert as_baskets(tmp_path / "release.parquet") == before
    assert [pattern["already_hidden"] for pattern in report["patterns"]] == [True, True]


def test_a_method_that_cannot_succeed_publishes_nothing(database, tmp_path):
    # Every basket has the right side, so no insertion on the left can lower the confidence.
    database.put("sales", {1: {"a", "b"}, 2: {"a", "b"}, 3: {"b"}})
    out = tmp_path / "release.parquet"
    report = run(database.source, "increase-lhs", "rules", ["a => b"], table="sales", into="released", out=out)
    assert (report["passed"], report["exposed"]) == (False, 1)
    assert database.tables() == ["sales"]
    assert not list(tmp_path.iterdir())
