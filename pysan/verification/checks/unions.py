"""No secret can be mined from the release laid beside earlier ones."""

from collections import defaultdict

from pysan.feedback import notice
from pysan.verification.check import Evidence, Finding
from pysan.verification.previous_releases import Disclosed, union_terms
from pysan.verification.recount import secret_faults, secret_statuses
from pysan.verification.replaced_release import warn_of_replaced


def check(evidence: Evidence) -> Finding:
    warn_of_replaced(evidence)
    release, previous = evidence.release, evidence.previous
    if not previous.releases:
        return Finding.not_asked("No earlier release was named with --previous.")
    whole_goal, policy = union_terms(evidence.goal, evidence.policy)
    unions, disclosed = previous.reckon(whole_goal, policy)
    faults, exposed = [], set()
    for earlier, counted in previous.count_unions(release, whole_goal, policy, as_published=True):
        goal = earlier.binding(whole_goal)
        in_union = secret_statuses(counted.supports, counted.transaction_count, goal, policy, None)
        exposed |= {status.pattern for status in in_union if status.exposed}
        if not policy.hiding.allow_exposed:
            faults += [
                f"in the union with {earlier.name}, {fault}" for fault in secret_faults(counted, goal, policy, None)
            ]
    _tell_of_disclosed(disclosed)
    if any(each.excused and each.matched for each in unions):
        notice(
            "Where an old release has the same transactions, comparing the two shows the rows that are now withheld."
        )
    if exposed:
        reason = "A union shows a secret, as --allow-exposed permits."
    else:
        reason = f"No union with one shows a secret{' that the recipient lacks' if disclosed else ''}."
    return Finding.of(
        faults,
        reason,
        exposed,
        previous=[
            {"name": each.name, "transactions": each.transaction_count, "matched": each.matched}
            for each in previous.releases
        ],
        already_disclosed=[
            {"pattern": str(d.pattern), "release": d.release, "support": d.support, "transactions": d.transaction_count}
            for d in disclosed
        ],
    )


def _tell_of_disclosed(disclosed: list[Disclosed]) -> None:
    by_pattern = defaultdict(list)
    for found in disclosed:
        by_pattern[found.pattern].append(found)
    for pattern, (first, *others) in by_pattern.items():
        more = f", and so do {len(others):,} more" if others else ""
        notice(
            f"The recipient already has {pattern}, which is hidden from now on: {first.release} gives it a support "
            f"of {first.support:,} in {first.transaction_count:,} transactions{more}."
        )
