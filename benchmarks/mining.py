"""Mining in SQL beside PyFIM, which is C: python -m benchmarks.mining DATA_FOLDER [NAME ...]

Both start from data that is already in memory in their own form, and end with every itemset and its support.
"""

import sys
import time
from pathlib import Path

import duckdb
import fim
import pyarrow as pa

import pysan
from benchmarks.measure import markdown

JOBS = [("retail", 88), ("retail", 44), ("T10I4D100K", 100), ("mushroom", 1625), ("chess", 2557)]
REPEATS = 5


def least_seconds(*contenders):
    """The best time of each, taking turns, and each one's last result."""
    seconds, results = [[] for _ in contenders], [None for _ in contenders]
    for _ in range(REPEATS):
        for number, contender in enumerate(contenders):
            started = time.perf_counter()
            results[number] = contender()
            seconds[number].append(time.perf_counter() - started)
    return map(min, seconds), results


def compare(file, count):
    baskets = [line.split() for line in file.read_text().splitlines()]
    rows = pa.table(
        {
            "tid": [tid for tid, items in enumerate(baskets) for _ in items],
            "item": [int(i) for items in baskets for i in items],
        }
    )
    with duckdb.connect() as connection:
        connection.from_arrow(rows).create("baskets")
        (ours, theirs), (mined, found) = least_seconds(
            lambda: pysan.mine(connection, table="baskets", min_support=count),
            # The empty basket keeps PyFIM from leaving out an item that is in every basket.
            lambda: fim.fpgrowth([*baskets, []], target="s", supp=-count, zmin=1, report="a"),
        )
    if {frozenset(map(str, row["items"])): row["support"] for row in mined.to_pylist()} != {
        frozenset(items): n for items, n in found
    }:
        sys.exit(f"The two miners disagree on {file.name}.")
    return file.stem, count, len(mined), ours, theirs, ours / theirs


if __name__ == "__main__":
    folder, *names = sys.argv[1:]
    results = [compare(Path(folder, f"{name}.dat"), count) for name, count in JOBS if name in names or not names]
    print(markdown(["data", "count", "itemsets", "pysan, s", "PyFIM, s", "ratio"], results))
