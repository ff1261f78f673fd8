"""The items that never_edit lists are in the same transactions as before."""

from pysan.editing.item_names import never_edited
from pysan.feedback import warn
from pysan.policy.patterns import label_order, write_items
from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    if not evidence.policy.editing.never_edit:
        return Finding.not_asked("The policy has no never_edit.")
    if evidence.original is None:
        warn("never_edit was not checked: edits are found against the original. Give --original.")
        return Finding.not_made("Edits cannot be found without --original.")
    listed = never_edited(evidence.policy, evidence.original.stats.counts.vocabulary)
    by_item = evidence.original.differences.by_item
    faults = (
        f"{sum(by_item[label]):,} pairs of {write_items([label])} are edited, though never_edit lists it"
        for label in sorted(listed & by_item.keys(), key=label_order)
    )
    return Finding.of(faults, "No item of never_edit is edited.")
