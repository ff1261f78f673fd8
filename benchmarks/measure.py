"""What the benchmarks share. Run each from the project's root, as `python -m benchmarks.NAME`."""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import duckdb


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float
    status: int
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Case:
    """A hide file named DATA-COUNT[-confPERCENT]-PATTERNS.txt, and its data set."""

    name: str
    data: Path
    hide: Path
    min_support: str
    min_confidence: str | None

    @property
    def flags(self):
        confidence = ["--min-confidence", self.min_confidence] if self.min_confidence else []
        return ["--hide", self.hide, "--min-support", self.min_support, *confidence]


def run(command):
    """Wall time and peak resident memory of a whole process."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        # A child's peak starts at its parent's size, so a small process in between does the measuring.
        with tempfile.NamedTemporaryFile("r") as peak:
            status = subprocess.call(
                [sys.executable, "-Sc", _WATCHER, peak.name, *map(str, command)], stdout=stdout, stderr=stderr
            )
            seconds, kilobytes = map(float, peak.read().split())
        stdout.seek(0)
        stderr.seek(0)
        return Measured(seconds, kilobytes / 1024, status, stdout.read(), stderr.read())


_WATCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - started, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def pysan_command(*arguments):
    return [sys.executable, "-m", "pysan", *map(str, arguments)]


def cases(data_folder, cases_folder):
    """Every case in a folder, by name. A file that is named otherwise is not one."""
    found = {}
    for hide in sorted(Path(cases_folder).glob("*.txt")):
        if not re.fullmatch(r"[^-]+-\d+(-[^-]+)+", hide.stem):
            continue
        data_name, count, *rest = hide.stem.split("-")
        confidence = rest[0].removeprefix("conf") + "%" if rest[0].startswith("conf") else None
        found[hide.stem] = Case(hide.stem, next(Path(data_folder).glob(f"{data_name}.*")), hide, count, confidence)
    return found


def copies_of_retail(data_folder, copies, file):
    """Write so many copies of retail.dat as Parquet, with 5% of the rows dropped by a hash."""
    lines = (Path(data_folder) / "retail.dat").read_text().splitlines()
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(
            "CREATE TABLE retail AS SELECT tid, unnest(string_split(trim(line), ' '))::INTEGER AS item "
            "FROM (SELECT unnest(range($count)) AS tid, unnest(string_split($text, chr(10))) AS line)",
            {"count": len(lines), "text": "\n".join(lines)},
        )
        connection.sql(
            f"SELECT copy * {len(lines)} + tid AS tid, item FROM range({int(copies)}) AS c(copy), retail "
            f"WHERE hash((copy * {len(lines)} + tid) * 100003 + item) % 20 <> 0 ORDER BY 1, 2"
        ).write_parquet(str(file))
    return Path(file)


def markdown(header, rows):
    def cell(value):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.2f}" if isinstance(value, float) else str(value)

    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in [header, ["---"] * len(header), *rows])
