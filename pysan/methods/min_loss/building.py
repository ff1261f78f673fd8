"""From a Problem to the search's arrays."""

from collections.abc import Sequence

import numpy as np

from pysan.methods.min_loss.arrays import ANTECEDENT, EntryArrays, RowArrays, SearchArrays, SearchState, SecretArrays
from pysan.methods.min_loss.at_risk import AtRiskItemsets, find_at_risk
from pysan.methods.min_loss.editable import EditableCells, find_editable
from pysan.methods.min_loss.memory import require_memory
from pysan.methods.min_loss.packing import Packer
from pysan.methods.min_loss.quotas import locked_pairs, quota_arrays, quotas_of
from pysan.methods.min_loss.search_model import SearchModel
from pysan.methods.min_loss.view_arrays import view_arrays
from pysan.problem.arrays import Floats, Ints, ranges
from pysan.problem.problem import Problem, Secret


def build_model(
    problem: Problem, secrets: Sequence[Secret], max_deletions: int | None, *, inserts: bool = False
) -> SearchModel:
    """`secrets` are those of the whole table that the search must follow. It follows all of those in views."""
    locked, views = locked_pairs(problem), problem.views
    cells = find_editable(problem, secrets, locked, inserts=inserts)
    at_risk, packer = find_at_risk(problem, secrets, cells)
    items = np.unique(cells.editable.values)
    column_of = np.full(len(problem.labels), -1, dtype=np.int32)
    column_of[items] = np.arange(len(items))
    followed = [*secrets, *(views.secrets if views else ())]
    if views:
        require_memory(problem, 64 * len(views.witnesses.pairs.values))
    arrays = SearchArrays(
        _row_arrays(problem, cells, at_risk, packer, column_of, len(followed)),
        EntryArrays(at_risk.weight.astype(np.float32), at_risk.firm, problem.min_count),
        SecretArrays(
            _sides(secrets, column_of, problem.moves),
            np.array([secret.ceiling for secret in followed]),
            np.array([secret.confidence is not None for secret in followed]),
            at_risk.confidence.numerator,
            at_risk.confidence.denominator,
        ),
        at_risk.splits,
        view_arrays(views.witnesses, cells, locked, len(secrets)) if views else None,
        quota_arrays(quotas_of(problem), cells.pairs),
    )
    is_whole = views.witnesses.is_whole if views else np.zeros(0, dtype=bool)
    start = SearchState(
        absent=cells.edit_cost < 0,
        support=at_risk.support.astype(np.int32),
        secret_support=np.array([(secret.support, secret.antecedent_support) for secret in followed]),
        standing=views.witnesses.pairs.lengths if views else np.zeros(0, dtype=np.int64),
        gaps=np.column_stack([~is_whole, np.zeros_like(is_whole)]).astype(np.int64),
        drawn=np.zeros(len(arrays.quotas.limit) if arrays.quotas else 0, dtype=np.int64),
    )
    values = _values(problem, cells)
    return SearchModel(arrays, start, at_risk, cells.problem_rows, items, max_deletions, values, secrets)


def _row_arrays(
    problem: Problem, cells: EditableCells, at_risk: AtRiskItemsets, packer: Packer, column_of: Ints, secret_count: int
) -> RowArrays:
    word_counts, hashes = packer.measure(at_risk.itemsets)
    _, first, kind = np.unique(hashes + cells.hashes(), return_index=True, return_inverse=True)
    word_count, column_count = len(at_risk.weight) // 64, int(column_of.max(initial=-1)) + 1
    require_memory(
        problem,
        12 * int(word_counts[first].sum())
        + (8 * word_count + secret_count) * column_count
        + 32 * len(cells.editable.values),
    )
    words, bits = packer.pack(at_risk.itemsets, first, word_counts[first])

    members = at_risk.members
    entry, column = members.row_of_value, column_of[members.values]
    # An item whose rows move keeps its own support.
    felt = (column >= 0) & ~(problem.moves & (members.lengths[entry] == 1))
    has_column = np.zeros((column_count, word_count), dtype=np.int64)
    np.bitwise_or.at(has_column, (column[felt], entry[felt] >> 6), np.int64(1) << (entry[felt] & 63))

    editable, held = cells.editable.take(first), cells.held.take(first)
    slots = ranges(cells.editable.starts[first], editable.lengths)
    return RowArrays(
        kind=kind.astype(np.int32),
        first_slot=cells.editable.starts[:-1].astype(np.int64),
        column_starts=editable.starts,
        columns=column_of[editable.values],
        edit_cost=cells.edit_cost[slots].astype(np.float32),
        secret_starts=held.starts,
        secrets=(held.values >> 1).astype(np.int32),
        supports_whole=(held.values & 1).astype(bool),
        word_starts=words.starts,
        words=words.values,
        bits=bits,
        has_column=has_column,
    )


def _sides(secrets: Sequence[Secret], column_of: Ints, moves: bool) -> Ints:
    # The last column takes the items that are not editable.
    sides = np.zeros((len(secrets), int(column_of.max(initial=-1)) + 2), dtype=np.int8)
    for number, secret in enumerate(secrets):
        sides[number, column_of[list(secret.items)]] = 1
        if not (moves and len(secret.antecedent) == 1):
            sides[number, column_of[list(secret.antecedent)]] |= ANTECEDENT
    return sides


def _values(problem: Problem, cells: EditableCells) -> Floats | None:
    if problem.pair_values is None:
        return None
    values = np.append(problem.pair_values, 0.0)[cells.pairs]
    return values / values.mean() if values.any() else None
