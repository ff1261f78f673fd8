"""A report as text that fits one screen of a terminal."""

import shutil
import textwrap

from pysan.report import comparison, findings
from pysan.report.answers import answers, digests
from pysan.report.findings import Figures
from pysan.report.text import cell, confidence, listed, printable, table

_PATTERNS_LISTED = 6
_OTHERS_LISTED = 3
_BESIDE_NAME = 30  # columns, for the support and the state
_LABELS = {
    "leaves": "Leaves",
    "hidden": "Selectors",
    "cost": "Cost",
    "findable": "Findable",
    "unchecked": "Not checked",
}


def summary(report: Figures) -> str:
    """The verdict first, then the patterns, then the answers."""
    blocks = _comparison(report) if report["command"] == "compare" else _release(report)
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _comparison(report: Figures) -> list[list[str]]:
    return [
        [comparison.verdict(report), comparison.scope(report)],
        table(comparison.rows(report), left=(0, 1)),
        _labelled(comparison.remarks(report)),
    ]


def _release(report: Figures) -> list[list[str]]:
    head = [findings.verdict(report), f"{findings.thresholds(report)} {findings.outcome(report)}".strip()]
    said = {answer.key: answer.sentences for answer in answers(report)}
    said["leaves"] += [f"SHA-256 of {name}: {digits}" for name, digits in digests(report)]
    labelled = [(_LABELS[key], " ".join(sentences)) for key, sentences in said.items() if sentences]
    if method := findings.method(report):
        labelled.append(("Method", method))
    return [
        list(map(printable, head)),
        _concerns(report),
        _patterns(report),
        _labelled(labelled),
        _changed_baskets(report) if report["command"] == "plan" else [],
    ]


def _concerns(report: Figures) -> list[str]:
    """The faults and the warnings, each cut to a line. Standard error has them whole."""
    concerns = [*report["faults"], *findings.warnings(report)]
    lines = [f"- {_shortened(printable(each.splitlines()[0]), _width() - 2)}" for each in concerns[:_OTHERS_LISTED]]
    return lines + _more(len(concerns) - _OTHERS_LISTED)


def _patterns(report: Figures) -> list[str]:
    patterns, rules = findings.patterns_by_concern(report), findings.hides_rules(report)
    header = ["Pattern", "Support", *(["Confidence"] if rules else []), "State"]
    rows = [
        [
            _shortened(findings.pattern_name(report, pattern), _width() - _BESIDE_NAME),
            _change(pattern["support_before"], pattern["support_after"]),
            *([_confidence(pattern)] if rules else []),
            findings.state(pattern) + findings.how_found(pattern),
        ]
        for pattern in patterns[:_PATTERNS_LISTED]
    ]
    unlisted = patterns[_PATTERNS_LISTED:]
    already = sum(bool(pattern["already_hidden"]) for pattern in unlisted)
    more = _more(len(unlisted), f", {already:,} of them already hidden" if already else "")
    return table([header, *rows], left=(0, len(header) - 1)) + more if rows else []


def _confidence(pattern: Figures) -> str:
    if "antecedent" not in pattern:
        return ""
    return _change(confidence(pattern["confidence_before"]), confidence(pattern["confidence_after"]))


def _change(before: object, after: object) -> str:
    return cell(after) if before is None else f"{cell(before)} -> {cell(after)}"


def _changed_baskets(report: Figures) -> list[str]:
    def items(labels: list[str]) -> str:
        return _shortened(listed([findings.named(report, label) for label in labels], 6), 44)

    rows = [(each["tid"], items(each["before"]), items(each["after"])) for each in _edited_first(report)]
    return table([("Basket", "Before", "After"), *rows[:_OTHERS_LISTED]], left=(0, 1, 2)) if rows else []


def _edited_first(report: Figures) -> list[Figures]:
    """So that a basket cut short still shows its edit."""
    return [
        {
            "tid": basket["tid"],
            "before": sorted(basket["before"], key=basket["after"].__contains__),
            "after": sorted(basket["after"], key=basket["before"].__contains__),
        }
        for basket in report["changed_baskets"]
    ]


def _more(count: int, among: str = "") -> list[str]:
    return [f"... and {count:,} more{among}. --report lists them all."] if count > 0 else []


def _shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def _width() -> int:
    return max(80, min(120, shutil.get_terminal_size((120, 0)).columns))


def _labelled(sentences: list[tuple[str, str]]) -> list[str]:
    indent = 2 + max((len(label) for label, _ in sentences), default=0)
    return [
        textwrap.fill(
            printable(sentence),
            _width(),
            initial_indent=label.ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        for label, sentence in sentences
    ]
