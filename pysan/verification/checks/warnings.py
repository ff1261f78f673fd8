"""Under --strict, the run drew no warning. It comes last, since any other check may warn."""

from pysan.feedback import warnings_so_far
from pysan.policy.policy import Policy
from pysan.verification.check import Evidence, Finding


def check(evidence: Evidence) -> Finding:
    return judge_warnings(evidence.policy)


def judge_warnings(policy: Policy) -> Finding:
    if not policy.hiding.strict:
        return Finding.not_asked("Without --strict, a warning does not stop the run.")
    count = len(warnings_so_far())
    faults = [f"--strict allows no warning, and the run drew {count:,}"] if count else []
    return Finding.of(faults, "The run drew no warning.")
