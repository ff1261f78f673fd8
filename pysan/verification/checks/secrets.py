"""No secret can be mined from the release, and each is under its safety margin."""

from pysan.feedback import notice, warn
from pysan.policy.policy import Policy
from pysan.verification.check import Evidence, Finding
from pysan.verification.recount import SecretStatus, secret_faults, secret_statuses


def check(evidence: Evidence) -> Finding:
    counted, goal, policy, before = evidence.counted, evidence.goal, evidence.policy, evidence.supports_before
    statuses = secret_statuses(counted.supports, counted.transaction_count, goal, policy, before)
    exposed = [status.pattern for status in statuses if status.exposed]
    min_count = policy.min_support.count(counted.transaction_count)
    _warn_of_confident_rules(statuses, min_count, policy)
    reason = f"No secret can be mined at a support of {min_count:,}."
    if exposed and policy.hiding.allow_exposed:
        reason = f"{len(exposed):,} of the patterns can still be mined from this release, as --allow-exposed permits."
        # A scheduled run that gives both flags has accepted this.
        (notice if policy.hiding.strict else warn)(reason)
    return Finding.of(secret_faults(counted, goal, policy, before), reason, exposed)


def _warn_of_confident_rules(statuses: list[SecretStatus], min_count: int, policy: Policy) -> None:
    """Some miners hold the threshold against a rule's left side, not against all of its items."""
    confidence = policy.mining.min_confidence or 0
    listed = [
        status.pattern
        for status in statuses
        if status.pattern.is_rule
        and status.support < min_count <= status.antecedent_support
        and status.support >= confidence * status.antecedent_support
    ]
    if listed:
        more = f" and {len(listed) - 1:,} more are" if listed[1:] else " is"
        warn(
            f"{listed[0]}{more} hidden by support only. A miner that tests the left side's support, as PyFIM does by "
            "default, still lists such a rule. Give --hide-by-confidence to push it under the confidence."
        )
