"""Methods side by side on every case: python -m benchmarks.losses DATA_FOLDER CASES_FOLDER [--chart FILE.svg]

Each release is recounted with PyFIM, and the whole command is timed against that recount.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.measure import cases, markdown, pysan_command, run

BASELINES = {"itemsets": ["max-accuracy", "coefficient"], "rules": ["mdsrrc", "arrlr"]}


def side_effects(figures):
    return figures["lost_rules"] + figures["ghost_rules"] if figures.get("lost_rules") is not None else figures["lost"]


def measure(case, method, folder, judges):
    release, report = folder / "release.parquet", folder / "report.json"
    release.unlink(missing_ok=True)  # or the run would compare itself with the last case's
    flags = [*case.flags, "--method", method, "--out", release, "--overwrite", "--report", report]
    ours = run(pysan_command("sanitize", case.data, *flags))
    if ours.status:
        sys.exit(f"{case.name}: {ours.stderr}")
    confidence = [case.min_confidence] if case.min_confidence else []
    figures, ratios = json.loads(report.read_text()), []
    for judge in judges:
        theirs = run([sys.executable, *judge, case.data, release, case.hide, case.min_support, *confidence])
        if differing := {key: value for key, value in json.loads(theirs.stdout).items() if figures[key] != value}:
            sys.exit(f"{case.name}: the recount differs from the report: {differing}")
        ratios.append(ours.seconds / theirs.seconds)
    return figures, ours, ratios


def require_same_rows(case, command, folder):
    """Against the release that `measure` left in the folder."""
    theirs = folder / "theirs.parquet"
    if (made := run([command, "sanitize", case.data, *case.flags, "--out", theirs, "--overwrite"])).status:
        sys.exit(f"{case.name}: {made.stderr}")
    if not pq.read_table(theirs).equals(pq.read_table(folder / "release.parquet")):
        sys.exit(f"{case.name}: the release differs from that of {command}")


def baselines(case, methods, folder):
    report = folder / "compared.json"
    run(pysan_command("compare", case.data, *case.flags, "--methods", ",".join(methods), "--report", report))
    rows = {row["method"]: row for row in json.loads(report.read_text())["methods"]}
    return [side_effects(rows[method]) if rows[method]["passed"] else "failed" for method in methods]


def draw(tables, file):
    import matplotlib as mpl
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 7.5), layout="constrained")
    panels = figure.subplots(
        len(tables), squeeze=False, sharex=True, height_ratios=[len(rows) + 1 for rows in tables.values()]
    )
    for (kind, rows), (axes,) in zip(tables.items(), panels, strict=True):
        styles = zip([*BASELINES[kind], "min-loss"], "s^o", ("#9aa0a6", "#d98a2b", "#1f6fb2"), strict=True)
        for column, (method, marker, colour) in enumerate(styles, 1):
            values = [row[column] if isinstance(row[column], int) else float("nan") for row in rows]
            axes.plot(values, [row[0] for row in rows], marker, color=colour, label=method)
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set_title("Itemsets lost" if kind == "itemsets" else "Rules lost, plus ghost rules", loc="left")
        axes.invert_yaxis()
        axes.grid(alpha=0.25)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pysan"}):
        figure.savefig(file, metadata={"Date": None})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_folder")
    parser.add_argument("cases_folder")
    parser.add_argument("--only", default="", help="the cases whose name has this text")
    parser.add_argument("--method", default="min-loss")
    parser.add_argument("--alone", action="store_true", help="leave the other methods out")
    parser.add_argument("--judge", help="a second recounting script, called as benchmarks/recount.py is")
    parser.add_argument("--same-as", help="the pysan command of another version, whose rows must be the same")
    parser.add_argument("--chart")
    given = parser.parse_args()
    judges = [["-m", "benchmarks.recount"], *([[given.judge]] if given.judge else [])]
    found = cases(given.data_folder, given.cases_folder)
    # The names of the cases of randomly drawn patterns end with their number.
    chosen = [case for name, case in found.items() if given.only in name and name[-1].isdigit()]
    tables = {}
    with tempfile.TemporaryDirectory() as name:
        measure(chosen[0], given.method, Path(name), judges)  # so that no timed run reads its files from a cold disk
        for case in chosen:
            kind = "rules" if case.min_confidence else "itemsets"
            figures, ours, ratios = measure(case, given.method, Path(name), judges)
            if given.same_as:
                require_same_rows(case, given.same_as, Path(name))
            others = ["", ""] if given.alone else baselines(case, BASELINES[kind], Path(name))
            bound = "" if case.min_confidence else figures["lost_lower_bound"]
            row = [
                case.name,
                *others,
                side_effects(figures),
                bound,
                figures["deleted"],
                ratios[0],
                round(ours.peak_mb),
            ]
            tables.setdefault(kind, []).append(row)
            print(*row, f"{ours.seconds:.1f} s", ratios[1:], figures["seconds"], file=sys.stderr)
    for kind, rows in tables.items():
        print(
            markdown(["case", *BASELINES[kind], given.method, "bound", "deleted", "time ratio", "peak MB"], rows),
            end="\n\n",
        )
    if given.chart:
        draw(tables, given.chart)


if __name__ == "__main__":
    main()
