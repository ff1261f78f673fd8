"""Spark with two executors beside DuckDB, on 9 million rows.

python -m benchmarks.spark DATA_FOLDER [--copies N] [--min-support S]
"""

import argparse
import json
import os
import random
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import pysan
from benchmarks.measure import copies_of_retail, markdown, pysan_command, run

CLUSTER = "spark://local-cluster[2,1,2048]"
DRIVER_LIMIT_MB = 2048
# Three JVMs share one machine here, so none gets background threads to spare.
SPARK_DEFAULTS = """\
spark.driver.extraJavaOptions -XX:+UseSerialGC -XX:TieredStopAtLevel=1
spark.executor.extraJavaOptions -XX:+UseSerialGC
"""


def watch(command):
    """The run; the peak memory of the driver (Python and its JVM together) and of an executor; the executors seen."""
    peaks, executors = Counter(), set()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run, command)
        while wait([running], timeout=0.2).not_done:
            now = Counter()
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    megabytes, words = process.memory_info().rss / 2**20, process.cmdline()
                    if any(word.endswith("CoarseGrainedExecutorBackend") for word in words):
                        executors.add(words[words.index("--executor-id") + 1])
                        now["executor"] = max(now["executor"], megabytes)
                    else:
                        now["driver"] += megabytes
            peaks |= now
    if (measured := running.result()).status:
        sys.exit(measured.stderr)
    return measured, peaks, len(executors)


def draw_secrets(table, min_support, file):
    itemsets = [items for items in pysan.mine(table, min_support=min_support)["items"].to_pylist() if len(items) > 1]
    file.write_text("".join(", ".join(map(str, items)) + "\n" for items in random.Random(0).sample(itemsets, 10)))
    return file


def main(data_folder, copies, min_support):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table = copies_of_retail(data_folder, copies, folder / "sales.parquet")
        secrets = draw_secrets(table, min_support, folder / "secrets.txt")
        flags = ["--hide", secrets, "--min-support", min_support, "--max-memory", 1024]
        (folder / "spark-defaults.conf").write_text(SPARK_DEFAULTS)
        os.environ["SPARK_CONF_DIR"] = name
        runs = {
            engine: watch(pysan_command("sanitize", *source, *flags, "--out", folder / f"{engine}.parquet", "--json"))
            for engine, source in {"DuckDB": [table], "Spark": [CLUSTER, "--table", table]}.items()
        }
        row_count = pq.read_metadata(table).num_rows
        releases = [pq.read_table(folder / f"{engine}.parquet") for engine in runs]
    same = releases[0].columns == releases[1].columns

    reports = {engine: json.loads(measured.stdout) for engine, (measured, _, _) in runs.items()}
    stages = [stage for stage in reports["Spark"]["seconds"] if stage in reports["DuckDB"]["seconds"]]
    header = ["engine", "rows", "seconds", "over DuckDB", "driver MB", "executors", "executor MB", "deleted", "lost"]
    rows = [
        [
            *(engine, row_count, measured.seconds, measured.seconds / runs["DuckDB"][0].seconds),
            *(round(peaks["driver"]), executors, round(peaks["executor"])),
            *(reports[engine]["deleted"], reports[engine]["lost"]),
        ]
        for engine, (measured, peaks, executors) in runs.items()
    ]
    by_stage = [[engine, *(report["seconds"][stage] for stage in stages)] for engine, report in reports.items()]
    print(markdown(header, rows), markdown(["seconds", *stages], by_stage), sep="\n\n")
    print(f"\nThe two releases hold {'the same' if same else 'DIFFERENT'} rows.")
    if not same or runs["Spark"][1]["driver"] >= DRIVER_LIMIT_MB:
        sys.exit(f"The releases must be the same, and the driver under {DRIVER_LIMIT_MB} MB.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data_folder")
    parser.add_argument("--copies", type=int, default=11, help="of retail.dat; 11 make 9.5 million rows")
    parser.add_argument("--min-support", default="0.5%")
    main(**vars(parser.parse_args()))
