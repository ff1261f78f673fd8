"""The Python API as `help()`, a type checker and a notebook see it."""

import doctest
import inspect
import subprocess
import sys
import typing

import pytest

import pysan
from fixtures.make_shop import write_shop
from pysan.cli.main import pysan as commands
from pysan.policy.commands import SETTINGS_USED
from pysan.policy.policy import SETTINGS
from tests.helpers import ROOT, as_baskets, as_table, baskets_of

FUNCTIONS = {name: pysan.Plan.apply if name == "apply" else getattr(pysan, name) for name in SETTINGS_USED}
TABLE = as_table(baskets_of("ab", "ab", "ab", "a", "b"))
GOAL = {"hide": [["a", "b"]], "min_support": 3}


@pytest.mark.parametrize("command", FUNCTIONS)
def test_the_typed_keywords_and_the_flags_are_the_declared_settings(command):
    function, used = FUNCTIONS[command], set(SETTINGS_USED[command])
    (further,) = typing.get_args(typing.get_type_hints(function)["settings"])
    typed = {*inspect.signature(function).parameters, *further.__annotations__}
    own = {"out"} if command in ("mine", "plan") else set()
    assert typed & SETTINGS.keys() == used | own
    assert further.__annotations__.keys() <= used
    assert {param.name for param in commands.commands[command].params} & SETTINGS.keys() <= used | own
    assert all(f"{name}: " in function.__doc__ for name in used)


@pytest.mark.parametrize("public", [*FUNCTIONS.values(), pysan.Report], ids=lambda public: public.__name__)
def test_the_example_in_the_docstring_runs(public, tmp_path, monkeypatch):
    write_shop(tmp_path)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"pysan": pysan}, public.__name__, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


def test_dir_lists_the_public_names_and_a_reports_keys():
    assert set(pysan.__all__) <= set(dir(pysan))
    assert {"lost", "release", "to_json"} <= set(dir(pysan.verify(TABLE, **GOAL)))


@pytest.mark.slow
def test_mypy_catches_a_misspelt_keyword_and_a_wrong_type(tmp_path):
    pytest.importorskip("mypy", reason="This test needs the lint extra.")
    calls = ["hide=[['a', 'b']], min_support=0.1, seed=3", "min_suport=2", "seed='three'", "edit='mvoe'", "hide=7"]
    (tmp_path / "script.py").write_text("import pysan\n" + "".join(f"pysan.sanitize('a', {call})\n" for call in calls))
    command = [sys.executable, "-m", "mypy", tmp_path / "script.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert {line.split(":")[1] for line in printed.splitlines() if ": error:" in line} == set("3456"), printed


def test_without_a_target_the_release_is_in_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = pysan.sanitize(TABLE, **GOAL)
    assert sum(basket == {"a", "b"} for basket in as_baskets(report.release).values()) == 2
    assert pysan.plan(TABLE, **GOAL).apply(TABLE).release == report.release
    assert (list(tmp_path.iterdir()), "release" in report) == ([], False)
    assert pysan.sanitize(TABLE, **GOAL, out="release.csv").release is None


def test_a_failed_report_is_false_and_its_dict_is_a_copy():
    report = pysan.verify(TABLE, **GOAL)
    assert not report
    assert pysan.verify(TABLE, hide=[["a", "b"]], min_support=4)
    report.to_dict()["patterns"][0]["items"].clear()
    assert report.patterns[0]["items"] == ["a", "b"]


def test_a_report_shows_itself_in_a_notebook():
    shown = pysan.verify(TABLE, **GOAL)._repr_html_()
    assert (shown.count("<"), "FAILED" in shown) == (2, True)


def test_a_keyword_without_effect_draws_a_warning(tmp_path, caplog):
    pysan.mine(TABLE, min_support=2, report=tmp_path / "report.json")
    assert "mine has no use for --report" in caplog.text
    report = pysan.verify(TABLE, hide=[["a", "b"]], min_support=4, max_deletions=0)
    assert ["--max-deletions was not checked" in warning for warning in report.warnings] == [True]
    assert {check["check"]: check["status"] for check in report.checks}["max-deletions"] == "not made"
