"""Which rows the search may edit, and which items in each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.problem.arrays import Flags, Floats, Ints, Ragged
from pysan.problem.problem import Problem, Secret


@dataclass(frozen=True, eq=False)
class EditableCells:
    problem_rows: Ints
    rows: Ragged  # their items, with those that may be inserted
    editable: Ragged
    pairs: Ints  # by editable item: its place in the problem's `transactions.values`; -1 for one that is not there
    edit_cost: Floats  # by editable item; below 0 for one that may be inserted
    held: Ragged  # 2 x the number of each secret whose left side the row supports, plus 1 if it supports the whole

    @property
    def inserts(self) -> bool:
        return bool((self.edit_cost < 0).any())

    def hashes(self) -> Ints:
        """Equal for rows with the same secrets and the same choices."""
        choices = Ragged(self.editable.starts, self.editable.values * np.int64(8) + self.edit_cost.astype(np.int64))
        total: Ints = choices.hashes() * 3 + self.held.hashes()
        return total


def find_editable(
    problem: Problem, secrets: Sequence[Secret], locked: Flags, *, inserts: bool = False
) -> EditableCells:
    """A secret's own items, where the table or a view supports it. With `inserts`, also an item that completes a rule's
    left side.
    """
    width = np.int64(len(problem.labels))
    wholes = [problem.supporting(secret.items) for secret in secrets]
    deletable = [(rows[:, None] * width + secret.items).ravel() for rows, secret in zip(wholes, secrets, strict=True)]
    source, nothing = problem.transactions, np.zeros(0, dtype=np.int64)
    pairs = problem.find_pairs(*np.divmod(np.concatenate([nothing, *deletable]), width))
    if problem.views:
        witnesses = problem.views.witnesses
        pairs = np.append(pairs, witnesses.pairs.take(np.flatnonzero(witnesses.breakable(locked))).values)
    pairs = np.unique(pairs[~locked[pairs]])
    keys = source.row_of_value[pairs] * width + source.values[pairs]
    insertable = _completions(problem, secrets) if inserts else nothing
    if len(insertable):
        keys = np.union1d(keys, insertable)
        pairs = problem.find_pairs(*np.divmod(keys, width))
        rows, items = np.append(source.row_of_value, insertable // width), np.append(source.values, insertable % width)
        problem = replace(problem, transactions=Ragged.from_pairs(rows, items, len(source)))
        wholes = [problem.supporting(secret.items) for secret in secrets]
    problem_rows, slot_rows = np.unique(keys // width, return_inverse=True)
    row_of = np.full(len(problem.transactions), -1)
    row_of[problem_rows] = np.arange(len(problem_rows))

    held_rows, held = [nothing], [nothing]
    for number, (secret, whole) in enumerate(zip(secrets, wholes, strict=True)):
        rows = problem.supporting(secret.antecedent) if secret.is_rule else whole
        rows = rows[row_of[rows] >= 0]
        held_rows.append(row_of[rows])
        held.append(2 * number + np.isin(rows, whole))
    emptying = problem.min_support.is_share & (problem.lengths[keys // width] == 1)
    return EditableCells(
        problem_rows,
        problem.transactions.take(problem_rows),
        Ragged.from_pairs(slot_rows, keys % width, len(problem_rows)),
        pairs,
        np.where(np.isin(keys, insertable), -1.0, np.where(emptying, tuning.EMPTYING_COST, 1.0)),
        Ragged.from_pairs(np.concatenate(held_rows), np.concatenate(held), len(problem_rows)),
    )


def _completions(problem: Problem, secrets: Sequence[Secret]) -> Ints:
    """Keys of the (row, item) that would make a row support a rule's left side and not the rule."""
    keys = [np.zeros(0, dtype=np.int64)]
    for secret in secrets:
        if secret.confidence is None:
            continue
        for item in secret.antecedent:
            others = tuple(other for other in secret.antecedent if other != item)
            rows = problem.supporting(others) if others else np.arange(len(problem.transactions))
            rows = np.setdiff1d(rows, np.append(problem.holders[item], problem.supporting(secret.consequent)))
            keys.append(rows * np.int64(len(problem.labels)) + item)
    return np.unique(np.concatenate(keys))
