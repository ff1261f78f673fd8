"""No secret can be mined from the release, and each is under its safety margin."""

from pysan.verification.check import Evidence, Finding
from pysan.verification.recount import secret_faults, secret_statuses


def check(evidence: Evidence) -> Finding:
    counted, goal, policy, before = evidence.counted, evidence.goal, evidence.policy, evidence.supports_before
    statuses = secret_statuses(counted.supports, counted.transaction_count, goal, policy, before)
    exposed = [status.pattern for status in statuses if status.exposed]
    if exposed:
        reason = f"{len(exposed):,} of the secrets can be mined, as --allow-exposed permits."
    else:
        reason = f"No secret can be mined at a support of {policy.min_support.count(counted.transaction_count):,}."
    return Finding.of(secret_faults(counted, goal, policy, before), reason, exposed)
