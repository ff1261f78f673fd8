"""Multiply the basket matrix by a matrix of item pairs. It sees only pairs, so it can fail."""

from itertools import combinations

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.policy.settings import Search
from pysan.problem.arrays import Ints
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem


class SanitizationMatrix(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        transactions, deleted = problem.transactions, []
        for item, column in _columns(problem).items():
            rows = problem.holders[item]
            held = transactions.take(rows)
            product = np.bincount(held.row_of_value, column[held.values], len(rows))
            deleted += [(row, item) for row in rows[product < 1].tolist()]
        return Outcome(Edits.of(deleted))


def _columns(problem: Problem) -> dict[int, Ints]:
    """The matrix's columns that can delete their item. Entry i of column j is what holding i adds to j."""
    lattice, secrets = problem.frequent, [secret.items for secret in problem.secrets if secret.need]
    kept = {
        pair
        for level in lattice.levels[1:2]
        for pair in map(tuple, level.items[problem.to_keep[level.numbers]].tolist())
    }
    sensitive = {pair for items in secrets for pair in combinations(items, 2)}
    items = sorted({item for items in secrets for item in items})
    columns = {item: np.zeros(len(problem.labels), dtype=np.int8) for item in items}
    for item in items:
        columns[item][item] = (item,) not in secrets
    for first, second in kept - sensitive:
        for item, other in ((first, second), (second, first)):
            if item in columns:
                columns[item][other] = 1
    # Of a pair only one item need go: the one that fewer kept itemsets hold.
    uses = {item: int(lattice.overlap([item])[problem.to_keep].sum()) for item in items}
    for pair in sensitive - kept:
        victim, other = sorted(pair, key=lambda item: (uses[item], item))
        columns[victim][other] = -1
    return columns
