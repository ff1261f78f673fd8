"""What the source holds before any edit: its frequent itemsets and rules, and each secret's support."""

import math
from dataclasses import dataclass

from pysan.errors import InputError
from pysan.feedback import notice, stage
from pysan.mining.index import Index, TableCounts, index_labels
from pysan.mining.nearly_frequent import NearlyFrequent, floor_for, mine_with_margin
from pysan.mining.retrieval import count_patterns
from pysan.mining.rules import mine_rules
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules

Supports = dict[tuple[str, ...], int]  # by an itemset's labels


@dataclass(frozen=True, eq=False)
class SourceStats:
    policy: Policy
    goal: Goal
    index: Index
    frequent: Lattice
    rules: Rules | None  # None without a confidence
    supports: Supports  # of each secret and of each secret rule's left side
    near: NearlyFrequent

    @property
    def counts(self) -> TableCounts:
        return self.index.counts

    @property
    def min_count(self) -> int:
        return self.policy.min_support.count(self.counts.transaction_count)


def collect_stats(counts: TableCounts, goal: Goal, policy: Policy, *, all_items: bool = False) -> SourceStats:
    min_count = policy.min_support.count(counts.transaction_count)
    check_goal(goal, policy, counts.transaction_count)
    with stage("mine"):
        labels = index_labels(counts, 1 if all_items else min_count, goal.labels)
        floor = floor_for(counts, min_count, inserts=not policy.editing.deletes)
        index, frequent, near = mine_with_margin(counts, min_count, floor, labels, policy.limits.max_itemsets)
        confidence = policy.mining.min_confidence
        rules = (
            mine_rules(index.engine, frequent, min_count, confidence, policy.limits.max_rules) if confidence else None
        )
        sides = counted_sides(goal.secrets)
        supports = dict(zip(sides, count_patterns(index, list(map(index.numbered, sides))).tolist(), strict=True))
    if not len(frequent):
        notice(f"Nothing is frequent at a support of {min_count:,}.")
    return SourceStats(policy, goal, index, frequent, rules, supports, near)


def counted_sides(patterns: tuple[Pattern, ...]) -> list[tuple[str, ...]]:
    return sorted({side for pattern in patterns for side in (pattern.items, pattern.antecedent) if side})


def check_goal(goal: Goal, policy: Policy, transaction_count: int) -> None:
    rules = [pattern for pattern in goal.secrets if pattern.is_rule]
    if rules and policy.mining.min_confidence is None:
        raise InputError(f"{rules[0]} is a rule, so the recipient's confidence is needed. Give --min-confidence.")
    for below in (policy.hiding.hide_below, *goal.thresholds.values()):
        higher = below and below.count(transaction_count) > policy.min_support.count(transaction_count)
        if higher and not policy.hiding.allow_exposed:
            raise InputError(
                f"Hiding below {below} would leave a pattern frequent at --min-support {policy.min_support}. "
                "Give a threshold no higher than that."
            )


def margin(
    pattern: Pattern, goal: Goal, policy: Policy, transaction_count: int, support_before: int | None
) -> tuple[int, bool] | None:
    """The greatest support that the policy's own margin leaves a pattern, and whether a low confidence also meets it.

    None where there is no margin beside --min-support.
    """
    hiding = policy.hiding
    if threshold := goal.thresholds.get(pattern, hiding.hide_below):
        return threshold.count(transaction_count) - 1, True
    if hiding.disclosure is None:
        return None
    if support_before is None:
        raise InputError("--disclosure is a share of the original's support. Give --original too.")
    return math.floor(hiding.disclosure * support_before), False
