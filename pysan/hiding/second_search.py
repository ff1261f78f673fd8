"""With --edit move, a second choice of deletions that counts on the support that the places can give back.

min-loss gives up the itemsets that no choice of deletions can keep. Where other baskets could take a row and so
restore an itemset, it can be leaned on harder, and another one spared. That is an estimate, so the result is only
kept if it does less damage than the first.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pysan.errors import PolicyNotMetError
from pysan.feedback import keep_journal, notice, stage
from pysan.hiding.committing import hide
from pysan.hiding.placing.moving import Mover
from pysan.hiding.rounds import Rounds
from pysan.hiding.run_method import choose_edits
from pysan.problem.arrays import Ints
from pysan.problem.lattice import Lattice
from pysan.problem.problem import Problem

_TRUSTED = 0.1  # of what the places could give back to one itemset, since many itemsets compete for each row
_EFFORT = 0.3  # of the first search's


def search_again(rounds: Rounds, problem: Problem) -> None:
    """`problem` is the source's, and the edits so far are the answer to it."""
    stats, search = rounds.original, rounds.original.policy.search
    if rounds.editing.edit != "move" or not rounds.method.weighs_all or not len(rounds.edits) or rounds.places.guards:
        return
    mover, first = rounds.placer, rounds.edits
    assert isinstance(mover, Mover)
    if any(secret.is_rule for secret in problem.secrets) or not (damage := _damage(mover)):
        return
    rounds.start_over()
    mover.ghosts.clear()
    with stage("place"):
        hopeful = _with_support(problem.frequent, _regain(mover, problem))
    brief = replace(stats, policy=replace(stats.policy, search=replace(search, effort=search.effort * _EFFORT)))
    with keep_journal(muted=True) as said, suppress(PolicyNotMetError):
        hide(rounds, stats, problem, lambda posed: choose_edits(brief, replace(posed, frequent=hopeful), rounds.method))
        if _damage(mover) < damage:
            first = None
    if first is not None:
        rounds.start_over()
        rounds.add(first)
    else:
        for message in said.notices:
            notice(message)


def _damage(mover: Mover) -> float:
    return mover.watcher.loss() + sum(mover.ghosts.values())


def _regain(mover: Mover, problem: Problem) -> Ints:
    """For each frequent itemset, the support that it may count on getting back."""
    rows = np.zeros(len(problem.labels))  # that each item may expect to move
    for secret in problem.secrets:
        rows[list(secret.items)] += secret.need / len(secret.items)
    regain = np.zeros(len(problem.frequent))
    items = np.flatnonzero(rows).tolist()
    for item, (itemsets, places) in zip(items, mover.watcher.harmless_places(items, mover.open_to), strict=True):
        np.maximum.at(regain, itemsets, np.minimum(places, rows[item]))
    return np.where(problem.to_keep & ~problem.must_keep, _TRUSTED * regain, 0).astype(np.int64)


def _with_support(lattice: Lattice, more: Ints) -> Lattice:
    """No itemset gets more support than its subsets have."""
    support = lattice.support + more
    for level in lattice.levels[1:]:
        support[level.numbers] = np.minimum(support[level.numbers], support[level.subsets].min(axis=1))
    return replace(lattice, levels=tuple(replace(level, support=support[level.numbers]) for level in lattice.levels))
