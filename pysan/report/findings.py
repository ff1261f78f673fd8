"""A report's findings as sentences. The terminal and the HTML page say the same ones."""

import math
from collections.abc import Mapping
from typing import Any

from pysan.policy.patterns import write_items
from pysan.report.text import confidence, counted, percent

Figures = Mapping[str, Any]


THRESHOLD_ONLY = (
    "Not at this threshold, but a lower one or a test of association may show them: "
    "see pysan audit and --protect strong."
)


def verdict(report: Figures) -> str:
    total, exposed = len(report["patterns"]), report["exposed"]
    still = f"{exposed:,} of {counted(total, 'pattern')} can still be mined"
    if not report["passed"]:
        found = report.get("found")
        if found and (report["command"] == "audit" or not exposed):
            return f"FAILED: the audit finds {found:,} of {counted(total, 'secret')}."
        return f"FAILED: {still}." if exposed else "FAILED: the release does not meet the policy."
    if exposed:
        return f"PASSED, BUT EXPOSED: {still}, as --allow-exposed permits."
    warned = f", WITH {counted(len(warnings(report)), 'warning').upper()}" if warnings(report) else ""
    if not total:
        return f"PASSED{warned}: no pattern of a selector's shape can be mined."
    patterns = {1: "the pattern", 2: "both patterns"}.get(total, f"all {total:,} patterns")
    tense = "will be" if report["command"] == "plan" else "is" if total == 1 else "are"
    audited = ", and the audit finds nothing" if passed_audit(report) else ""
    return f"PASSED{warned}: {patterns} {tense} hidden{audited}."


def passed_audit(report: Figures) -> bool:
    return any(check["check"] == "audit" and check["status"] == "passed" for check in report["checks"])


def warnings(report: Figures) -> list[str]:
    """The signs that the table was misread come first, even one that a flag has accepted."""
    return list(dict.fromkeys([*report.get("warning_signs", ()), *report["warnings"]]))


def thresholds(report: Figures) -> str:
    count, total, given = report["min_count"][1], report["transactions"][1], report["min_support"]
    share = "" if given.isdecimal() else f" ({given})"
    return (
        f"Counted afresh in {counted(total, 'transaction')}, at a support of {count:,}{share}{and_confidence(report)}."
    )


def and_confidence(report: Figures) -> str:
    return f" and a confidence of {report['min_confidence'] * 100:g}%" if report["min_confidence"] else ""


def outcome(report: Figures) -> str:
    """What was published where, or what to do next."""
    if report["command"] in ("verify", "audit"):
        return "" if report["passed"] else "Do not hand this release over."
    if not report["passed"]:
        return "Nothing was published."
    if not report.get("published"):
        planned = report["command"] == "plan"
        return "Nothing is published until the plan is applied." if planned else "The release is `report.release`."
    places = (
        f"the {'table' if kind.endswith('into') else 'file'} {name}" for kind, name in report["published"].items()
    )
    return f"Published {' and '.join(places)}."


def named(report: Figures, item: str) -> str:
    name = report["item_names"].get(item)
    return f"{name} ({item})" if name and name != item else item


def pattern_name(report: Figures, pattern: Figures) -> str:
    """An itemset or rule of the report, by its items' names where it has any."""
    sides = [pattern["antecedent"], pattern["consequent"]] if "antecedent" in pattern else [pattern["items"]]
    if not any(item in report["item_names"] for side in sides for item in side):
        return pattern.get("pattern") or " => ".join(map(write_items, sides))
    return " => ".join(", ".join(named(report, item) for item in side) for side in sides)


def state(pattern: Figures) -> str:
    if pattern["exposed"] or pattern.get("found_by"):
        return "EXPOSED" if pattern["exposed"] else "FOUND"
    return "already hidden" if pattern["already_hidden"] else "hidden"


def how_found(pattern: Figures) -> str:
    """The analyses that find a secret, soonest first."""
    if pattern["exposed"] or not pattern.get("found_by"):
        return ""
    ranks = pattern["ranks"]
    first, *others = sorted(pattern["found_by"], key=lambda name: ranks.get(name) or math.inf)
    guess = f" at guess {ranks[first]:,}" if ranks.get(first) else ""
    return f" by {first}{guess}{f', and {len(others)} more' if others else ''}"


def patterns_by_concern(report: Figures) -> list[Figures]:
    """Exposed patterns first, so that a list cut short still shows them."""
    return sorted(
        report["patterns"],
        key=lambda each: (not each["exposed"], not each.get("found_by"), bool(each["already_hidden"])),
    )


def hides_rules(report: Figures) -> bool:
    return any("antecedent" in pattern for pattern in report["patterns"])


def changes(lost: int, to_keep: int, ghosts: int) -> str:
    share = f" ({percent(lost / to_keep)})" if lost else ""
    return f"{lost:,} lost of the {to_keep:,} to keep{share}, and {ghosts:,} falsely new."


def method(report: Figures) -> str:
    """What is proven about the edits."""
    if not report.get("method"):
        return ""
    # The bound is about hiding at the threshold by deleting.
    bounded = report["passed"] and not report["exposed"] and not report.get("audit") and not report.get("moved")
    return f"{_status(report)} {_distance(report)}" if bounded else _status(report)


def lower_confidence(report: Figures) -> str:
    """The curve lowers only the support, which says nothing of a rule that is hidden by its confidence."""
    frequent = [
        pattern["confidence_after"]
        for pattern in report["patterns"]
        if "antecedent" in pattern and not pattern["exposed"] and pattern["support_after"] >= report["min_count"][1]
    ]
    return f"Lowering the confidence to {confidence(max(frequent))} shows a secret rule." if frequent else ""


def _status(report: Figures) -> str:
    if report["status"] != "optimal":
        return f"{report['method']}: feasible, not proven optimal."
    if not report["changed_transactions"]:
        return f"{report['method']}: no edit was needed."
    own = "" if report["method"] == "min-loss" else "its own objective only, "
    return f"{report['method']}: proven optimal for {own}{report['optimal_for']}."


def _distance(report: Figures) -> str:
    if hides_rules(report):
        if changed := report["lost_rules"] + report["ghost_rules"]:
            return f"At most {counted(changed, 'rule')} from the best. No loss is proven unavoidable."
        return "No rule is lost, and none is a ghost."
    lost, bound = report["lost"], report["lost_lower_bound"]
    if not lost:
        return "No itemset is lost."
    if lost <= bound:
        return "No way of deleting the patterns' own items loses fewer itemsets."
    floor = f"Any way of deleting the patterns' own items loses {bound:,} or more."
    floor = floor if bound else "No loss is proven unavoidable."
    return f"At most {counted(lost - bound, 'itemset')} from the best. {floor}"


def worst_disclosure(report: Figures) -> Figures | None:
    """The point of the curve with the greatest share of secrets."""
    telling = [point for point in report["disclosure"] if point["sensitive"]]
    return max(telling, key=lambda point: point["share"], default=None)


def disclosure(report: Figures) -> str:
    threshold = report["min_count"][1]
    if not report["disclosure"]:
        reason = "no threshold is lower" if threshold == 1 else "a lower threshold shows too many itemsets"
        return f"Not estimated: {reason}."
    if worst := worst_disclosure(report):
        return (
            f"{percent(worst['share'])}. Mining at a support of {threshold - worst['lowered_by']:,} shows "
            f"{counted(worst['new_itemsets'], 'more itemset')}, {worst['sensitive']:,} of them secret."
        )
    return f"0%. No more secrets show down to a support of {threshold - report['disclosure'][-1]['lowered_by']:,}."
