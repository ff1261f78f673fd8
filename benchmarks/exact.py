"""The exact methods on every itemset case, what decomposition gains, and what cover does.

python -m benchmarks.exact DATA CASES [--only releases decomposition cover]
"""

import argparse
import json
import logging
import random
import sys
import tempfile
from pathlib import Path

import pysan
from benchmarks.measure import cases, markdown, pysan_command, run

DIVIDED = "retail-88-20"
WAYS = [(None, 1), ("components", 1), ("articulation", 1), ("partition", 1), ("partition", 2)]
REPEATS = 3  # of a search that takes about a second; the quickest counts
COVERED = ["retail-88-linksA", "groceries-50-linksA"]
COLUMNS = {"online_retail": {"tid": "InvoiceNo", "item": "StockCode"}}


def sanitize(folder, data, *flags):
    """The whole command's measure, and its report."""
    report = folder / "report.json"
    outputs = ["--out", folder / "release.parquet", "--report", report, "--overwrite"]
    columns = [f"--{name}={column}" for name, column in COLUMNS.get(data.stem, {}).items()]
    measured = run(pysan_command("sanitize", data, *columns, *flags, *outputs))
    if measured.status:
        sys.exit(measured.stderr)
    return measured, json.loads(report.read_text())


def releases(folder, found):
    rows, retail = [], found[DIVIDED].data
    runs = [
        (case.name, case.data, case.flags, method)
        for case in found.values()
        if case.name.rpartition("-")[2].isdigit() and not case.min_confidence
        for method in ("inline", "two-phase")
    ]
    near = ["--hide", near_the_threshold(folder, retail), "--min-support", "1%", "--tids", "keep"]
    for name, data, flags, method in [*runs, ("retail at 1%", retail, near, "hybrid")]:
        measured, report = sanitize(folder, data, *flags, "--method", method)
        figures = [report[key] for key in ("status", "lost", "ghosts", "deleted", "inserted")]
        rows.append([name, method, report["details"]["chosen_by"], *figures, measured.seconds, round(measured.peak_mb)])
        print(*rows[-1], file=sys.stderr)
    return markdown(["case", "method", "chosen by", "status", "lost", "ghosts", "deleted", "inserted", "s", "MB"], rows)


def near_the_threshold(folder, data):
    """A hide file of the five least frequent itemsets of two or more items at 1%."""
    mined = [row for row in pysan.mine(data, min_support="1%").to_pylist() if len(row["items"]) > 1]
    rarest = sorted(mined, key=lambda row: (row["support"], row["items"]))[:5]
    hide = folder / "near.txt"
    hide.write_text("".join(", ".join(map(str, row["items"])) + "\n" for row in rarest))
    return hide


def linked_shops(folder, shops=5, secrets=36, support=4):
    """Made-up data whose program is connected and takes much branching.

    Each shop has its own secret pairs, three to a basket. One more basket holds a secret of each two neighbours.
    """
    draw, baskets = random.Random(0), []
    for shop in range(shops):
        held = draw.sample([shop * secrets + secret for secret in range(secrets)] * support, secrets * support)
        baskets += [held[first : first + 3] for first in range(0, len(held), 3)]
        baskets += [[shop * secrets - 1, shop * secrets]] if shop else []
    data, hide = folder / "shops.dat", folder / "shops.txt"
    data.write_text("".join(" ".join(f"{2 * n} {2 * n + 1}" for n in set(basket)) + "\n" for basket in baskets))
    hide.write_text("".join(f"{2 * n}, {2 * n + 1}\n" for n in range(shops * secrets)))
    return data, hide, support


def decomposition_rows(name, method, data, hide, min_support, repeats):
    undivided = None
    for strategy, jobs in WAYS:
        settings = {"hide": hide, "min_support": min_support, "method": method, "decompose": strategy, "jobs": jobs}
        reports = [pysan.sanitize(data, **settings) for _ in range(repeats)]
        report, seconds = reports[0], min(report.seconds["solve"] for report in reports)
        undivided, cut = undivided or seconds, report.details.get("decomposition", {})
        counts = [cut.get(key, "") for key in ("most_components", "cuts", "parts")]
        optimum = report.deleted if method == "inline" else report.changed_transactions
        yield [name, method, strategy or "none", jobs, *counts, report.status, optimum, seconds, seconds / undivided]


def decomposition(folder, found):
    case = found[DIVIDED]
    rows = [
        *decomposition_rows(DIVIDED, "inline", case.data, case.hide, case.min_support, REPEATS),
        *decomposition_rows("linked shops", "max-accuracy", *linked_shops(folder), 1),
    ]
    header = ["case", "method", "--decompose", "--jobs", "components", "cuts", "parts", "status", "optimum"]
    return markdown([*header, "search, s", "over undivided"], rows)


def cover(folder, found):
    """What the audit finds after each remedy for the same --max-disclosure."""
    rows, limit = [], {"max_disclosure": "2%"}
    for case in (found[name] for name in COVERED):
        policy = {"hide": case.hide, "min_support": case.min_support}
        for remedy, settings in (("none", {}), ("deeper", limit), ("cover", {**limit, "cover": True})):
            out = folder / "covered.parquet"
            report = pysan.sanitize(case.data, out=out, overwrite=True, **policy, **settings)
            try:
                audit = pysan.audit(out, **policy)
            except pysan.PolicyNotMetError as error:
                audit = error.report
            analyses = sorted({name for pattern in audit["patterns"] for name in pattern["found_by"]})
            figures = [report[key] for key in ("lost", "ghosts", "deleted", "inserted")]
            rows.append([case.name, remedy, *figures, audit["found"], ", ".join(analyses)])
    return markdown(["case", "remedy", "lost", "ghosts", "deleted", "inserted", "found", "by"], rows)


def main():
    tables = {table.__name__: table for table in (releases, decomposition, cover)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data")
    parser.add_argument("cases")
    parser.add_argument("--only", nargs="+", choices=list(tables), default=list(tables))
    arguments = parser.parse_args()
    logging.getLogger("pysan").setLevel(logging.ERROR)
    found = cases(arguments.data, arguments.cases)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.only:
            print(tables[name](Path(folder), found), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
