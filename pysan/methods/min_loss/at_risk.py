"""Which itemsets and rules the search must follow: those that the permitted edits could harm."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pysan.methods.min_loss.arrays import SplitArrays
from pysan.methods.min_loss.editable import EditableCells
from pysan.methods.min_loss.guards import near_ghosts
from pysan.methods.min_loss.packing import Packer
from pysan.methods.min_loss.splits import splits_in_play
from pysan.policy.thresholds import narrow
from pysan.problem.arrays import Flags, Floats, Ints, Ragged
from pysan.problem.problem import Problem, Secret


@dataclass(frozen=True, eq=False)
class AtRiskItemsets:
    """By entry. All but the first two are padded to whole words."""

    itemsets: Ints  # a member's number in the packer's tree
    members: Ragged  # its items
    support: Ints
    reach: Ints  # the most by which edits can move it
    count: Ints  # of the itemsets to keep that it stands for
    weight: Floats
    firm: Flags
    splits: SplitArrays
    confidence: Fraction


def itemset_worth(problem: Problem) -> Floats:
    """Where only rules are secret, the loss is counted in rules, and an itemset counts only if the owner weighed it."""
    only_rules = all(secret.is_rule for secret in problem.secrets)
    return np.where(problem.to_keep & ((problem.weights != 1) | (not only_rules)), problem.weights, 0.0)


def find_at_risk(problem: Problem, secrets: Sequence[Secret], cells: EditableCells) -> tuple[AtRiskItemsets, Packer]:
    lattice = problem.frequent
    guard_parent, guard_item, guard_support = near_ghosts(problem, cells)
    guards = len(guard_parent)
    parent, last_item = np.append(lattice.parent, guard_parent), np.append(lattice.last_item, guard_item)
    packer = Packer(cells.rows, cells.editable, parent, last_item, len(problem.labels))
    reach, reach_hashes = packer.reach()
    if problem.moves:
        reach[: len(lattice)][lattice.size == 1] = 0

    support = np.append(lattice.support, guard_support)
    weight = np.append(itemset_worth(problem), np.full(guards, -1.0))
    firm = np.append(problem.must_keep, np.ones(guards, dtype=bool))
    count = np.append(problem.to_keep, np.zeros(guards, dtype=bool))
    members = _members(problem, guard_parent, guard_item)
    has_rules = any(secret.is_rule for secret in problem.secrets)
    if not has_rules and not problem.views:
        # Each deletion that is needed at all breaks a secret that is only just hidden.
        need = np.zeros(len(problem.labels), dtype=np.int64)
        for secret in secrets:
            need[list(secret.items)] += secret.need
        reach = np.minimum(reach, Ragged(members.starts, need[members.values]).sums()).clip(
            0, sum(s.need for s in secrets)
        )
    endangered = np.where(weight < 0, support + reach >= problem.min_count, support - reach < problem.min_count)
    followed = endangered & ((weight != 0) | firm | count)

    confidence = narrow(problem.min_confidence or Fraction(1), problem.transaction_count)
    whole = antecedent = np.zeros(0, dtype=np.int64)
    worth: Floats = np.zeros(0)
    if has_rules:
        known = slice(len(lattice))
        most = lattice.support + reach[known] * cells.inserts
        whole, antecedent, worth = splits_in_play(problem, confidence, lattice.support - reach[known], most)
        safe = (support - reach)[whole] * confidence.denominator >= most[antecedent] * confidence.numerator
        in_play = (endangered[whole] | ~safe) & (reach[whole] + reach[antecedent] > 0)
        whole, antecedent, worth = whole[in_play], antecedent[in_play], worth[in_play]
        followed[whole] = followed[antecedent] = True

    itemsets = _clustered(problem, members, np.flatnonzero(followed))
    editable_part = Ragged(members.starts, np.where(np.isin(members.values, cells.editable.values), members.values, -1))
    likeness = itemsets if has_rules else (reach_hashes + editable_part.hashes() + support)[itemsets]
    _, first, twin = np.unique(likeness, return_index=True, return_inverse=True)
    entry = np.argsort(np.argsort(first))[twin]
    chosen = itemsets[np.sort(first)]
    size = -(-len(chosen) // 64) * 64

    entry_of = np.zeros(len(support), dtype=np.int32)
    entry_of[itemsets] = entry
    order = np.argsort(entry_of[whole], kind="stable")
    starts = np.searchsorted(entry_of[whole][order], np.arange(len(chosen) + 1 if has_rules else 1))
    at_risk = AtRiskItemsets(
        itemsets=chosen,
        members=members.take(chosen),
        support=np.pad(support[chosen], (0, size - len(chosen))),
        reach=np.pad(reach[chosen], (0, size - len(chosen))),
        count=np.bincount(entry, count[itemsets], size).astype(np.int64),
        weight=np.bincount(entry, weight[itemsets], size).astype(np.float64),
        firm=np.bincount(entry, firm[itemsets], size) > 0,
        splits=SplitArrays(starts, entry_of[antecedent][order], worth[order].astype(np.float32)),
        confidence=confidence,
    )
    return at_risk, packer


def _members(problem: Problem, guard_parent: Ints, guard_item: Ints) -> Ragged:
    known = problem.frequent.members
    parents = known.take(guard_parent)
    values = np.insert(parents.values, parents.starts[1:], guard_item)
    starts = (parents.starts + np.arange(len(parents) + 1))[1:] + known.starts[-1]
    return Ragged(np.append(known.starts, starts), np.append(known.values, values))


def _clustered(problem: Problem, members: Ragged, itemsets: Ints) -> Ints:
    """Sorted by rarest item, then next rarest, so that the itemsets of one row share few words."""
    if not len(itemsets):
        return itemsets
    rank = np.argsort(np.argsort(problem.item_support, kind="stable")).astype(np.int32)
    chosen = members.take(itemsets)
    table = np.full((len(itemsets), chosen.lengths.max()), len(rank), dtype=np.int32)
    table[np.arange(table.shape[1]) < chosen.lengths[:, None]] = rank[chosen.values]
    ordered: Ints = itemsets[np.lexsort(np.sort(table, axis=1).T[::-1])]
    return ordered
