"""`compare`, `pysan methods`, and what a method is refused or told before any work."""

import json
import logging
from dataclasses import replace

import pytest

import pysan
from pysan.api import compare
from pysan.methods import isolation
from pysan.methods.registry import METHODS, Method
from tests import faulty_method
from tests.helpers import as_table, baskets_of, figures, random_baskets, run_pysan
from tests.problems import hide, lines

BASKETS = random_baskets(3, 40, "abcde", 0.6)


def rows_of(patterns, min_support=6, **settings):
    report = pysan.compare(as_table(BASKETS), hide=lines(patterns), min_support=min_support, **settings)
    return {row["method"]: row for row in report.methods}


def test_each_row_is_what_sanitize_reports_and_the_data_is_mined_once(monkeypatch):
    real, minings = compare.collect_stats, []
    monkeypatch.setattr(compare, "collect_stats", lambda *given, **named: minings.append(1) or real(*given, **named))
    rows = rows_of(["a>b", "cd>e"], min_confidence=0.4, seed=4)
    assert list(rows) == ["min-loss", "arrlr", "genetic", "increase-lhs", "mdsrrc"]
    assert len(minings) == 1
    keys = ["exposed", "lost", "ghosts", "lost_rules", "ghost_rules", "deleted", "inserted", "details"]
    for method, row in rows.items():
        report, _ = hide(method, BASKETS, ["a>b", "cd>e"], 6, 0.4, seed=4, allow_exposed=method == "increase-lhs")
        assert figures(row, keys) == figures(report, keys)
        assert row["passed"] == (not report.exposed)


def test_failures_and_refusals_do_not_stop_the_rest():
    rows = rows_of(["abc"], 3, methods="sanitization-matrix, hybrid, arrlr, border", option="variant=keep-pairs")
    assert [row["outcome"] for row in rows.values()] == ["failed", "refused", "refused", "passed"]
    assert rows["sanitization-matrix"]["exposed"] == 1
    assert "cannot hide itemsets" in rows["arrlr"]["reason"]
    assert len({tuple(row) for row in rows.values()}) == 1


def test_an_option_goes_to_the_methods_that_have_it():
    rows = rows_of(["ab"], methods=["max-accuracy", "min-frequency"], option={"sanitization": "blanket"})
    assert rows["max-accuracy"]["deleted"] > rows["min-frequency"]["deleted"] > 0


@pytest.fixture
def faulty(monkeypatch):
    class Faulty(Method):
        algorithm = faulty_method.Faulty()

    monkeypatch.setitem(METHODS, "faulty", Faulty(**vars(replace(METHODS["random"], name="faulty"))))


@pytest.mark.parametrize(("fault", "reason"), [("crash", "ended with status 9"), ("raise", "ZeroDivisionError")])
def test_a_method_that_breaks(faulty, fault, reason):
    broken, sound = rows_of(["ab"], methods="faulty,random", option={"fault": fault}).values()
    assert (broken["outcome"], broken["lost"], sound["outcome"]) == ("error", None, "passed")
    assert reason in broken["reason"]


def test_a_method_that_ignores_its_limit_is_stopped_with_its_solver(faulty, monkeypatch, tmp_path):
    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(isolation, "GRACE", 2.0)
    option = {"fault": "hang", "lock": str(tmp_path / "lock")}
    hung, sound = rows_of(["ab"], methods="faulty,random", option=option, time_limit=0.5).values()
    assert (hung["outcome"], hung["cut_short"], sound["outcome"]) == ("timed out", True, "passed")
    with open(option["lock"]) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"methods": "bordr"}, "Did you mean 'border'"),
        ({"methods": []}, "No method is named"),
        ({"methods": "arrlr,mdsrrc"}, "No method could run.*cannot hide itemsets"),
        ({"methods": "random", "option": "strategy=hybrid"}, "None of these methods has the option"),
        ({"out": "release.csv"}, "publishes nothing"),
        ({"method": "random"}, "Name them in methods"),
    ],
)
def test_a_wrong_call(settings, message):
    with pytest.raises(pysan.InputError, match=message):
        rows_of(["ab"], **settings)


def test_the_command_prints_one_table_and_writes_only_its_report(tmp_path):
    (tmp_path / "baskets.dat").write_text("1 2 3\n1 2 3\n1 2\n3\n")
    (tmp_path / "hide.txt").write_text("1, 2, 3\n")
    (tmp_path / "policy.toml").write_text('hide = "hide.txt"\nmin_support = 2\nout = "release.csv"\n')
    flags = ["--policy", "policy.toml", "--methods", "sanitization-matrix,max-min", "--report", "report.json"]
    done = run_pysan("compare", "baskets.dat", *flags, "--option", "variant=keep-pairs", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert all(method in done.stdout for method in ("sanitization-matrix", "max-min"))
    assert {file.name for file in tmp_path.iterdir()} == {"baskets.dat", "hide.txt", "policy.toml", "report.json"}
    assert [row["passed"] for row in json.loads((tmp_path / "report.json").read_text())["methods"]] == [False, True]


def test_the_listing_and_a_methods_options():
    listed = {line.split()[0]: line for line in run_pysan("methods").stdout.splitlines() if line}
    assert all(method.paper.authors in listed[name] for name, method in METHODS.items())
    assert "itemsets, rules" in listed["min-loss"]
    assert "deletes; inserts with --allow-inserts" in listed["min-loss"]
    options = json.loads(run_pysan("methods", "genetic", "--json").stdout)["options"]
    defaults = {option["name"]: option["default"] for option in options}
    papers = {"population": 20, "generations": 50, "mutation_rate": 0.01, "crossover_probability": 0.8}
    assert figures(defaults, papers) == papers


@pytest.mark.parametrize(
    ("method", "patterns", "message"),
    [
        ("border", ["a>b"], "cannot hide rules. These can: min-loss, arrlr, genetic, increase-lhs, mdsrrc, rrlr."),
        ("arrlr", ["a>b", "cd"], r"cannot hide itemsets. These can: min-loss, genetic\."),
    ],
)
def test_the_wrong_kind_of_pattern_is_refused_naming_those_that_can(method, patterns, message):
    with pytest.raises(pysan.InputError, match=message):
        hide(method, BASKETS, patterns, 6, 0.5)


def test_a_setting_that_the_method_ignores_gets_a_notice(caplog):
    caplog.set_level(logging.INFO, "pysan")
    baskets = baskets_of("ab", "ab", "a", "b")
    hide("coefficient", baskets, ["ab"], 2, weights={"a": 2}, decompose="components")
    assert "steers" not in caplog.text
    hide("random", baskets, ["ab"], 2, weights={"a": 2}, allow_inserts=True)
    assert "--allow-inserts steers min-loss, but not random" in caplog.text
    assert "weights steers" in caplog.text


def test_an_earlier_release_binds_every_method(tmp_path):
    source, earlier = as_table(baskets_of(*["ab"] * 5, "a")), tmp_path / "earlier.parquet"
    common = {"hide": ["a, b"], "min_support": 3}
    pysan.sanitize(source, method="max-frequency", hide_below=1, out=earlier, **common)
    alone, bound = (
        pysan.compare(source, methods="random", previous=held, **common).methods[0] for held in ([], earlier)
    )
    assert (alone["deleted"], bound["deleted"], bound["passed"]) == (3, 5, True)
