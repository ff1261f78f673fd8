"""What the kind of edit promises to keep exact is the same in the release as in the original."""

from collections.abc import Iterator
from typing import Any

from pysan.expressions.values import NUMBERS
from pysan.feedback import notice, warn
from pysan.policy.editing import Editing
from pysan.policy.patterns import write_items
from pysan.verification.check import Evidence, Finding, Original
from pysan.verification.totals import Change, Totals
from pysan.verification.viewing import profiles


def check(evidence: Evidence) -> Finding:
    editing, original = evidence.policy.editing, evidence.original
    figures = _figures(editing, original)
    if editing.deletes:
        if original and original.edited_here and original.differences.deleted:
            _suggest_moving(evidence)
        return Finding.not_asked("Deleting rows keeps no total exact.", **figures)
    if original is None:
        warn(f"The totals that --edit {editing.edit} keeps were not checked. Give --original.")
        return Finding.not_made("Totals cannot be compared without --original.", **figures)
    totals, unplaced = Totals(evidence, original), figures["unplaced"] if editing.delete_unplaced else 0
    moving = editing.edit == "move"
    faults = list(_move_faults(evidence, original, totals) if moving else _replace_faults(editing, totals))
    if unplaced:
        reason = f"{unplaced:,} pairs had no place and were deleted, as --delete-unplaced permits"
        notice(f"{reason}, so their items' totals are lower than the source's.")
        return Finding.of(faults, f"{reason}; no total rose.", **figures)
    exact = (
        _exact_when_moving(evidence, totals) if moving else ["every basket's length", "one value for each attribute"]
    )
    figures["exact_totals"] = [] if faults else exact
    return Finding.of(faults, f"Exact: {'; '.join(exact)}.", **figures)


def _figures(editing: Editing, original: Original | None) -> dict[str, Any]:
    figures = {"edit": editing.edit, "exact_totals": []}
    if original is None:
        return figures | dict.fromkeys(("moved", "replaced", "unplaced", "rows_changed"))
    differences = original.differences
    moved = sum(map(min, differences.by_item.values())) if editing.edit == "move" else 0
    replaced = min(differences.deleted, differences.inserted) if editing.edit == "replace" else 0
    return figures | {
        "moved": moved,
        "replaced": replaced,
        "unplaced": 0 if editing.deletes else differences.deleted - moved - replaced,
        "rows_changed": differences.rows_deleted + differences.inserted - moved - replaced,
    }


def _move_faults(evidence: Evidence, original: Original, totals: Totals) -> Iterator[str]:
    editing = evidence.policy.editing
    before, after = original.stats.counts.transaction_count, evidence.counted.transaction_count
    if after > before or (after < before and not editing.delete_unplaced):
        yield f"the release has {after:,} transactions, and the original {before:,}"
    where = " for each value of --within" if editing.within else ""
    supports = _unexcused(totals.changed_supports(), editing)
    yield from (f"the support of {write_items([each.label])} is not the original's{where}" for each in supports)
    # Only a row per item can hold repeats and further columns.
    if not supports and (original.edited_here or evidence.release.shape.layout == "long"):
        for each in _unexcused(totals.changed_rows(), editing):
            yield f"the rows of {write_items([each.label])} are not the original's{where}"
    if editing.value and not editing.delete_unplaced:
        was, now = totals.values()
        for label in sorted(label for label in was if now is not None and now.get(label) != was[label]):
            yield f"the total --value of {write_items([label])} is not the original's"


def _replace_faults(editing: Editing, totals: Totals) -> Iterator[str]:
    for each in _unexcused(totals.changed_attributes(), editing):
        yield (
            f"{each.fell + each.rose:,} transactions have gained or lost a value of the attribute of "
            f"{write_items([each.label])}"
        )


def _unexcused(changes: list[Change], editing: Editing) -> list[Change]:
    return [each for each in changes if each.rose or not editing.delete_unplaced]


def _exact_when_moving(evidence: Evidence, totals: Totals) -> list[str]:
    """In words that the recipient may read, so without the columns that are not released."""
    released = {each.name for each in evidence.release.shape.kept}
    own = [each.name for each in totals.own_columns if each.name in released]
    of_item = "each item's number of transactions and rows" + (f", with their {', '.join(own)}" if own else "")
    within = [text for text in evidence.policy.editing.within if totals.is_public(text)]
    return [
        "the number of rows and of transactions",
        of_item,
        *([f"those of each item for each {' and '.join(within)}"] if within else []),
    ]


def _suggest_moving(evidence: Evidence) -> None:
    if evidence.release.shape.kept:
        readings = profiles(evidence).unedited.further
        if names := [each.column.name for each in readings if each.type in NUMBERS and each.staged.startswith("kept")]:
            notice(f"Deleted rows take their {', '.join(names)} with them. --edit move keeps each item's totals exact.")
