"""What a release cost: the itemsets and rules that it lost, and its ghosts."""

from dataclasses import dataclass

import numpy as np

from pysan.editing.differences import Differences
from pysan.mining.rules import mine_rules
from pysan.mining.source_stats import SourceStats
from pysan.problem.arrays import Flags, Ints
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules
from pysan.verification.release_miner import ReleaseMiner


@dataclass(frozen=True)
class RuleChanges:
    to_keep: int
    after: int
    lost: int
    ghosts: int
    lost_ones: Rules


@dataclass(frozen=True, eq=False)
class SideEffects:
    """Flags and supports are by number in the source's lattice."""

    stats: SourceStats
    differences: Differences
    pairs_after: int
    to_keep: Flags
    lost: Flags
    support_after: Ints
    frequent_after: int
    ghosts: int
    rules: RuleChanges | None


def measure_side_effects(
    stats: SourceStats, differences: Differences, miner: ReleaseMiner, lattice: Lattice
) -> SideEffects:
    before, engine = stats.frequent, miner.release.baskets.engine
    min_count = stats.policy.min_support.count(miner.release.transaction_count)
    number_before = before.locate(lattice)
    support_after = np.zeros(len(before), dtype=np.int64)
    support_after[number_before[number_before >= 0]] = lattice.support[number_before >= 0]
    to_keep = ~before.supersets(stats.index.numbered(p.items) for p in stats.goal.secrets if not p.is_rule)
    lost = to_keep & (support_after < min_count)
    unseen = lost & (support_after == 0)
    support_after[unseen] = miner.supports_of(before, unseen)
    frequent = lattice.support >= min_count
    pairs_after = miner.count_pairs(min_count)
    rules = None
    if stats.rules is not None and (confidence := stats.policy.mining.min_confidence):
        mined = mine_rules(engine, lattice, min_count, confidence, stats.policy.limits.max_rules)
        rules = _rule_changes(stats, stats.rules, Rules(number_before[mined.itemset], number_before[mined.antecedent]))
    ghosts = int((frequent & (number_before < 0)).sum())
    return SideEffects(
        stats, differences, pairs_after, to_keep, lost, support_after, int(frequent.sum()), ghosts, rules
    )


def _rule_changes(stats: SourceStats, before: Rules, after: Rules) -> RuleChanges:
    """`after` is numbered in the source's lattice, with -1 for an itemset that was not frequent."""
    sides = [
        [stats.frequent.find(stats.index.numbered(side)) for side in (pattern.items, pattern.antecedent)]
        for pattern in stats.goal.secrets
        if pattern.is_rule
    ]
    to_keep = ~np.isin(before.keys, Rules(*np.array(sides, dtype=np.int64).reshape(-1, 2).T).keys)
    remains = np.isin(before.keys, after.keys)
    lost = Rules(before.itemset[to_keep & ~remains], before.antecedent[to_keep & ~remains])
    return RuleChanges(int(to_keep.sum()), len(after), len(lost), len(after) - int(remains.sum()), lost)
