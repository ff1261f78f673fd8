"""The manual, run and cross-checked.

Each page's `sh` and `python` blocks run in order, in a folder outside the checkout. A `text` block straight after
one is its output, less what `...` leaves out. `<!-- not run -->` on the line before a block excuses it.
"""

import os
import re
import shlex
import subprocess
import sys

import click
import pytest

import pysan
from fixtures.make_shop import write_shop
from pysan.cli.main import pysan as commands
from tests.helpers import PAPER, ROOT, as_table, environment

PAGES = sorted(
    str(page.relative_to(ROOT))
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/README.md"))
)
BLOCK = re.compile(r"(<!-- not run -->\n)?^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
SET_UP = re.compile(r"(make|pip|pipx|uv|git|cd|source|python3? -m (pip|venv)) ")


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a script where `pysan` and `python` are this checkout's, and returns what it printed."""
    for folder in ("bin", "work"):
        (tmp_path / folder).mkdir()
    for name, arguments in (("pysan", "-m pysan"), ("python", "")):
        (tmp_path / "bin" / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n')
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.chdir(tmp_path / "work")
    variables = environment(PATH=f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")

    def run(script):
        lines = [line for line in script.replace("\\\n", "").splitlines() if not SET_UP.match(line)]
        done = subprocess.run(["bash", "-ec", "\n".join(lines)], capture_output=True, text=True, env=variables)
        assert done.returncode == 0, f"{script}\n{done.stderr}"
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
def test_the_examples_run_and_print_what_is_shown(page, shell, capsys, tmp_path):
    if page != "docs/tutorial.md":
        write_shop(tmp_path / "work")
    blocks = [block[1:] for block in BLOCK.findall(read(page)) if not block[0]]
    assert blocks
    names = {}
    for language, code, shown in blocks:
        if language == "sh":
            printed = shell(code)
        else:
            exec(compile(code, page, "exec"), names)
            printed = capsys.readouterr().out
        excerpts = [re.escape(" ".join(excerpt.split())) for excerpt in shown.split("...")]
        assert re.search(".*".join(excerpts), " ".join(printed.split())), f"{code}\n{printed}"


def prose(page):
    return re.sub(r"^```.*?^```", "", read(page), flags=re.M | re.S)


@pytest.mark.parametrize("page", PAGES)
def test_links_resolve(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        file = (ROOT / page).parent / target if target else ROOT / page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(file), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_command_reference_has_the_real_flags_and_commands():
    real = {
        " ".join([max(option.opts, key=len), option.metavar or ""]).strip()
        for command in commands.commands.values()
        for option in command.params
        if isinstance(option, click.Option)
    }
    first_cells = " ".join(re.findall(r"^\| (`--.*?`) \| ", read("docs/commands.md"), re.M))
    assert {flag.replace("\\|", "|") for flag in re.findall(r"`(--[^`]+)`", first_cells)} == real
    assert re.findall(r"^\| `pysan (\w+)", read("docs/commands.md"), re.M) == list(commands.commands)


def keys_in(value):
    if isinstance(value, list):
        return set().union(*map(keys_in, value))
    if not isinstance(value, dict):
        return set()
    named_by_data = ("details", "seconds", "sha256", "item_names", "ranks", "supports", "view")
    return set(value).union(*(keys_in(part) for key, part in value.items() if key not in named_by_data))


def test_the_report_reference_has_every_key(tmp_path):
    table, goal = as_table(PAPER), {"min_support": 2, "min_confidence": "60%"}
    plan = pysan.plan(table, hide=["8 => 9"], **goal, method="mdsrrc")
    applied = plan.apply(table, out=tmp_path / "applied.csv")
    further = {"previous": tmp_path / "applied.csv", "from_now_on": True, "view": {"where": "tid > 1"}, "value": "tid"}
    reports = [
        plan.report,
        applied,
        pysan.audit(table, hide=["8, *"], **goal, original=table, **further),
        pysan.compare(table, hide=["8, 9"], **goal, methods="random"),
    ]
    keys = keys_in([report.to_dict() for report in reports])
    assert {"confidence_after", "lowered_by", "outcome", "item", "found_by", "slices"} < keys
    assert keys - set(re.findall(r"`(\w+)`", read("docs/report.md"))) == set()


def test_the_manual_is_short():
    assert sum(len(read(page).split()) for page in PAGES) < 21_000
