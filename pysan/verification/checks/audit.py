"""Under strong protection, no analysis of the audit finds a secret."""

from pysan.auditing.examine import run_audit
from pysan.feedback import stage, warn
from pysan.verification.check import Evidence, Finding
from pysan.verification.viewing import profiles, viewed_tables
from pysan.views.derived import derive_views


def check(evidence: Evidence) -> Finding:
    policy, original = evidence.policy, evidence.original
    if not policy.protection.is_strong:
        return Finding.not_asked("Only --protect strong and `pysan audit` look for the secrets as an analyst would.")
    earlier = [(each.name, each.published) for each in evidence.previous.holdings]
    with stage("audit"), viewed_tables(evidence) as (release, source):
        # The same views as were hidden in, where the source is at hand.
        profile = profiles(evidence).unedited
        counts = original.stats.counts if original and profile.baskets is original.baskets else evidence.counts
        views = [*policy.viewing.view, *derive_views(counts, policy, profile)]
        audit = run_audit(evidence.counts, release, source, views, earlier)
    found = audit.found
    if evidence.goal.selectors and original is None:
        # In the release a selector covers only what can still be mined, and so nothing that was hidden.
        gap = "The patterns that the selectors hid were not audited: only the original tells which they are."
        warn(f"{gap} Give --original.")
        if not found:
            return Finding.not_made(gap, found=0, audit=audit.figures())
    reason = f"No analysis finds a secret within {audit.guesses:,} guesses."
    return Finding.of(map(audit.clause, found), reason, found=len(found), audit=audit.figures())
