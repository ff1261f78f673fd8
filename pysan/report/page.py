"""A report as one HTML file that loads nothing from outside."""

from base64 import b64encode
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from hashlib import sha256
from html import escape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pysan import __version__
from pysan.report import charts, comparison, findings
from pysan.report.answers import answers, digests
from pysan.report.findings import Figures
from pysan.report.tables import release_tables, table_of
from pysan.report.text import cell, counted, percent, printable

_DETAILS_LISTED = 50
_MEASURES = (
    ("hiding_failure", "Hiding failure", "of the secrets that could be mined still can"),
    ("misses_cost", "Misses cost", "of the patterns to keep are lost"),
    ("artificial_patterns", "Artificial patterns", "of the release's patterns are ghosts"),
    ("dissimilarity", "Dissimilarity", "net change in the number of (transaction, item) pairs"),
    ("accuracy", "Accuracy", "of the transactions are unchanged"),
)


def to_html(report: Figures) -> str:
    loader = PackageLoader("pysan.report")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"printable": printable, "cell": cell, "detail": _detail}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    script = loader.get_source(pages, "search.js")[0]
    is_comparison = report["command"] == "compare"
    return pages.get_template("comparison.html" if is_comparison else "release.html").render(
        report=report,
        warnings=findings.warnings(report),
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
    doubtful = report["exposed"] or findings.warnings(report)
    return {
        "tone": "bad" if not report["passed"] else "wary" if doubtful else "good",
        "verdict": findings.verdict(report),
        "scope": f"{findings.thresholds(report)} {findings.outcome(report)}",
        "answers": answers(report),
        "digests": digests(report),
        "secrets": [_secret(report, pattern) for pattern in findings.patterns_by_concern(report)],
        "name_of": partial(findings.named, report),
        "gaps": (report.get("audit") or {}).get("not_examined", []),
        "secrets_chart": charts.secrets(report) if report["patterns"] else None,
        "supports_chart": charts.supports(report) if report["to_keep"] else None,
        "disclosure_chart": charts.disclosure(report) if report["disclosure"] and not report["exposed"] else None,
        "tables": list(release_tables(report)),
        "method_details": list(_method_details(report)),
    }


def _secret(report: Figures, pattern: Figures) -> tuple[str, str, str]:
    before = "" if pattern["support_before"] is None else f", from {pattern['support_before']:,}"
    support = f"in {counted(pattern['support_after'], 'basket')}{before}"
    return findings.pattern_name(report, pattern), support, findings.state(pattern)


def _method_details(report: Figures) -> Iterator[tuple[str, str]]:
    if method := findings.method(report):
        yield "Method", method
    if not report["exposed"]:
        yield "Disclosure", findings.disclosure(report)
    for layer in report["layers"]:
        if layer["itemsets"]:
            size = f"{'' if layer['complete'] else 'At least '}{counted(layer['itemsets'], 'itemset')}"
            supports = " to ".join(f"{support:,}" for support in dict.fromkeys(layer["supports"]))
            yield f"Layer {layer['layer']}", f"{size} at a support of {supports}, {layer['secrets']:,} of them secret."
    if report["lost"] is not None:
        yield from ((name, f"{percent(report[key])} {meaning}") for key, name, meaning in _MEASURES)


def _comparison(report: Figures) -> dict[str, Any]:
    header, *rows = comparison.rows(report)
    hidden = report["hidden_patterns"]
    return {
        "tone": "good" if any(row["passed"] for row in report["methods"]) else "bad",
        "verdict": comparison.verdict(report),
        "scope": comparison.scope(report),
        "chart": charts.loss_against_edits(report) if comparison.measured(report) else None,
        "methods": table_of("methods", "Methods", list(map(str, header)), rows, text_columns=2),
        "remarks": comparison.remarks(report),
        "patterns": table_of("patterns", "Secret patterns", ["Pattern"], [[p] for p in hidden]),
    }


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
