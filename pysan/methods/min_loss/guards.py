"""The infrequent itemsets that insertions could make frequent."""

import numpy as np

from pysan.methods.min_loss.editable import EditableCells
from pysan.methods.min_loss.memory import require_memory
from pysan.problem.arrays import Ints
from pysan.problem.containment import containment
from pysan.problem.problem import Problem


def near_ghosts(problem: Problem, cells: EditableCells) -> tuple[Ints, Ints, Ints]:
    """(frequent itemset, insertable item, the support of both together), where that is not frequent.

    Any ghost contains one of these, so while they stay infrequent the problem's lattice is all that there is to count.
    The problem must hold every transaction with an insertable item.
    """
    lattice = problem.frequent
    found = [np.zeros((3, 0), dtype=np.int64)]
    items, room = np.unique(cells.editable.values[cells.edit_cost < 0], return_counts=True)
    for item in items.tolist():
        without = lattice.overlap([item]) == 0
        for numbers, held in containment(lattice, without, problem.transactions.take(problem.holders[item])):
            support = np.count_nonzero(held, axis=1)
            near = (support < problem.min_count) & (support + room.sum() >= problem.min_count)
            found.append(np.stack([numbers[near], np.full(near.sum(), item), support[near]]))
        require_memory(problem, 200 * sum(part.shape[1] for part in found))
    parent, last_item, support = np.concatenate(found, axis=1)
    return parent, last_item, support
