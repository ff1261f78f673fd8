"""A lower bound on the loss from the Lagrangian of the linear relaxation. It needs no solver, so it suits any size.

Take one secret, and give each entry a price p = share / (most damage - slack). A kept entry has damage <= slack, and a
lost one damage <= most, so the sum of p x (damage - slack) never exceeds the shares of the entries that are lost.
No release makes that sum less than the cheapest deletions that meet the secret's need. An entry's shares, over all
secrets, add up to at most the itemsets that it stands for, so the secrets' bounds add up too.
"""

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import RowArrays
from pysan.methods.min_loss.compiler.instructions import lowest_one, selected_sum
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.methods.min_loss.search_model import SearchModel
from pysan.problem.arrays import Floats, Ints
from pysan.solving.budget import Deadline


def relaxed_bound(model: SearchModel, slack: Ints, unshared: Floats, deadline: Deadline) -> float:
    """`unshared` is how much of each entry no other bound has counted."""
    total = 0.0
    for secret in np.argsort(-model.needs, kind="stable")[: tuning.RELAXED_SECRETS].tolist():
        if not deadline.passed:
            bound, shares = _bound_of(model, secret, slack, unshared)
            total, unshared = total + bound, unshared - shares
    return total


def _bound_of(model: SearchModel, secret: int, slack: Ints, unshared: Floats) -> tuple[float, Floats]:
    rows, need = model.arrays.rows, int(model.needs[secret])
    kinds, sizes = np.unique(rows.kind[model.rows_holding(np.arange(len(model.needs)) == secret)], return_counts=True)
    kinds, columns = kinds.astype(np.int64), np.flatnonzero(model.arrays.secrets.sides[secret, :-1])
    excess = np.minimum(need, model.at_risk.reach) - slack
    selection, costs = np.zeros((rows.has_column.shape[1], 3), dtype=np.int64), np.zeros((len(kinds), len(columns)))
    best = (0.0, np.zeros(len(slack)))
    damage, pull = np.zeros(len(slack)), (slack < need / tuning.FIRST_PULL).astype(np.float64)
    for step in range(tuning.RELAXED_STEPS):
        shares = np.where(excess > 0, unshared * pull, 0)
        prices = (shares / np.maximum(excess, 1)).astype(np.float32)
        _price_deletions(rows, kinds, columns, prices, selection, costs)
        cheapest = costs.min(axis=1)
        order = np.argsort(cheapest, kind="stable")
        taken = np.diff(np.minimum(np.cumsum(sizes[order]), need), prepend=0)
        paid, allowed = (cheapest[order] * taken).sum(), (prices * slack).sum()
        bound = float(paid * (1 - tuning.BOUND_ROUNDING) - allowed * (1 + tuning.BOUND_ROUNDING))
        best = max(best, (bound, shares), key=lambda found: found[0])
        # Price what the cheapest deletions so far would lose, on average.
        damage *= step / (step + 2)
        _add_damage(rows, kinds[order], columns[costs.argmin(axis=1)][order], taken * 2 / (step + 2), damage)
        pull = np.clip(0.5 + (damage - slack) / (tuning.PULL_WIDTH * slack + 1), 0, 1)
    return best


@Kernel
def _price_deletions(
    rows: RowArrays, kinds: Ints, columns: Ints, prices: Floats, selection: Ints, costs: Floats
) -> None:
    for place in range(len(kinds)):
        first, beyond = rows.word_starts[kinds[place]], rows.word_starts[kinds[place] + 1]
        for at in range(first, beyond):
            selection[at - first, 0] = selection[at - first, 1] = rows.words[at]
            selection[at - first, 2] = rows.bits[at]
        for choice in range(len(columns)):
            costs[place, choice] = selected_sum(prices, selection, beyond - first, rows.has_column[columns[choice]])


@Kernel
def _add_damage(rows: RowArrays, kinds: Ints, columns: Ints, amounts: Floats, damage: Floats) -> None:
    for place in range(len(kinds)):
        for at in range(rows.word_starts[kinds[place]], rows.word_starts[kinds[place] + 1]):
            harmed = rows.bits[at] & rows.has_column[columns[place], rows.words[at]] if amounts[place] else 0
            while harmed:
                damage[64 * rows.words[at] + lowest_one(harmed)] += amounts[place]
                harmed &= harmed - 1
