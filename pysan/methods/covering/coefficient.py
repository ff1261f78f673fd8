"""Change the transactions where sanitizing touches the fewest innocent itemsets."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pysan.methods.covering.selection import Covering, select_and_sanitize
from pysan.methods.cut_report import reports_cuts
from pysan.policy.settings import Search
from pysan.problem.containment import containment
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


class Coefficient(Covering):
    @reports_cuts
    def hide(self, problem: Problem, search: Search) -> Outcome:
        def pricing(victims: Mapping[int, tuple[int, ...]]) -> dict[int, float]:
            given = problem.coefficients
            return coefficients(problem, victims) if given is None else {row: float(given[row]) for row in victims}

        return select_and_sanitize(problem, search, pricing, "least sum of coefficients")


def coefficients(problem: Problem, victims: Mapping[int, tuple[int, ...]]) -> dict[int, float]:
    """For each row, summed over its victims: the weight of the innocent itemsets there that hold the victim."""
    lattice = problem.frequent
    # The paper counts itemsets of two or more items. A single item counts once the owner gives it a weight.
    counted = problem.to_keep & ((lattice.size > 1) | (problem.weights != 1))
    rows_by_victim = defaultdict(list)
    for row, items in victims.items():
        for item in items:
            rows_by_victim[item].append(row)
    total = np.zeros(len(problem.transactions))
    for item, rows in sorted(rows_by_victim.items()):
        touched = counted & (lattice.overlap([item]) > 0)
        for numbers, held in containment(lattice, touched, problem.transactions.take(np.array(rows))):
            total[rows] += np.einsum("i,ij->j", problem.weights[numbers], held)
    return {row: float(total[row]) for row in victims}
