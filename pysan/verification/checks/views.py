"""No secret can be mined in a view that the policy declares, or in any slice of one."""

from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import view_faults, view_figures, viewed_tables


def check(evidence: Evidence) -> Finding:
    policy = evidence.policy
    if not policy.viewing.view:
        return Finding.not_asked("The policy declares no view.", views=[])
    with viewed_tables(evidence) as (release, source):
        counted = release.count_all(list(dict.fromkeys(policy.viewing.view)), source)
    exposed = {pattern for each in counted for pattern in each.exposed}
    if exposed:
        reason = f"{len(exposed):,} of the secrets can be mined in a declared view, as --allow-exposed permits."
    else:
        reason = f"No secret can be mined in any declared view, of {len(counted):,}."
    faults = [fault for each in counted for fault in view_faults(each, policy.hiding.allow_exposed)]
    return Finding.of(faults, reason, exposed, views=list(map(view_figures, counted)))
