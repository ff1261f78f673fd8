"""A verdict as the report's figures."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from pysan.feedback import Journal
from pysan.policy.patterns import Pattern, label_order
from pysan.problem.edits import Outcome
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules
from pysan.report.report import Report
from pysan.verification.recount import SecretStatus, secret_statuses
from pysan.verification.side_effects import SideEffects
from pysan.verification.verdict import Verdict

_RULES_LISTED = 50_000
_NEED_ORIGINAL = (
    *("to_keep", "lost", "ghosts", "deleted", "inserted", "changed_transactions"),
    *("hiding_failure", "misses_cost", "artificial_patterns", "dissimilarity", "accuracy"),
)


def build_report(command: str, verdict: Verdict, journal: Journal, facts: Mapping[str, Any]) -> Report:
    """`facts` are further keys: the method's claims, and what was published."""
    policy, effects, after = verdict.policy, verdict.side_effects, verdict.counted.transaction_count
    confidence = policy.mining.min_confidence
    before = _statuses_before(effects) if effects else [None] * len(verdict.statuses)
    figures: dict[str, Any] = {
        "command": command,
        "passed": not verdict.faults,
        "faults": verdict.faults,
        "exposed": sum(status.exposed for status in verdict.statuses),
        **(_side_effects(verdict, effects) if effects else dict.fromkeys(_NEED_ORIGINAL)),
        **facts,
        "min_support": str(policy.min_support),
        "min_confidence": None if confidence is None else float(confidence),
        "transactions": [effects.stats.counts.transaction_count if effects else None, after],
        "min_count": [effects.stats.min_count if effects else None, policy.min_support.count(after)],
        "patterns": [_pattern(was, now) for was, now in zip(before, verdict.statuses, strict=True)],
        "disclosure": [
            {**vars(point), "share": _share(point.sensitive, point.new_itemsets)} for point in verdict.disclosure
        ],
        "checks": [
            {"check": name, "status": finding.status.value, "reason": finding.reason, "applies": finding.applies}
            for name, finding in verdict.findings.items()
        ],
        **{key: value for finding in verdict.findings.values() for key, value in finding.figures.items()},
        "notices": list(journal.notices),
        "warnings": list(journal.warnings),
        "seconds": {name: round(seconds, 3) for name, seconds in journal.seconds.items()},
        **(_listings(effects) if effects else {}),
    }
    for pattern, audited in zip(figures["patterns"], (figures.get("audit") or {}).get("secrets", ()), strict=False):
        pattern |= {key: audited[key] for key in ("found_by", "ranks")}
    return Report(figures)


def method_claims(method: str, outcome: Outcome) -> dict[str, Any]:
    return {
        "method": method,
        "status": "optimal" if outcome.optimal_for else "feasible",
        "optimal_for": outcome.optimal_for,
        "lost_lower_bound": outcome.lost_lower_bound,
        "details": dict(outcome.details),
    }


def _statuses_before(effects: SideEffects) -> list[SecretStatus]:
    stats = effects.stats
    return secret_statuses(stats.supports, stats.counts.transaction_count, stats.goal, stats.policy, stats.supports)


def _side_effects(verdict: Verdict, effects: SideEffects) -> dict[str, Any]:
    differences, rules = effects.differences, effects.rules
    to_keep, lost = int(effects.to_keep.sum()), int(effects.lost.sum())
    pairs_before = effects.pairs_after + differences.deleted - differences.inserted
    # Where a rule is a secret, the papers measure misses and artifacts in rules.
    by_rules = rules if any(pattern.is_rule for pattern in verdict.goal.secrets) else None
    exposed = sum(status.exposed for status in verdict.statuses)
    exposed_before = sum(status.exposed for status in _statuses_before(effects))
    return {
        "to_keep": to_keep,
        "lost": lost,
        "ghosts": effects.ghosts,
        "deleted": differences.deleted,
        "inserted": differences.inserted,
        "changed_transactions": differences.changed_transactions,
        **({"rules_to_keep": rules.to_keep, "lost_rules": rules.lost, "ghost_rules": rules.ghosts} if rules else {}),
        "hiding_failure": _share(exposed, max(exposed_before, exposed)),
        "misses_cost": _share(by_rules.lost, by_rules.to_keep) if by_rules else _share(lost, to_keep),
        "artificial_patterns": _share(by_rules.ghosts, by_rules.after)
        if by_rules
        else _share(effects.ghosts, effects.frequent_after),
        # The paper nets insertions against deletions. Its sum is negative where they are more; a distance is not.
        "dissimilarity": _share(abs(differences.deleted - differences.inserted), pairs_before),
        "accuracy": max(0.0, 1 - _share(differences.changed_transactions, effects.stats.counts.transaction_count)),
    }


def _listings(effects: SideEffects) -> dict[str, Any]:
    frequent, by_item = effects.stats.frequent, effects.differences.by_item
    kept = effects.to_keep & ~effects.lost
    pairs = np.unique(frequent.support[kept] << 32 | effects.support_after[kept])
    sample = pairs[np.linspace(0, len(pairs) - 1, min(len(pairs), 2000), dtype=int)]
    return {
        "edited_items": [
            {"item": item, "deleted": by_item[item][0], "inserted": by_item[item][1]}
            for item in sorted(by_item, key=label_order)
        ],
        "lost_itemsets": [
            {
                "items": frequent.names(number),
                "support_before": int(frequent.support[number]),
                "support_after": int(effects.support_after[number]),
            }
            for number in np.flatnonzero(effects.lost).tolist()
        ],
        **({"lost_rule_list": _lost_rules(frequent, effects.rules.lost_ones)} if effects.rules else {}),
        "kept_supports": np.column_stack([sample >> 32, sample & 0xFFFFFFFF]).tolist(),
    }


def _lost_rules(frequent: Lattice, lost: Rules) -> list[dict[str, Any]]:
    """Those of greatest support. Dense data can lose millions."""
    support = frequent.support[lost.itemset]
    listed = np.argsort(-support, kind="stable")[:_RULES_LISTED]
    names = cache(frequent.names)
    columns = (lost.itemset, lost.antecedent, support, support / frequent.support[lost.antecedent])
    return [
        {
            "antecedent": list(names(left)),
            "consequent": [item for item in names(whole) if item not in names(left)],
            "support_before": count,
            "confidence_before": confidence,
        }
        for whole, left, count, confidence in zip(*(column[listed].tolist() for column in columns), strict=True)
    ]


def _pattern(before: SecretStatus | None, after: SecretStatus) -> dict[str, Any]:
    return {
        "pattern": str(after.pattern),
        **_sides(after.pattern),
        "support_before": before.support if before else None,
        "support_after": after.support,
        **(
            {"confidence_before": _confidence(before), "confidence_after": _confidence(after)}
            if after.pattern.is_rule
            else {}
        ),
        "already_hidden": not (before.exposed or before.misses_margin) if before else None,
        "exposed": after.exposed,
    }


def _sides(pattern: Pattern) -> dict[str, list[str]]:
    rule = {"antecedent": list(pattern.antecedent), "consequent": list(pattern.consequent)}
    return {"items": list(pattern.items), **(rule if pattern.is_rule else {})}


def _confidence(status: SecretStatus | None) -> float | None:
    return _share(status.support, status.antecedent_support) if status else None


def _share(part: int, whole: int) -> float:
    return part / whole if whole else 0.0
