"""The five questions that whoever signs a release asks, answered in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

from pysan.report import findings
from pysan.report.findings import Figures, named
from pysan.report.text import amount, counted, listed, percent

_ITEMS_NAMED = 3


@dataclass(frozen=True)
class Answer:
    key: str
    question: str
    sentences: list[str]


def answers(report: Figures) -> list[Answer]:
    return [
        Answer("leaves", "What leaves?", list(_leaves(report))),
        Answer("hidden", "What was hidden?", list(_hidden(report))),
        Answer("cost", "What did it cost?", list(_cost(report))),
        Answer("findable", "Can the recipient find the secrets?", list(_findable(report))),
        Answer("unchecked", "What was not checked?", list(_unchecked(report))),
    ]


def _leaves(report: Figures) -> Iterator[str]:
    (before, after), columns = report["rows"], report["columns"]
    rows = counted(after, "row")
    if report["command"] in ("verify", "audit"):
        yield f"{report['source']}, with {rows}."
    else:
        part = f"{after:,} of the {counted(before, 'row')}" if after < before else rows
        yield (
            f"{part} of {report['source']}."
            if report["passed"]
            else f"Nothing. It would have been {part} of {report['source']}."
        )
    left_out = f" Left out: {listed(columns['left_out'], 12)}." if columns["left_out"] else ""
    yield f"Columns: {listed(columns['released'], 24)}.{left_out}"
    if report["order_columns"]:
        yield f"A second table has a row for each transaction, with {listed(report['order_columns'], 24)}."


def digests(report: Figures) -> list[tuple[str, str]]:
    """What each SHA-256 is of, and its digits."""
    plan = [("the plan", report["plan_digest"])] if report.get("plan_digest") else []
    return [*report.get("sha256", {}).items(), *plan]


def _hidden(report: Figures) -> Iterator[str]:
    """Beside the table of secrets."""
    for selector in report.get("selectors", [])[:_ITEMS_NAMED]:
        covered = counted(len(selector["patterns"]), "pattern")
        yield f"{selector['selector']} names {counted(len(selector['items']), 'item')} and covers {covered}."


def _cost(report: Figures) -> Iterator[str]:
    if report["lost"] is None:
        yield "Not measured. Give --original to see what the release lost."
        return
    yield f"Itemsets: {findings.changes(report['lost'], report['to_keep'], report['ghosts'])}"
    if "lost_rules" in report:
        yield f"Rules: {findings.changes(report['lost_rules'], report['rules_to_keep'], report['ghost_rules'])}"
    yield _edits(report)
    if report.get("value"):
        yield _money(*report["value"])
    elif report["deleted"] > report["inserted"] and report["columns"]["released"][2:]:
        yield "Money: not measured. Give --value."
    if report.get("exact_totals"):
        yield f"Exact: {listed(report['exact_totals'], 8, '; ')}."
    changed = [each for each in report.get("item_changes", ()) if each["support_before"] != each["support_after"]]
    if changed:
        yield f"Changed most: {'; '.join(_item_change(report, each) for each in changed[:_ITEMS_NAMED])}."


def _edits(report: Figures) -> str:
    moved, replaced = report.get("moved") or 0, report.get("replaced") or 0
    counts = {
        "moved": moved,
        "replaced": replaced,
        "deleted": report["deleted"] - moved - replaced,
        "inserted": report["inserted"] - moved - replaced,
    }
    (verb, first), *others = [pair for pair in counts.items() if pair[1] > 0] or [("deleted", 0)]
    done = " and ".join([f"{counted(first, 'item')} {verb}", *(f"{count:,} {verb}" for verb, count in others)])
    rows = report.get("rows_changed")
    on_rows = f" ({counted(rows, 'row')})" if rows and rows != sum(counts.values()) else ""
    return f"Edits: {done}{on_rows}, in {counted(report['changed_transactions'], 'transaction')}."


def _money(before: float, after: float) -> str:
    if amount(before) == amount(after):
        return f"Money: the total is {amount(after)}, as in the source."
    share = f" ({percent(abs(after - before) / abs(before))})" if before else ""
    way = "falls" if after < before else "rises"
    return f"Money: the total {way} by {amount(abs(after - before))}{share}, to {amount(after)}."


def _item_change(report: Figures, change: Figures) -> str:
    support = (
        f"{named(report, change['item'])} from {change['support_before']:,} to {change['support_after']:,} baskets"
    )
    if change.get("value_before") is None:
        return support
    return f"{support}, value {amount(change['value_before'])} to {amount(change['value_after'])}"


def _findable(report: Figures) -> Iterator[str]:
    exposed, audit = report["exposed"], report.get("audit")
    if exposed:
        yield f"Yes: {exposed:,} of them can be mined."
    elif audit and report["found"]:
        yield f"Yes: the audit finds {report['found']:,} of {len(report['patterns']):,}."
    elif audit and not findings.passed_audit(report):
        yield "Not by mining. The audit could not look for them."
    elif audit:
        analyses = f"{len(audit['analyses'])} analyses, with {audit['guesses']:,} guesses each,"
        yield f"Not by the audit's {analyses} and not by mining. That is evidence, not a proof."
    else:
        yield findings.THRESHOLD_ONLY
    if views := _views(report):
        yield views
    if disclosed := report.get("already_disclosed"):
        patterns = sorted({each["pattern"] for each in disclosed})
        yield f"Earlier releases already show {listed(patterns, _ITEMS_NAMED, '; ')}. The recipient keeps that."
    if not exposed and not audit and findings.worst_disclosure(report):
        yield f"Disclosure: {findings.disclosure(report)}"
    if lower := findings.lower_confidence(report):
        yield lower


def _views(report: Figures) -> str:
    parts = []
    for kind, key in (("declared", "views"), ("likely", "derived_views")):
        if views := report.get(key):
            showing = sum(bool(view["exposed"]) for view in views)
            parts.append(f"{showing or 'none'} of {len(views):,} {kind}")
    return f"Views that show a secret: {', and '.join(parts)}." if parts else ""


def _unchecked(report: Figures) -> Iterator[str]:
    gaps = [check for check in report["checks"] if check["status"] == "not made" and check["applies"]]
    yield from (check["reason"] for check in gaps)
    unexamined = (report.get("audit") or {}).get("not_examined", [])
    yield from unexamined[:2]
    if unexamined[2:]:
        yield f"The report lists {len(unexamined) - 2:,} more gaps in the audit."
    others = "" if report.get("previous") else ", or holds from earlier releases"
    yield f"What the recipient knows from elsewhere{others}. Personal data: this is not anonymization."
