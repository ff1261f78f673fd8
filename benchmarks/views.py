"""Hiding in five views of Online Retail, and what it costs to check the derived views.

python -m benchmarks.views DATA_FOLDER [--copies 10] [--only loss|time]

The folder has online_retail.parquet, with the eight columns of the UCI data. The views are counted here, by plain SQL.
"""

import argparse
import json
import random
import sys
import tempfile
from pathlib import Path

import duckdb

import pysan
from benchmarks.measure import run

PAIRS = [["22697", "22699"], ["22386", "85099B"], ["22726", "22727"], ["22086", "22910"]]
VIEWS = [
    {"where": "Quantity > 0"},
    {"each": ["Country"]},
    {"each": ["date_trunc('month', InvoiceDate)"]},
    {"tid": ["CustomerID"]},
    {"item": "Description"},
]
SHOWING = """
WITH lines AS (
  SELECT {each} AS slice, {tid} AS tid, {item} AS item FROM read_parquet($release)
  WHERE {where} AND {tid} IS NOT NULL AND {item} IS NOT NULL
), baskets AS (
  SELECT slice, BOOL_OR(item IN (SELECT {item} FROM read_parquet($source) WHERE StockCode = $a))
    AND BOOL_OR(item IN (SELECT {item} FROM read_parquet($source) WHERE StockCode = $b)) AS has_both
  FROM lines GROUP BY slice, tid
)
SELECT slice FROM baskets GROUP BY slice HAVING COUNT_IF(has_both) >= 10 AND 100 * COUNT_IF(has_both) >= COUNT(*)
"""


def views_that_show(source, release, pairs):
    def shows(view, a, b):
        parts = {"where": "TRUE", "each": "0", "tid": "InvoiceNo", "item": "StockCode"}
        parts |= {key: value if isinstance(value, str) else value[0] for key, value in view.items()}
        values = {"source": str(source), "release": str(release), "a": a, "b": b}
        return bool(duckdb.execute(SHOWING.format(**parts), values).fetchall())

    return [view for view in VIEWS if any(shows(view, *pair) for pair in pairs)]


def other_pairs(source, count=4):
    mined = pysan.mine(source, min_support="1%")["items"].to_pylist()
    return random.Random(0).sample(sorted(items for items in mined if len(items) == 2), count)


def losses(source, folder):
    print("| pairs | views | edit | edited | lost | of | ghosts | views that show a secret | of them warned of |")
    print("|---" * 9 + "|")
    for name, pairs in (("the four", PAIRS), ("four at random", other_pairs(source))):
        for views, edit in (([], "delete"), (VIEWS, "delete"), (VIEWS, "move")):
            out = folder / "release.parquet"
            settings = {"keep_all": True, "view": views, "edit": edit, "out": out}
            report = pysan.sanitize(source, hide=pairs, min_support="1%", **settings)
            showing = views_that_show(source, out, pairs)
            out.unlink()
            warned = [each["view"] for each in report["derived_views"] if each["exposed"] and each["view"] in showing]
            figures = (report[key] for key in ("deleted", "lost", "to_keep", "ghosts"))
            print("", name, len(views), edit, *figures, len(showing), len(warned), "", sep=" | ", flush=True)


def copied(source, copies, file):
    """Each copy has its own invoices and customers."""
    renamed = "InvoiceNo || '-' || copy AS InvoiceNo, CustomerID + 100000 * copy AS CustomerID"
    rows = f"SELECT r.* REPLACE ({renamed}) FROM read_parquet('{source}') AS r, range({copies}) AS c (copy)"
    duckdb.execute(f"COPY ({rows} ORDER BY copy, r.InvoiceNo) TO '{file}'")
    return file


def times(source, folder, copies, repeats):
    hide, report = folder / "pairs.txt", folder / "report.json"
    hide.write_text("\n".join(map(", ".join, PAIRS)))
    print("| rows | derived views | without, s | with, s | added |\n" + "|---" * 5 + "|")
    for data in (source, copied(source, copies, folder / "copies.parquet")):
        command = [sys.executable, "-m", "pysan", "sanitize", data, "--hide", hide, "--min-support", "1%", "--keep-all"]
        command += ["--out", folder / "release.parquet", "--report", report, "--overwrite", "--derived-views"]
        seconds = {"off": [], "warn": []}
        for mode in list(seconds) * repeats:
            measured = run([*command, mode])
            assert measured.status == 0, measured.stderr
            (folder / "release.parquet").unlink()
            seconds[mode].append(measured.seconds)
        off, on = map(min, seconds.values())
        (rows,) = duckdb.sql(f"SELECT COUNT(*) FROM '{data}'").fetchall()[0]
        views = len(json.loads(report.read_text())["derived_views"])
        print(f"| {rows:,} | {views} | {off:.1f} | {on:.1f} | {on / off - 1:.0%} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["loss", "time"])
    given = parser.parse_args()
    source = given.data / "online_retail.parquet"
    with tempfile.TemporaryDirectory() as folder:
        if given.only != "time":
            losses(source, Path(folder))
        if given.only != "loss":
            times(source, Path(folder), given.copies, given.repeats)


if __name__ == "__main__":
    main()
