"""What strong protection hides and costs: python -m benchmarks.protection DATA_FOLDER CASES_FOLDER

Each case is released by default and under --protect strong, and both releases are audited.
"""

import argparse
import json
import random
import tempfile
from dataclasses import replace
from pathlib import Path

import pysan
from benchmarks.measure import Case, cases, copies_of_retail, markdown, pysan_command, run
from pysan.policy.patterns import write_items


def associated_itemsets(case):
    """The frequent pairs and triples with a lift of at least 2 however they are split, like an owner's secrets."""
    mined = pysan.mine(case.data, min_support=case.min_support)
    supports = {frozenset(map(str, row["items"])): row["support"] for row in mined.to_pylist()}
    size = pysan.verify(case.data, hide=case.hide, min_support=case.min_support)["transactions"][1]
    return sorted(
        sorted(items)
        for items, support in supports.items()
        if len(items) in (2, 3)
        and all(support * size >= 2 * supports[items - {item}] * supports[frozenset([item])] for item in items)
    )


def drawn_cases(given, draws, folder):
    """For each data set and threshold among the given cases, so many fresh draws of ten secrets."""
    for case in {(each.data, each.min_support): each for each in given}.values() if draws else ():
        itemsets = associated_itemsets(case)
        for draw in range(draws):
            name = f"{case.data.stem}-{case.min_support}-draw{draw}"
            hide = Path(folder) / f"{name}.txt"
            hide.write_text("".join(write_items(each) + "\n" for each in random.Random(draw).sample(itemsets, 10)))
            yield replace(case, name=name, hide=hide)


def measure(case, edits, folder):
    release, report = folder / "release.parquet", folder / "report.json"
    output = ["--overwrite", "--report", report]
    default = run(pysan_command("sanitize", case.data, *case.flags, "--out", release, *output))
    lost = json.loads(report.read_text())["lost"]
    run(pysan_command("audit", release, *case.flags, *output))
    found = json.loads(report.read_text())["found"]
    for edit in edits:
        flags = [*case.flags, "--protect", "strong", "--edit", edit, "--out", release, *output]
        strong, outcome = run(pysan_command("sanitize", case.data, *flags)), ["refused", "", ""]
        if strong.status:
            print(f"{case.name}, {edit}: {strong.stderr.strip()[-600:]}")
        else:
            figures = json.loads(report.read_text())
            outcome = [figures["found"], figures["lost"] + figures["ghosts"], figures["deleted"]]
        cost = [strong.seconds, strong.seconds / default.seconds, round(strong.peak_mb)]
        yield [case.name, found, lost, edit, *outcome, *cost]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("cases")
    parser.add_argument("--match", default="links", help="a part of the names of the cases to run")
    parser.add_argument("--edits", default="move", help="such as move,delete")
    parser.add_argument("--draws", type=int, default=0, help="run so many fresh draws in place of the cases")
    parser.add_argument("--copies", type=int, help="run the first retail case on so many copies of its data")
    given = parser.parse_args()
    chosen = [case for name, case in cases(given.data, given.cases).items() if given.match in name]
    with tempfile.TemporaryDirectory() as folder:
        if given.copies:
            case = next(each for each in chosen if each.data.stem == "retail")
            data = copies_of_retail(given.data, given.copies, Path(folder) / "copies.parquet")
            chosen = [Case(f"{case.name} x{given.copies}", data, case.hide, "0.1%", None)]
        chosen = list(drawn_cases(chosen, given.draws, folder)) or chosen
        rows = [row for case in chosen for row in measure(case, given.edits.split(","), Path(folder))]
    header = [
        "case",
        "found by default",
        "lost",
        "edit",
        "found",
        "lost + ghosts",
        "pairs edited",
        "s",
        "x default",
        "MB",
    ]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
