"""At no lower threshold are the secrets more than --max-disclosure of what newly shows."""

from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    limit = evidence.policy.hiding.max_disclosure
    if limit is None:
        return Finding.not_asked("The policy has no --max-disclosure.")
    return Finding.of(
        evidence.disclosure.faults(), f"At most {float(100 * limit):g}% of what a lower threshold shows is secret."
    )
