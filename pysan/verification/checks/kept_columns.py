"""No released column shows which transactions were edited, or which they are. One that does draws a warning."""

import json

from pysan.columns.giveaway import Giveaway, GiveawayKind
from pysan.columns.giveaways import find_giveaways
from pysan.columns.origins import find_measures, find_origins
from pysan.columns.profile import Profile
from pysan.columns.second_table import order_columns
from pysan.feedback import warn
from pysan.sources.baskets import Shape
from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import profiles

_EFFECTS = {
    GiveawayKind.TOTAL: "so it shows the edits",
    GiveawayKind.BASKET_TEXT: "so it shows the edits",
    GiveawayKind.LINE_NUMBERS: "whose gaps show the edits",
    GiveawayKind.REAL_ID: "so the pseudonyms hide nothing",
    GiveawayKind.ORIGIN: "so a moved row shows where it came from",
    GiveawayKind.MEASURE: "so a replaced row shows what it was",
}


def check(evidence: Evidence) -> Finding:
    if not evidence.release.shape.kept:
        return Finding.not_asked("The release has no further columns.", giveaways=[])
    known = profiles(evidence)
    suspects = find_giveaways(known.unedited)
    if not (editing := evidence.policy.editing).deletes:
        shape = (evidence.original.baskets if evidence.original else evidence.release).shape
        # A second table's columns go with the transaction, even where only the release has one.
        others = {each.reading.column.name for each in suspects} | _of_second_table(evidence.release.shape)
        others |= {shape.further[name].name for name in (*shape.per_transaction, *shape.per_item)}
        suspects += (find_origins if editing.edit == "move" else find_measures)(known.unedited, others)
    found = [each for each in suspects if _gives_away(each, evidence)]
    for each in found:
        advice = _advice(each, found, known.release, evidence.policy.viewing.renumber)
        warn(f"The kept column {each.reading.column.name} {each.holds}, {_EFFECTS[each.kind]}. {advice}")
    names = [each.reading.column.name for each in found]
    reason = (
        f"These columns give something away: {', '.join(names)}." if found else "No column was found to show the edits."
    )
    figures = [{"column": each.reading.column.name, "kind": each.kind.value, "setting": each.setting} for each in found]
    return Finding.of([], reason, giveaways=figures)


def _of_second_table(shape: Shape) -> set[str]:
    return {shape.staged[name].name for name in order_columns(shape)}


def _gives_away(giveaway: Giveaway, evidence: Evidence) -> bool:
    if giveaway.kind is GiveawayKind.REAL_ID:
        return True
    rewritten = {name.casefold() for name in evidence.policy.viewing.rewritten_columns}
    original, known = evidence.original, profiles(evidence)
    if giveaway.reading.column.name.casefold() in rewritten:
        return False  # the check of rewritten columns looks at it
    # With --within, rows may have moved only between transactions that agree on the column.
    may_agree = giveaway.kind is GiveawayKind.ORIGIN and giveaway.residual is not None
    if original and ((original.edited_here and not may_agree) or not original.differences.changed_transactions):
        return original.differences.changed_transactions > 0
    # Whoever made the release may have brought the column into line.
    now, before = _disagreeing(giveaway, known.release), _disagreeing(giveaway, known.unedited) if original else 0
    return now is None or now > (before or 0) or (now > 0 and known.unedited is known.release)


def _disagreeing(giveaway: Giveaway, profile: Profile) -> int | None:
    tids = giveaway.disagreeing(profile)
    return None if tids is None else profile.baskets.engine.count(tids)


def _advice(giveaway: Giveaway, found: list[Giveaway], profile: Profile, renumbered: tuple[str, ...]) -> str:
    dropped = {each.reading.column.name for each in found if each is giveaway or each.setting is None}
    others = [column.name for column in profile.baskets.shape.kept if column.name not in dropped]
    keep = f"--keep {','.join(others)}" if others else "no --keep or --keep-all"
    if giveaway.setting is None:
        return f"Leave it out: give {keep}."
    setting = giveaway.setting
    if giveaway.kind is GiveawayKind.LINE_NUMBERS:
        # A policy has the key only once.
        lines = [each.reading.column.name for each in found if each.kind is giveaway.kind and each.setting]
        setting = f"renumber = {json.dumps([*renumbered, *lines], ensure_ascii=False)}"
    return f"Leave it out, or put at the top of the policy:\n{setting}"
