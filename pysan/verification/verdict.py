"""A release, judged afresh: whether it meets the policy, and what it cost."""

from dataclasses import dataclass, replace

from pysan.feedback import stage
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.verification.check import Evidence, Finding, Original
from pysan.verification.checklist import CHECKS
from pysan.verification.disclosure import Disclosure, DisclosureEstimate
from pysan.verification.previous_releases import PreviousReleases
from pysan.verification.recount import Recount, SecretStatus, recount_table, secret_statuses
from pysan.verification.side_effects import SideEffects, measure_side_effects


@dataclass(frozen=True)
class Verdict:
    policy: Policy
    goal: Goal
    counted: Recount
    statuses: list[SecretStatus]
    findings: dict[str, Finding]  # by the check's name
    disclosure: list[Disclosure]
    side_effects: SideEffects | None  # None without the original

    @property
    def faults(self) -> list[str]:
        """Empty when the policy is met."""
        return [fault for finding in self.findings.values() for fault in finding.faults]


def judge(
    release: TableCounts, goal: Goal, policy: Policy, original: Original | None, previous: PreviousReleases
) -> Verdict:
    with stage("verify"):
        stats = original.stats if original else None
        counted = recount_table(release, goal)
        estimate = DisclosureEstimate(release, counted, goal, policy, stats, original.differences if original else None)
        disclosure = estimate.curve()
        side_effects = None
        if original:
            side_effects = measure_side_effects(original.stats, original.differences, estimate.miner, estimate.lattice)
        evidence = Evidence(policy, goal, release, counted, estimate, original, previous)
        findings = {name: check(evidence) for name, check in CHECKS.items()}
        estimate.drop()
    exposed = {pattern for finding in findings.values() for pattern in finding.exposed}
    alone = secret_statuses(counted.supports, counted.transaction_count, goal, policy, evidence.supports_before)
    statuses = [replace(status, exposed=status.pattern in exposed) for status in alone]
    return Verdict(policy, goal, counted, statuses, findings, disclosure, side_effects)
