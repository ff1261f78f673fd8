"""Under --strict, the run drew no warning. It comes last, since any other check may warn."""

from pysan.feedback import warnings_so_far
from pysan.policy.policy import Policy
from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    return judge_warnings(evidence.policy)


def judge_warnings(policy: Policy) -> Finding:
    if not policy.hiding.strict:
        return Finding.not_asked("Without --strict, a warning does not stop the run.")
    faults = (f"--strict allows no warning ({warning.splitlines()[0].rstrip('.:')})" for warning in warnings_so_far())
    return Finding.of(faults, "The run drew no warning.")
