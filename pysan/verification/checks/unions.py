"""No secret can be mined from the release laid beside earlier ones."""

from pysan.editing.labels import plain_pairs
from pysan.feedback import notice
from pysan.verification.check import Evidence, Finding
from pysan.verification.previous_releases import count_union, union_terms
from pysan.verification.recount import secret_faults, secret_statuses


def check(evidence: Evidence) -> Finding:
    if not evidence.previous.releases:
        return Finding.not_made("No earlier release was named with --previous.")
    goal, policy = union_terms(evidence.goal, evidence.policy)
    faults, exposed = [], set()
    for earlier in evidence.previous.holdings:
        counted = count_union(evidence.release, plain_pairs(evidence.release), earlier.published, goal)
        in_union = secret_statuses(counted.supports, counted.transaction_count, goal, policy, None)
        exposed |= {status.pattern for status in in_union if status.exposed}
        if not policy.hiding.allow_exposed:
            faults += [
                f"in the union with {earlier.name}, {fault}" for fault in secret_faults(counted, goal, policy, None)
            ]
        if not any(status.exposed for status in in_union):
            notice(f"No pattern can be mined from the union with {earlier.name}.")
    reason = "A union shows a secret, as --allow-exposed permits." if exposed else "No union with one shows a secret."
    return Finding.of(faults, reason, exposed)
