"""The selectors, resolved on the release, cover no pattern beside the secrets that the other checks count."""

from pysan.engines.statements import union_all
from pysan.verification.check import Evidence, Finding
from pysan.verification.selected import selected_in_pairs, selected_patterns
from pysan.views.derived import hides_in_derived_views


def check(evidence: Evidence) -> Finding:
    goal, policy, release = evidence.goal, evidence.policy, evidence.release
    if not goal.selectors:
        return Finding.not_asked("The policy has no selector.")
    confidence = policy.mining.min_confidence
    found = selected_patterns(evidence.counts, goal, policy, confidence, derived=hides_in_derived_views(policy))
    for earlier in evidence.previous.holdings:
        union = union_all([release.labelled(), earlier.published])
        shown = selected_in_pairs(release.engine, union, goal, policy, confidence)
        if policy.hiding.from_now_on:
            shown -= selected_in_pairs(release.engine, earlier.published, goal, policy, confidence)
        found |= shown
    missed = sorted(found.difference(goal.secrets), key=str)
    matched = [
        {
            "selector": selector.text,
            "items": selector.items,
            "patterns": [str(pattern) for pattern in (*goal.secrets, *missed) if selector.covers(pattern)],
        }
        for selector in goal.selectors
    ]
    faults = [f"{pattern}, which a selector covers, can be mined" for pattern in missed]
    return Finding.of(faults, "No further pattern of a selector's shape can be mined.", missed, selectors=matched)
