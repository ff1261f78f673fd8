"""Loss, time and memory of each kind of edit: python -m benchmarks.edits DATA CASES [NAME ...] [--copies N]

Sparse data is run with --edit move, and mushroom and chess with --edit replace, each beside deletion.
With --copies, a table of so many copies of retail is moved instead; 10 gives about nine million rows.
"""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.measure import Case, copies_of_retail, markdown, pysan_command, run

ATTRIBUTE_DATA = ("mushroom", "chess")
ORDER_LINES = ["--tid", "InvoiceNo", "--item", "StockCode", "--keep-all"]


def itemset_cases(data_folder, cases_folder, names):
    for hide in sorted(Path(cases_folder).glob("*-*-*.txt")):
        data, count, *rest = hide.stem.split("-")
        if rest[-1].isdecimal() and (not names or hide.stem in names):
            confidence = rest[0].removeprefix("conf") + "%" if rest[0].startswith("conf") else None
            yield Case(hide.stem, next(Path(data_folder).glob(f"{data}.*")), hide, count, confidence)


def measure(case, folder, *flags):
    """Lost, ghosts, seconds and MB. Where rules are hidden, rules are counted."""
    report = folder / "report.json"
    report.unlink(missing_ok=True)
    outputs = ["--out", folder / "release.parquet", "--report", report, "--overwrite"]
    measured = run(pysan_command("sanitize", case.data, *case.flags, *outputs, *flags))
    if measured.status:
        return [f"status {measured.status}", "", measured.seconds, round(measured.peak_mb)]
    figures = json.loads(report.read_text())
    keys = ("lost_rules", "ghost_rules") if case.min_confidence else ("lost", "ghosts")
    return [*(figures[key] for key in keys), measured.seconds, round(measured.peak_mb)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("cases")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--copies", type=int)
    given, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cases = itemset_cases(given.data, given.cases, given.names)
        if given.copies:
            data = copies_of_retail(given.data, given.copies, folder / "copies.parquet")
            hide = Path(given.cases) / "retail-88-50.txt"
            cases = [Case(f"{given.copies} copies of retail", data, hide, "0.1%", None)]
        for case in cases:
            columns = ORDER_LINES if case.name.startswith("online_retail") else []
            edit = ["--edit", "replace" if case.name.startswith(ATTRIBUTE_DATA) else "move"]
            edit += ["--within", "InvoiceDate::DATE"] if columns else []
            lost, _, seconds, _ = measure(case, folder, *columns)
            rows.append([case.name, lost, seconds, edit[1], *measure(case, folder, *columns, *edit)])
    print(markdown(["case", "lost by deleting", "s", "edit", "lost", "ghosts", "s", "MB"], rows))


if __name__ == "__main__":
    main()
