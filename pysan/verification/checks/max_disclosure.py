"""At no lower threshold are the secrets more than --max-disclosure of what newly shows."""

from pysan.verification.check import Evidence, Finding
from pysan.verification.layers import layers_of


def check(evidence: Evidence) -> Finding:
    limit, layers = evidence.policy.hiding.max_disclosure, layers_of(evidence)
    if limit is None:
        return Finding.not_asked("The policy has no --max-disclosure.", layers=layers)
    return Finding.of(
        evidence.disclosure.faults(),
        f"At most {float(100 * limit):g}% of what a lower threshold shows is secret.",
        layers=layers,
    )
