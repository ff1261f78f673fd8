"""The command line as a whole: exit statuses, the two streams, help and completion."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from click.shell_completion import BashComplete

import pysan
from pysan.cli import main
from pysan.cli.main import run
from tests.helpers import command, environment, run_pysan

GOAL = ["--hide", "secrets.txt", "--min-support", "2%"]
SANITIZE = ["sanitize", "shop.csv", *GOAL, "--method", "coefficient"]
MINE = ["mine", "shop.csv", "--min-support", "2%"]


@pytest.fixture(autouse=True)
def folder(shop, tmp_path, monkeypatch):
    shutil.copytree(shop, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(capsys):
    return lambda *arguments: (run(list(arguments)), *capsys.readouterr())


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


def test_sanitize_prints_the_verdict_first_and_says_what_it_published(cli):
    status, out, err = cli(*SANITIZE, "--out", "release.csv")
    assert (status, err.startswith("Read shop.csv"), "Read shop.csv" in out) == (0, True, False)
    assert out.startswith("PASSED: both patterns are hidden.\n")
    assert "Published the file release.csv." in out
    assert re.search(r"beer, nappies +200 -> 99 +hidden", out)


def test_json_is_the_report_and_quiet_does_not_silence_it(cli, folder):
    status, out, err = cli(*SANITIZE, "--out", "release.csv", "--report", "report.json", "--json", "--quiet")
    assert (status, err) == (0, "")
    assert json.loads(out) == json.loads((folder / "report.json").read_text())
    assert json.loads(out)["published"] == {"out": "release.csv"}


@pytest.mark.parametrize(
    "arguments", [["verify", "shop.csv", *GOAL], [*SANITIZE, "--disclosure", "0.9", "--out", "release.csv"]]
)
def test_an_unmet_policy_is_status_1_and_still_prints_one_report(cli, folder, arguments):
    before = contents(folder)
    status, out, err = cli(*arguments, "--json")
    assert (status, json.loads(out)["passed"], json.loads(out)["exposed"]) == (1, False, 2)
    assert "Error: The policy is not met" in err
    status, out, _ = cli(*arguments)
    assert (status, out.count("FAILED"), out.index("FAILED")) == (1, 1, 0)
    assert contents(folder) == before


def test_quiet_leaves_only_errors(cli, folder):
    (folder / "gaps.csv").write_text("tid,item\n1,a\n1,\n2,a\n")
    mine = ["mine", "gaps.csv", "--min-support"]
    assert "Left out 1" in cli(*mine, "1")[2]
    assert cli(*mine, "1", "--quiet") == cli("-q", *mine, "1") == (0, "", "")
    assert cli(*mine, "0", "--quiet")[2].startswith("Error: --min-support")


def test_verbose_gives_each_statement_and_its_time_on_standard_error(cli):
    _, out, err = cli(*MINE, "--verbose", "--json")
    assert re.search(r"count_items \(\d+\.\d+ s\): CREATE", err)
    assert len(json.loads(out)["itemsets"]) == 163


@pytest.mark.parametrize("name", main.pysan.commands)
def test_every_command_has_the_output_flags_under_a_heading(cli, name):
    status, out, _ = cli(name, "--help")
    assert status == 0
    assert re.search(r"Output:\n +--json .*\n.*--quiet .*\n.*--verbose", out)


def test_help_is_grouped_like_the_settings(cli):
    assert re.search(r"How the recipient mines:\n +--min-support", cli("sanitize", "--help")[1])


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["sanitise"],
        ["sanitize"],
        SANITIZE,
        [*SANITIZE, "--out", "shop.csv", "--overwrite"],
        [*SANITIZE, "--out", "old.csv"],
        [*SANITIZE, "--out", "missing/release.csv"],
        [*SANITIZE, "--out", "release.xlsx"],
        [*SANITIZE, "--out", "release.csv", "--report", "report.pdf"],
        [*SANITIZE, "--out", "release.csv", "--report", "package.json"],
        [*SANITIZE, "--out", "release.csv", "--report", "index.html"],
        [*SANITIZE, "--out", "release.csv", "--report", "report.html", "--min-support", "1.0"],
        [*SANITIZE, "--out", "release.csv", "--report", "report.html", "--hide", "typo.txt"],
        [*SANITIZE, "--out", "old.csv", "--overwrite", "--item", "absent"],
        [*SANITIZE, "--out", "release.csv", "--method", "best"],
        [*SANITIZE, "--out", "release.csv", "--quiet", "--verbose"],
        [*SANITIZE, "--out", "release.csv", "--policy", "package.json"],
        ["verify", "absent.csv", *GOAL, "--report", "report.json"],
        ["verify", "shop.csv", *GOAL, "--report", "package.json"],
        ["compare", "shop.csv", *GOAL, "--report", "index.html"],
        ["mine", "shop.csv", "--out", "mined.csv"],
        ["init", "absent.csv"],
        ["init", "shop.csv", "--out", "shop.csv"],
        ["sample", "old.csv"],
    ],
    ids=" ".join,
)
def test_bad_input_is_status_2_and_changes_nothing(cli, folder, arguments):
    (folder / "old.csv").write_text("an earlier release")
    (folder / "typo.txt").write_text("Beer, nappies")
    (folder / "package.json").write_text('{"format_version": 1, "name": "mine"}')
    (folder / "index.html").write_text("<!DOCTYPE html><title>Mine</title>")
    before = contents(folder)
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert "Error: " in err or not arguments
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["report.json", "report.html"])
def test_a_report_replaces_a_report_but_another_file_only_with_overwrite(cli, folder, name):
    verify = ["verify", "shop.csv", "--hide", "secrets.txt", "--report", name, "--min-support"]
    (folder / name).write_text("notes")
    assert cli(*verify, "777", "--overwrite")[0] == 0
    assert cli(*verify, "98765")[0] == 0
    assert re.search("98,?765", (folder / name).read_text())
    assert (folder / name).stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("error", "status"),
    [(KeyError("oops"), 3), (OSError(28, "No space left"), 3), (MemoryError(), 3), (KeyboardInterrupt(), 130)],
)
def test_any_failure_is_one_sentence(cli, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("pysan.api.mine.mine", fail)
    result = cli(*MINE)
    assert result[0] == status
    assert re.fullmatch(r"\s*Error: .*\.\n", result[2])
    assert ("Traceback" in cli(*MINE, "--verbose")[2]) == isinstance(error, KeyError)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:hunter2@db.invalid/shop",
        "postgresql://ann:p@s's/ hunter2\\@db.invalid/shop",
        "postgresql://db.invalid/shop?user=ann&password=hunter2",
        "host=db.invalid password='a hunter2'",
        "sc://db.invalid/;token=hunter2",
    ],
)
def test_no_message_shows_a_password(cli, monkeypatch, url):
    def fail(source, **_):
        raise RuntimeError(source)

    misplaced = [cli(url), cli(*MINE, url), cli(*MINE, "--policy", url), cli(*MINE, "--jobs", url)]
    monkeypatch.setattr("pysan.api.mine.mine", fail)
    for _, out, err in [*misplaced, cli("mine", url, "--verbose")]:
        assert "db.invalid" in err
        assert "hunter2" not in out + err


def test_items_cannot_drive_the_terminal(cli, folder):
    item = "\x1b[2J[bold]\x9b\u202e{0}%s"
    (folder / "odd.csv").write_text(f"tid,item\n1,{item}\n1,b\n2,{item}\n2,b\n", encoding="utf-8")
    (folder / "odd.txt").write_text(f"{item}, b", encoding="utf-8")
    listed = cli("mine", "odd.csv", "--min-support", "2")[1]
    _, out, err = cli("verify", "odd.csv", "--hide", "odd.txt", "--min-support", "2")
    for text in (listed, out, err):
        assert r"\x1b[2J[bold]\x9b\u202e{0}%s" in text
        assert text.replace("\n", "").isprintable()


def test_mine_gives_a_pipe_every_pattern(cli):
    lines = cli(*MINE)[1].splitlines()
    assert lines[0].startswith("163 frequent itemsets: 27 of size 1, 82 of size 2")
    assert len(lines) == 3 + 163
    assert "200  beer, nappies" in map(str.strip, lines)
    assert re.search(r"200 +\d+\.?\d*% +4\.\d\d +nappies => beer\n", cli(*MINE, "--min-confidence", "40%")[1])
    assert cli("mine", "shop.csv", "--min-support", "5000")[1] == "0 frequent itemsets.\n"
    assert json.loads(cli("mine", "shop.csv", "--min-support", "5000", "--json")[1])["itemsets"] == []


def test_sample_may_be_run_again_but_replaces_nothing(cli, folder):
    assert cli("sample", "new/place")[0] == cli("sample", "new/place")[0] == 0
    assert (folder / "new/place/shop.csv").read_bytes() == (folder / "shop.csv").read_bytes()
    (folder / "secrets.txt").write_text("mine")
    (folder / "shop.csv").unlink()
    before = contents(folder)
    assert cli("sample")[0] == 2
    assert contents(folder) == before


@pytest.mark.parametrize(("arguments", "status"), [(MINE, 0), (["verify", "shop.csv", *GOAL, "--json"], 1)])
def test_a_closed_pipe_is_quiet_and_leaves_the_status(arguments, status):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(command(*arguments), stdout=writing, stderr=subprocess.PIPE, text=True, env=environment())
    os.close(writing)
    assert done.returncode == status
    assert re.fullmatch("Read .*\n(Error: The policy is not met.*\n)?", done.stderr)


def test_any_item_can_be_printed_in_any_locale(folder):
    (folder / "tea.csv").write_text("tid,item\n1,茶\n", encoding="utf-8")
    done = run_pysan("mine", "tea.csv", "--min-support", "1", PYTHONIOENCODING="ascii", FORCE_COLOR="1")
    assert (done.returncode, done.stdout.split()[-1], "\x1b" in done.stderr) == (0, r"\u8336", False)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_stage_has_a_bar_only_in_a_terminal(terminal):
    pty = pytest.importorskip("pty")
    script = """
from pysan.cli.console import attach_console
from pysan.feedback import notice, progress, stage
import time
with attach_console([]), stage("outer"), stage("solve"):
    progress(0.5)
    time.sleep(0.4)
    notice("[red]milk[/red] is left out")
"""
    reading, writing = pty.openpty() if terminal else os.pipe()
    subprocess.run([sys.executable, "-c", script], stderr=writing, env=environment(TERM="xterm"), check=True)
    os.close(writing)
    shown = b""
    with open(reading, "rb", buffering=0) as stream, suppress(OSError):
        while chunk := stream.read(4096):
            shown += chunk
    assert b"[red]milk[/red] is left out" in shown
    assert (b"solve" in shown, b"50%" in shown, b"\x1b" in shown) == (terminal,) * 3


def test_version_and_help_load_nothing_heavy():
    assert run_pysan("--version").stdout == f"pysan, version {pysan.__version__}\n"
    loaded = set(re.findall(r"\| +(\w+)", run_pysan("--help", PYTHONPROFILEIMPORTTIME="1").stderr))
    assert "click" in loaded
    assert not loaded & {"duckdb", "jinja2", "matplotlib", "llvmlite", "numpy", "pulp", "pyarrow", "rich", "sqlglot"}


def test_a_json_report_loads_no_chart_library():
    done = run_pysan("verify", "shop.csv", *GOAL, "--report", "report.json", PYTHONPROFILEIMPORTTIME="1")
    loaded = set(re.findall(r"\| +(\w+)", done.stderr))
    assert loaded & {"duckdb", "jinja2", "matplotlib"} == {"duckdb"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("san", ["plain,sanitize"]),
        ("verify --qui", ["plain,--quiet"]),
        ("sanitize --method min-l", ["plain,min-loss"]),
        ("sanitize --solver g", ["plain,glpk"]),
        ("compare --methods inline,two", ["plain,inline,two-phase"]),
        ("methods coe", ["plain,coefficient"]),
        ("sanitize sh", ["file,sh"]),
        ("sanitize --hide se", ["file,se"]),
        ("sanitize --table s", []),
    ],
)
def test_completion(monkeypatch, typed, offered):
    monkeypatch.setenv("COMP_WORDS", f"pysan {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert BashComplete(main.pysan, {}, "pysan", "_PYSAN_COMPLETE").complete().split() == offered


def test_the_shell_gets_a_completion_script():
    assert "complete -o nosort -F _pysan_completion pysan" in run_pysan(_PYSAN_COMPLETE="bash_source").stdout
