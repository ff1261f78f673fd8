"""How long pysan takes to start: python -m benchmarks.startup [DATA_FOLDER CASES_FOLDER]

It times the help beside Python importing DuckDB, and what compiling adds to min-loss. Given the folders, it also times
a first run of each sparse case, from a fresh copy of the package and an empty home, beside a second.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import pyarrow.parquet as pq

from benchmarks.measure import cases, markdown, pysan_command, run

ROUNDS = 11
COMMANDS = {
    'python -c "import duckdb"': [sys.executable, "-c", "import duckdb"],
    "pysan --help": pysan_command("--help"),
    "pysan sanitize --help": pysan_command("sanitize", "--help"),
    "pysan methods": pysan_command("methods"),
}
SPARSE = ("retail", "online_retail", "T10I4D100K")
ROOT = Path(__file__).resolve().parent.parent

# The second call of a process finds the kernels compiled. The other method before it loads what they share.
COMPILING = """
import pyarrow, pysan
table = pyarrow.table({"tid": [1, 1, 2, 2, 3, 4], "item": list("ababab")})
for method in ("max-frequency", "min-loss", "min-loss"):
    print(pysan.sanitize(table, hide=["a, b"], min_support=2, method=method, effort=0.001)["seconds"]["solve"])
"""


def seconds(command):
    measured = run(command)
    if measured.status:
        sys.exit(measured.stderr)
    return measured.seconds


def compiling_seconds():
    _, first, second = map(float, run([sys.executable, "-c", COMPILING]).stdout.split())
    return first - second


def first_and_second(case, folder):
    """As in a new container: pip has made the bytecode, and nothing else has run."""
    for name in ("pysan", "sql"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    seconds([sys.executable, "-m", "compileall", "-q", folder / "pysan"])
    fresh = ["env", "-C", folder, f"HOME={folder}", f"XDG_CACHE_HOME={folder}", f"PYTHONPATH={folder}"]
    releases = [folder / "first.parquet", folder / "second.parquet"]
    times = [seconds([*fresh, *pysan_command("sanitize", case.data, *case.flags, "--out", out)]) for out in releases]
    return case.name, *times, times[0] / times[1], pq.read_table(releases[0]).equals(pq.read_table(releases[1]))


def main():
    # The commands take turns, so that a busy moment slows them alike. The first round only warms the caches.
    rounds = [list(map(seconds, COMMANDS.values())) for _ in range(ROUNDS + 1)][1:]
    medians = list(map(median, zip(*rounds, strict=True)))
    rows = [(f"`{name}`", round(1000 * time), time / medians[0]) for name, time in zip(COMMANDS, medians, strict=True)]
    print(markdown(("command", "median ms", "ratio"), rows))
    print(f"\nCompiling min-loss: {median(compiling_seconds() for _ in range(3)):.2f} s\n")
    if folders := [Path(name).resolve() for name in sys.argv[1:3]]:
        rows = []
        for name, case in cases(*folders).items():
            if case.data.stem in SPARSE and not case.min_confidence and name[-1].isdigit():
                with tempfile.TemporaryDirectory() as folder:
                    rows.append(first_and_second(case, Path(folder)))
        print(
            markdown(
                ("case", "first run s", "second run s", "ratio", "same rows"), [(*row[:4], str(row[4])) for row in rows]
            )
        )


if __name__ == "__main__":
    main()
