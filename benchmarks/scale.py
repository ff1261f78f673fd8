"""The default method on copies of retail as Parquet, with 5% of the rows dropped.

python -m benchmarks.scale DATA_FOLDER [--engines ...] [--repeats [N]] [--move] [--text] [--against PYSAN]

With no flag it runs once on DuckDB at each size. The exit status is 1 if a run fails or two releases differ.
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

import pysan
from benchmarks.measure import copies_of_retail, markdown, pysan_command, run

SUPPORT, PATTERNS = "0.1%", 30
ENGINES = ("duckdb", "postgres", "spark")


class Bench:
    """A folder with the tables and secrets, each made when first needed."""

    def __init__(self, data_folder, folder, flags):
        self.data_folder, self.folder, self.flags, self.faults = data_folder, folder, flags, []
        mined = pysan.mine(self.table(1), min_support=SUPPORT)["items"].to_pylist()
        self._itemsets = [items for items in mined if len(items) > 1]

    def table(self, copies, text=False):
        file = self.folder / f"retail-{copies}{'-text' * text}.parquet"
        if not file.exists() and text:
            columns = "'INV-' || lpad(tid::TEXT, 10, '0') AS tid, 'product ' || item AS item"
            with duckdb.connect() as connection:
                connection.read_parquet(str(self.table(copies))).select(columns).write_parquet(str(file))
        elif not file.exists():
            copies_of_retail(self.data_folder, copies, file)
        return file

    def secrets(self, seed, text=False):
        drawn, file = random.Random(seed).sample(self._itemsets, PATTERNS), self.folder / "hide.txt"
        file.write_text("".join(", ".join(f"{'product ' * text}{item}" for item in items) + "\n" for items in drawn))
        return file

    def sanitize(self, source, *flags, seed=0, text=False, program=None):
        """The measured run, and its report with a digest of the released rows. None for that, if it failed."""
        out = self.folder / "release.parquet"
        out.unlink(missing_ok=True)
        arguments = ["sanitize", *source, "--hide", self.secrets(seed, text), "--min-support", SUPPORT, "--out", out]
        arguments += ["--json", *self.flags, *flags]
        measured = run([program, *arguments] if program else pysan_command(*arguments))
        if measured.status:
            self.faults.append(f"{program or 'pysan'} ended with status {measured.status}: {measured.stderr[-500:]}")
            return measured, None
        report = json.loads(measured.stdout)
        print(f"{program or 'pysan'}, {measured.seconds:.1f} s:", report["seconds"], file=sys.stderr)
        digest = duckdb.execute("SELECT count(*), sum(hash(tid, item)) FROM read_parquet(?)", [str(out)]).fetchall()
        return measured, report | {"digest": digest}

    def sorted_copy_seconds(self, copies):
        """What any tool that writes a sorted release has to do. The best of three, without start-up."""
        files, times = [str(self.table(copies)), str(self.folder / "sorted.parquet")], []
        for _ in range(3):
            with duckdb.connect() as connection:
                connection.execute("SET enable_progress_bar = false")
                started = time.perf_counter()
                connection.read_parquet(files[0]).order("tid, item").write_parquet(files[1])
                times.append(time.perf_counter() - started)
        return min(times)

    def row_count(self, copies):
        return duckdb.read_parquet(str(self.table(copies))).count("*").fetchall()[0][0]


@contextmanager
def source_on(engine, table):
    """The arguments that name the table on an engine."""
    if engine == "postgres":
        from benchmarks.postgres import load
        from tests.databases import Postgres, running_server

        with running_server(durable=True) as server, tempfile.TemporaryDirectory() as folder:
            database = Postgres(server)
            load(table, Path(folder, "sales.duckdb"), database)
            yield [database.source]
    elif engine == "spark":
        from benchmarks.spark import CLUSTER, SPARK_DEFAULTS

        (table.parent / "spark-defaults.conf").write_text(SPARK_DEFAULTS)
        os.environ["SPARK_CONF_DIR"] = str(table.parent)
        yield [CLUSTER, "--table", table]
    else:
        yield [table]


@contextmanager
def busy_cores():
    with ExitStack() as stack:
        for _ in range(os.cpu_count()):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-Sc", "while True: pass"]))
            stack.callback(process.kill)
        yield


def compare_engines(bench, engines, copies, against, rounds):
    copy_seconds, rows, digests = bench.sorted_copy_seconds(copies), [], []
    for engine in engines:
        with source_on(engine, bench.table(copies)) as source:
            programs = [None, against] if against else [None]
            # They take turns, so that a slow spell of the machine does not fall on one alone.
            turns = [[bench.sanitize(source, program=program) for program in programs] for _ in range(rounds)]
        digests += [report["digest"] for runs in turns for _, report in runs if report]
        ours, *theirs = (
            min(measured.seconds if report else float("nan") for measured, report in runs)
            for runs in zip(*turns, strict=True)
        )
        ratios = [figure for seconds in theirs for figure in (seconds, ours / seconds)]
        rows.append([engine, bench.row_count(copies), ours, *ratios, ours / copy_seconds])
    if any(digest != digests[0] for digest in digests):
        bench.faults.append("The releases do not all hold the same rows.")
    other = ["the other install, s", "ratio"] if against else []
    return markdown(["engine", "rows", "seconds", *other, f"over a sorted copy ({copy_seconds:.2f} s)"], rows)


def grow(bench, small, large, runs):
    """Each run is (seed, is_busy, edit, text). Its time is held against the same run, quiet, on the small table."""
    rows = []
    for seed, is_busy, edit, text in runs:
        flags, name = ["--edit", edit], ", ".join([edit, *["text"] * text, *["busy"] * is_busy])
        base, passed = bench.sanitize([bench.table(small, text)], *flags, seed=seed, text=text)
        source = bench.table(large, text)
        with busy_cores() if is_busy else ExitStack():
            measured, report = bench.sanitize([source], *flags, seed=seed, text=text)
        figures = [report[key] if report else "FAILED" for key in ("lost", "ghosts", "deleted")]
        ratio = measured.seconds / base.seconds if passed and report else float("nan")
        rows.append([name, seed, bench.row_count(large), *figures, measured.seconds, ratio, round(measured.peak_mb)])
    over = f"over {bench.row_count(small):,} rows"
    return markdown(["run", "secrets' seed", "rows", "lost", "ghosts", "deleted", "seconds", over, "peak MB"], rows)


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data_folder")
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=[], help="the small table on each of these")
    parser.add_argument("--against", metavar="PYSAN", help="the `pysan` of another install, to run beside --engines")
    parser.add_argument("--rounds", type=int, default=1, help="runs on each engine, of which the quickest counts")
    parser.add_argument("--repeats", type=int, nargs="?", const=5, default=0, metavar="N", help="large runs; default 5")
    parser.add_argument("--busy", type=int, metavar="N", help="so many of them with every core busy; default 2 in 5")
    parser.add_argument("--move", action="store_true", help="a large run with --edit move")
    parser.add_argument("--text", action="store_true", help="a large run with text tids and items")
    parser.add_argument("--copies", type=int, nargs=2, default=[10, 100], metavar=("SMALL", "LARGE"))
    parser.add_argument("--max-memory", type=int, metavar="MB")
    given = parser.parse_args()
    if given.against and not given.engines:
        given.engines = ["duckdb"]
    if not (given.engines or given.repeats or given.move or given.text):
        given.engines, given.repeats = ["duckdb"], 1
    return given


def main():
    given = parse_arguments()
    quiet = given.repeats - (2 * given.repeats // 5 if given.busy is None else given.busy)
    runs = [(seed, seed >= quiet, "delete", False) for seed in range(given.repeats)]
    runs += [(0, False, "move", False)] * given.move + [(0, False, "delete", True)] * given.text
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(given.data_folder, Path(folder), ["--max-memory", given.max_memory] if given.max_memory else [])
        for program in {None, given.against}:
            bench.sanitize([bench.table(1)], program=program)  # an earlier version compiles on its first run
        if given.engines:
            table = compare_engines(bench, given.engines, given.copies[0], given.against, given.rounds)
            print(table, end="\n\n", flush=True)
        if runs:
            print(grow(bench, *given.copies, runs))
    sys.exit("\n".join(bench.faults) or None)


if __name__ == "__main__":
    main()
