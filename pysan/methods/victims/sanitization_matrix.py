"""Multiply the basket matrix by a matrix of item pairs, and clip the product to the original."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.options import read_options
from pysan.policy.fields import choice, setting
from pysan.policy.settings import Search
from pysan.problem.arrays import Ints, Itemset
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem


@dataclass(frozen=True)
class MatrixOptions:
    variant: str = setting(
        choice("always-hide", "keep-pairs"),
        "always-hide|keep-pairs",
        "Break a pair of every secret, or spare the pairs that are to be kept, which can fail.",
        default="always-hide",
    )


class SanitizationMatrix(Algorithm[Problem]):
    options = MatrixOptions

    def hide(self, problem: Problem, search: Search) -> Outcome:
        secrets, deleted = [secret.items for secret in problem.secrets if secret.need], []
        pairs = _keep_pairs if read_options(search, MatrixOptions).variant == "keep-pairs" else _always_hide
        for item, column in _columns(problem, secrets, *pairs(problem, secrets)).items():
            rows = problem.holders[item]
            held = problem.transactions.take(rows)
            product = np.bincount(held.row_of_value, column[held.values], len(rows))
            deleted += [(row, item) for row in rows[product < 1].tolist()]
        return Outcome(Edits.of(deleted))


def _always_hide(problem: Problem, secrets: list[Itemset]) -> tuple[set[Itemset], set[Itemset]]:
    """The pairs to break and to spare: of each secret the pair that fewest kept itemsets hold, and none."""
    broken: set[Itemset] = set()
    for items in sorted(secrets, key=len):
        pairs: list[Itemset] = list(combinations(items, 2))
        if broken.isdisjoint(pairs) and not any((item,) in secrets for item in items):
            broken.add(min(pairs, key=lambda pair: _kept_supersets(problem, pair)))
    return broken, set()


def _keep_pairs(problem: Problem, secrets: list[Itemset]) -> tuple[set[Itemset], set[Itemset]]:
    """Those in a secret and in no kept itemset, and the reverse."""
    kept: set[Itemset] = {
        pair
        for level in problem.frequent.levels[1:2]
        for pair in map(tuple, level.items[problem.to_keep[level.numbers]].tolist())
    }
    sensitive: set[Itemset] = {pair for items in secrets for pair in combinations(items, 2)}
    return sensitive - kept, kept - sensitive


def _columns(problem: Problem, secrets: list[Itemset], broken: set[Itemset], spared: set[Itemset]) -> dict[int, Ints]:
    """The matrix's columns that can delete their item. Entry i of column j is what holding i adds to j."""
    items = sorted({item for items in secrets for item in items})
    columns = {item: np.zeros(len(problem.labels), dtype=np.int8) for item in items}
    for item in items:
        columns[item][item] = (item,) not in secrets
    for first, second in spared:
        for item, other in ((first, second), (second, first)):
            if item in columns:
                columns[item][other] = 1
    # Of a pair only one item need go: the one that fewer kept itemsets hold.
    uses = {item: _kept_supersets(problem, (item,)) for item in items}
    for pair in broken:
        victim, other = sorted(pair, key=lambda item: (uses[item], item))
        columns[victim][other] = -1
    return columns


def _kept_supersets(problem: Problem, items: Itemset) -> int:
    return int((problem.frequent.overlap(items)[problem.to_keep] == len(items)).sum())
