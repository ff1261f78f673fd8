"""No item's total value changes by more than --max-value-change. It also gives the items that changed most."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from sqlglot import exp

from pysan.engines.statements import as_text, statement
from pysan.feedback import warn
from pysan.policy.patterns import label_order, write_items
from pysan.verification.check import Evidence, Finding, Original
from pysan.verification.totals import Totals

_LISTED = 50  # items

Values = dict[str, Decimal] | None


def check(evidence: Evidence) -> Finding:
    editing, original = evidence.policy.editing, evidence.original
    before, after = Totals(evidence, original).values() if original and editing.value else (None, None)
    figures: dict[str, Any] = {"item_changes": _item_changes(original, before, after) if original else None}
    if editing.value:
        figures["value"] = [None if side is None else float(sum(side.values())) for side in (before, after)]
    if (limit := editing.max_value_change) is None:
        return Finding.not_asked("The policy has no --max-value-change.", **figures)
    if before is None or after is None:
        warn("--max-value-change was not checked: it needs --original, and the columns of --value in the release.")
        return Finding.not_made("Values cannot be compared without --original and their columns.", **figures)
    share, faults = f"{float(100 * limit):g}%", []
    for label in sorted(before.keys() | after.keys(), key=label_order):
        was, now = Fraction(before.get(label, 0)), Fraction(after.get(label, 0))
        if abs(now - was) > limit * abs(was):
            faults.append(
                f"the total value of {write_items([label])} goes from {float(was):,.2f} to {float(now):,.2f}, "
                f"a change of more than {share}"
            )
    return Finding.of(faults, f"No item's total value changes by more than {share}.", **figures)


def _item_changes(original: Original, before: Values, after: Values) -> list[dict[str, Any]]:
    """Those whose support changed most, and then those with most pairs edited."""
    by_item = original.differences.by_item

    def rank(label: str) -> tuple[object, ...]:
        deleted, inserted = by_item[label]
        return -abs(deleted - inserted), -deleted, label_order(label)

    labels = sorted(by_item, key=rank)[:_LISTED]
    supports = _supports(original, labels)
    return [
        {
            "item": label,
            "support_before": supports[label],
            "support_after": supports[label] - by_item[label][0] + by_item[label][1],
            "value_before": None if before is None else float(before.get(label, 0)),
            "value_after": None if after is None else float(after.get(label, 0)),
        }
        for label in labels
    ]


def _supports(original: Original, labels: list[str]) -> dict[str, int]:
    index = original.stats.index
    supports = {label: int(index.item_support[index.numbered([label])[0]]) for label in labels if index.has([label])}
    if rare := [label for label in labels if label not in supports]:
        query = statement(
            "editing/item_supports", staged=original.baskets.rows, chosen=as_text(exp.column("item")).isin(*rare)
        )
        counted = original.baskets.engine.fetch(query).to_pylist()
        supports |= dict.fromkeys(rare, 0) | {row["label"]: row["support"] for row in counted}
    return supports
