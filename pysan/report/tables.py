"""The tables of the HTML report."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pysan.report import findings
from pysan.report.findings import Figures, named, pattern_name
from pysan.report.text import amount, cell, confidence


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: list[list[str]]
    text_columns: int  # the rest hold figures
    note: str


def table_of(
    name: str,
    title: str,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    text_columns: int = 1,
    note: str = "",
) -> Table:
    return Table(name, title, header, [list(map(cell, row)) for row in rows], text_columns, note)


def release_tables(report: Figures) -> Iterator[Table]:
    yield _patterns(report)
    if report.get("selectors"):
        yield _selectors(report)
    if report.get("audit"):
        yield _ranks(report)
    if report.get("views") or report.get("derived_views"):
        yield _views(report)
    if "lost_rule_list" in report:
        yield _lost_rules(report)
    if report["lost"] is not None:
        yield _lost_itemsets(report)
        yield _edited_items(report)


def _patterns(report: Figures) -> Table:
    rules = findings.hides_rules(report)
    header = ["Pattern", "State", "Support before", "Support after"]
    rows = [
        [
            *(
                pattern_name(report, pattern),
                findings.state(pattern),
                pattern["support_before"],
                pattern["support_after"],
            ),
            *(confidence(pattern.get(f"confidence_{when}")) for when in ("before", "after") if rules),
        ]
        for pattern in findings.patterns_by_concern(report)
    ]
    header += ["Confidence before", "Confidence after"] if rules else []
    return table_of("patterns", "Secret patterns", header, rows, text_columns=2)


def _selectors(report: Figures) -> Table:
    rows = ((named(report, item), each["selector"]) for each in report["selectors"] for item in each["items"])
    return table_of("selectors", "What the selectors matched", ("Item", "Selector"), rows, text_columns=2)


def _ranks(report: Figures) -> Table:
    audit = report["audit"]
    ranking = [name for name in audit["analyses"] if any(each["ranks"].get(name) for each in report["patterns"])]
    rows = (
        [pattern_name(report, each), ", ".join(each["found_by"]) or "none", *map(each["ranks"].get, ranking)]
        for each in findings.patterns_by_concern(report)
    )
    silent = [name for name in audit["analyses"] if name not in ranking]
    note = f"The guess at which each analysis names a secret. One within {audit['guesses']:,} guesses is found."
    note += f" These ranked no secret: {', '.join(silent)}." if silent else ""
    return table_of("audit", "The audit", ("Pattern", "Found by", *ranking), rows, text_columns=2, note=note)


def _views(report: Figures) -> Table:
    rows = (
        (
            "; ".join(
                f"{key} {value if isinstance(value, str | int) else ', '.join(value)}"
                for key, value in each["view"].items()
            ),
            kind,
            len(each["exposed"]),
        )
        for kind, key in (("declared", "views"), ("derived", "derived_views"))
        for each in report.get(key, ())
    )
    note = "Other ways in which the recipient can form transactions."
    return table_of("views", "Views", ("View", "Kind", "Secrets shown"), rows, text_columns=2, note=note)


def _lost_rules(report: Figures) -> Table:
    lost = report["lost_rule_list"]
    rows = (
        (pattern_name(report, rule), rule["support_before"], confidence(rule["confidence_before"])) for rule in lost
    )
    note = "Rules that are no secret, and can be mined no more."
    if len(lost) < report["lost_rules"]:
        note += f" These are the {len(lost):,} of greatest support, of {report['lost_rules']:,}."
    return table_of("lost-rules", "Lost rules", ("Rule", "Support before", "Confidence before"), rows, note=note)


def _lost_itemsets(report: Figures) -> Table:
    rows = (
        (pattern_name(report, itemset), itemset["support_before"], itemset["support_after"])
        for itemset in sorted(report["lost_itemsets"], key=lambda itemset: -itemset["support_before"])
    )
    note = "Itemsets that were frequent and hold no secret, and are frequent no more."
    return table_of("lost", "Lost itemsets", ("Itemset", "Support before", "Support after"), rows, note=note)


def _edited_items(report: Figures) -> Table:
    changes = {each["item"]: each for each in report.get("item_changes", ())}
    keys = {"support_before": "Support before", "support_after": "Support after"} if changes else {}
    keys |= {"value_before": "Value before", "value_after": "Value after"} if changes and report.get("value") else {}

    def figure(item: str, key: str) -> object:
        value = changes.get(item, {}).get(key)
        return amount(value) if key.startswith("value") and value is not None else value

    rows = (
        (named(report, each["item"]), each["deleted"], each["inserted"], *(figure(each["item"], key) for key in keys))
        for each in sorted(report["edited_items"], key=lambda each: -each["deleted"] - each["inserted"])
    )
    note = "The number of transactions that lost or gained each item."
    return table_of("edited", "Edited items", ("Item", "Left", "Joined", *keys.values()), rows, note=note)
