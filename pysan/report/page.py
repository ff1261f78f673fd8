"""A report as one HTML file that loads nothing from outside."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from html import escape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pysan import __version__
from pysan.policy.patterns import Pattern, write_items
from pysan.report import charts, comparison, findings
from pysan.report.findings import Figures
from pysan.report.text import cell, confidence, percent, printable

_DETAILS_LISTED = 50
_MEASURES = (
    ("hiding_failure", "Hiding failure", "of the secrets that could be mined still can"),
    ("misses_cost", "Misses cost", "of the patterns to keep are lost"),
    ("artificial_patterns", "Artificial patterns", "of the release's patterns are ghosts"),
    ("dissimilarity", "Dissimilarity", "net change in the number of (transaction, item) pairs"),
    ("accuracy", "Accuracy", "of the transactions are unchanged"),
)


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: list[list[str]]
    text_columns: int  # the rest hold figures
    note: str


def to_html(report: Figures) -> str:
    loader = PackageLoader("pysan.report")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"printable": printable, "cell": cell, "detail": _detail}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    script = loader.get_source(pages, "search.js")[0]
    is_comparison = report["command"] == "compare"
    return pages.get_template("comparison.html" if is_comparison else "release.html").render(
        report=report,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        version=__version__,
        written=datetime.now(UTC),
        **(_comparison(report) if is_comparison else _release(report)),
    )


def to_notebook(report: Figures) -> str:
    """The page in a frame, which keeps its styles and the notebook's apart."""
    page = escape(to_html(report))
    return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="width:100%;height:640px;border:0"></iframe>'


def _release(report: Figures) -> dict[str, Any]:
    measured = report["lost"] is not None
    return {
        "tone": "bad" if not report["passed"] else "wary" if report["exposed"] else "good",
        "verdict": findings.verdict(report),
        "scope": f"{findings.thresholds(report)} {findings.outcome(report)}",
        "tiles": _tiles(report),
        "sentences": [*findings.side_effects(report), *findings.quality(report)],
        "secrets_chart": charts.secrets(report),
        "supports_chart": charts.supports(report) if report["to_keep"] else None,
        "disclosure_chart": charts.disclosure(report) if report["disclosure"] else None,
        "tables": [_patterns(report), *(_losses_and_edits(report) if measured else [])],
        "measures": [(name, percent(report[key]), meaning) for key, name, meaning in _MEASURES if measured],
    }


def _tiles(report: Figures) -> list[tuple[object, int | None, str]]:
    """Each headline figure, the whole that it is a part of, and its label."""
    total = len(report["patterns"])
    tiles: list[tuple[object, int | None, str]] = [(total - report["exposed"], total, "patterns hidden")]
    if report["lost"] is not None:
        if findings.hides_rules(report):
            tiles.append((report["lost_rules"], report["rules_to_keep"], "other rules lost"))
        else:
            tiles.append((report["lost"], report["to_keep"], "other itemsets lost"))
        tiles.append((report["changed_transactions"], max(report["transactions"]), "transactions changed"))
    if report["disclosure"]:
        worst = findings.worst_disclosure(report)
        tiles.append((percent(worst["share"] if worst else 0), None, "disclosure share"))
    return tiles


def _patterns(report: Figures) -> Table:
    rules = findings.hides_rules(report)
    header = ["Pattern", "State", "Support before", "Support after"]
    rows = [
        [
            *(pattern["pattern"], findings.state(pattern), pattern["support_before"], pattern["support_after"]),
            *(confidence(pattern.get(f"confidence_{when}")) for when in ("before", "after") if rules),
        ]
        for pattern in findings.patterns_by_concern(report)
    ]
    header += ["Confidence before", "Confidence after"] if rules else []
    return _table("patterns", "Secret patterns", header, rows, text_columns=2)


def _losses_and_edits(report: Figures) -> Iterable[Table]:
    if "lost_rule_list" in report:
        listed = report["lost_rule_list"]
        rows = [
            (
                Pattern.of(rule["consequent"], rule["antecedent"]),
                rule["support_before"],
                confidence(rule["confidence_before"]),
            )
            for rule in listed
        ]
        cut = f" These are the {len(listed):,} of greatest support, of {report['lost_rules']:,}."
        note = "Rules that are no secret, and can be mined no more." + (
            cut if len(listed) < report["lost_rules"] else ""
        )
        yield _table("lost-rules", "Lost rules", ("Rule", "Support before", "Confidence before"), rows, note=note)
    yield _table(
        "lost",
        "Lost itemsets",
        ("Itemset", "Support before", "Support after"),
        [
            (write_items(itemset["items"]), itemset["support_before"], itemset["support_after"])
            for itemset in sorted(report["lost_itemsets"], key=lambda itemset: -itemset["support_before"])
        ],
        note="Itemsets that were frequent and hold no secret, and are frequent no more.",
    )
    yield _table(
        "edited",
        "Edited items",
        ("Item", "Deleted from", "Inserted into"),
        [
            (item["item"], item["deleted"], item["inserted"])
            for item in sorted(report["edited_items"], key=lambda item: -item["deleted"] - item["inserted"])
        ],
        note="The number of transactions that lost or gained each item.",
    )


def _comparison(report: Figures) -> dict[str, Any]:
    header, *rows = comparison.rows(report)
    hidden = report["hidden_patterns"]
    return {
        "tone": "good" if any(row["passed"] for row in report["methods"]) else "bad",
        "verdict": comparison.verdict(report),
        "scope": comparison.scope(report),
        "chart": charts.loss_against_edits(report) if comparison.measured(report) else None,
        "methods": _table("methods", "Methods", list(map(str, header)), rows, text_columns=2),
        "remarks": comparison.remarks(report),
        "patterns": _table("patterns", "Secret patterns", ["Pattern"], [[p] for p in hidden]),
    }


def _table(
    name: str,
    title: str,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    text_columns: int = 1,
    note: str = "",
) -> Table:
    return Table(name, title, header, [list(map(cell, row)) for row in rows], text_columns, note)


def _detail(value: object) -> str:
    """Any JSON value that a method reports, in a line or a few."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.6g}"
    if isinstance(value, dict):
        parts = (f"{name.replace('_', ' ')} {_detail(part)}" for name, part in value.items() if name != "items")
        return f"{_detail(value['items'])} ({', '.join(parts)})" if "items" in value else ", ".join(parts)
    if isinstance(value, list | tuple):
        more = f"; and {len(value) - _DETAILS_LISTED:,} more in the JSON report" if len(value) > _DETAILS_LISTED else ""
        separator = "; " if any(isinstance(part, list | tuple | dict) for part in value) else ", "
        return (separator.join(map(_detail, value[:_DETAILS_LISTED])) or "none") + more
    return cell(value)
