"""Why a secret could not be protected, and what may help."""

import numpy as np

from pysan.auditing.examine import Audit
from pysan.auditing.registry import MARKS
from pysan.hiding.rounds import Rounds
from pysan.policy.patterns import Pattern

_MOST_NAMED = 5


def explain(audit: Audit, rounds: Rounds) -> str:
    found = audit.found
    obstacles = [_obstacle(audit, rounds, secret) for secret in found]
    named = [f"{audit.clause(secret)}: {cause}" for secret, (cause, _) in zip(found, obstacles, strict=True)]
    more = f"; and {len(found) - _MOST_NAMED:,} more" if found[_MOST_NAMED:] else ""
    remedies = dict.fromkeys(remedy for _, remedy in obstacles)
    return (
        f"{len(found):,} of the secrets cannot be given strong protection. {'; '.join(named[:_MOST_NAMED])}{more}. "
        f"Nothing was published. {' '.join(remedies)} Or accept the risk with --protect threshold."
    )


def _obstacle(audit: Audit, rounds: Rounds, secret: Pattern) -> tuple[str, str]:
    """A cause, as a clause, and a remedy."""
    table, places, editing = rounds.table, rounds.places, rounds.editing
    analyses = {each["analysis"] for each in audit.findings(secret)}
    if "lengths" in analyses:
        return "the edited baskets stand out by their length", "Try --edit replace."
    if analyses & MARKS.keys():
        return "a kept column marks the edited baskets", "Leave it out, or give --recompute or --renumber."
    if places.never_edit.issuperset(secret.items):
        return "all its items are in never_edit", "Take one of them out."
    supporting = table.supporting(tuple(table.numbers(list(secret.items)).tolist()))
    in_union = any(each.table.view is None and each.found_by(audit.guesses) for each in audit.examinations[secret][1:])
    if rounds.previous.releases and (in_union or np.any(places.group[supporting] != places.home[supporting])):
        return "the earlier releases already show it", "Give --from-now-on to protect it in this release alone."
    if len(secret.items) == 1 and editing.edit == "move":
        return "it is one item, whose support no move changes", "Give --delete-unplaced."
    seen = next(each for each in audit.examinations[secret] if each.found_by(audit.guesses))
    if len(secret.items) > 1 and (chance := seen.occurrences.chance()) >= seen.thresholds.min_count:
        cause = f"its items are so common that chance gives it a support of {chance:,.0f}, and less is a dent"
        return cause, "Take it out of the secrets, or leave one of its items out of the source."
    if editing.edit == "move":
        return (
            f"too few transactions{places.conditions} can take its items",
            "Loosen --within, or give --delete-unplaced." if editing.within else "Give --delete-unplaced.",
        )
    return "no edits that the policy allows remove that trace", "Try --edit move, or a higher --effort."
