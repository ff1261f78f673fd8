"""Item restriction: the frame that six methods share. They differ in their victims and in the order of transactions."""

from collections.abc import Callable, Iterable
from itertools import repeat

import numpy as np

from pysan.methods.working_copy import WorkingCopy
from pysan.problem.arrays import Itemset
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem

# Given a secret's items and how many of its transactions are to be edited, the victim in each.
Victims = Callable[[Itemset, int], Iterable[int]]


def restrict(working: WorkingCopy, victims: Victims, *, most_conflict_first: bool) -> Outcome:
    """A transaction's degree of conflict is the number of exposed secrets that it supports at the start."""
    secrets = working.problem.secrets
    conflict = np.zeros(len(working.problem.transactions), dtype=np.int64)
    for number in working.exposed:
        conflict[working.supporting(secrets[number].items)] += 1
    rank = -conflict if most_conflict_first else conflict
    for number in shortest_first(working):
        rows = working.supporting(secrets[number].items)
        rows = rows[np.argsort(rank[rows], kind="stable")][: working.need(number)]
        for row, item in zip(rows.tolist(), victims(secrets[number].items, len(rows)), strict=True):
            working.delete(row, item)
    return Outcome(working.edits())


def shortest_first(working: WorkingCopy) -> list[int]:
    """The exposed secrets. Hiding one also lowers its supersets, so they wait."""
    return sorted(working.exposed, key=lambda number: (len(working.problem.secrets[number].items), number))


def by_support(problem: Problem, extreme: Callable[..., int]) -> Victims:
    """One victim for each secret: its item of `min` or `max` support."""
    return lambda items, count: repeat(extreme(items, key=lambda item: problem.item_support[item]), count)
