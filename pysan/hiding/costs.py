"""What deleting a pair costs, and which pairs may not be deleted: --value, --max-value-change and never_edit."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.editing.item_names import never_edited
from pysan.editing.row_values import RowValues, item_values
from pysan.engines.statements import statement
from pysan.hiding.coefficients import owner_coefficients
from pysan.mining.index import TableCounts
from pysan.mining.source_stats import SourceStats
from pysan.policy.editing import Editing
from pysan.problem.arrays import Flags, Floats, Ints
from pysan.problem.problem import Problem, Quota

_ROUNDING = 1e-7  # below the six decimals of a value, and above the error of adding doubles


def with_costs(problem: Problem, source: SourceStats, now: SourceStats) -> Problem:
    """`problem` was built from `now`, the statistics of the source as it is edited so far."""
    editing, rows = source.policy.editing, problem.transactions
    problem = replace(problem, coefficients=owner_coefficients(now, problem.txns))
    if editing.never_edit:
        barred = never_edited(source.policy, source.counts.vocabulary)
        problem = with_locked(problem, np.array([label in barred for label in problem.labels], dtype=bool)[rows.values])
    if editing.value is None:
        return problem
    values = np.abs(pair_values(now.counts, editing, problem.labels, problem.txns[rows.row_of_value], rows.values))
    problem = replace(problem, pair_values=values)
    if editing.max_value_change is None or (editing.edit == "move" and not editing.delete_unplaced):
        return problem
    before = _totals(source.counts, editing, problem.labels)
    spent = 0 if now is source else np.abs(_totals(now.counts, editing, problem.labels) - before)
    limit = np.maximum(_allowance(before, editing) - spent, 0)
    quota = Quota("--max-value-change", "raise --max-value-change", rows.values, values, limit)
    return replace(problem, quotas=(*problem.quotas, quota))


def with_locked(problem: Problem, locked: Flags) -> Problem:
    return replace(problem, locked=locked if problem.locked is None else problem.locked | locked)


def pair_values(counts: TableCounts, editing: Editing, labels: tuple[str, ...], txns: Ints, items: Ints) -> Floats:
    """What the rows of each (txn, item) are worth together. `labels` numbers the items."""
    baskets, engine = counts.baskets, counts.baskets.engine
    value = RowValues(baskets, editing).value
    assert value is not None
    with engine.scratch() as scratch:
        chosen = scratch.load(pa.table({"txn": np.unique(txns).astype(np.int64)}))
        tables = {"staged": baskets.rows, "transactions": counts.transactions, "chosen": chosen}
        found = engine.fetch(statement("hiding/pair_values", amount=value, **tables))
    numbers = np.asarray(pc.index_in(found["label"].cast(pa.string()), pa.array(labels, pa.string())).fill_null(-1))
    keys = found["txn"].to_numpy().astype(np.int64) << 32 | numbers
    places = pc.index_in(pa.array(txns.astype(np.int64) << 32 | items), pa.array(keys))
    amounts: Floats = np.asarray(found["amount"].take(places).fill_null(0)).round(6)
    return amounts


class ValueBudget:
    """--max-value-change for replacements, which take value from one item and give it to another."""

    def __init__(self, stats: SourceStats, labels: tuple[str, ...]) -> None:
        self._counts, self._editing, self._labels = stats.counts, stats.policy.editing, labels
        self._change, self._values = np.zeros(len(labels)), dict[tuple[int, int], float]()
        self._limit = None
        if self._editing.max_value_change is not None:
            self._limit = _allowance(_totals(stats.counts, self._editing, labels), self._editing)

    def expect(self, txns: Ints, items: Ints) -> None:
        """Look up the values of the pairs about to be replaced."""
        if self._limit is not None:
            values = pair_values(self._counts, self._editing, self._labels, txns, items).tolist()
            self._values = dict(zip(zip(txns.tolist(), items.tolist(), strict=True), values, strict=True))

    def allows(self, txn: int, item: int, new_item: int) -> bool:
        return self._limit is None or abs(self._change[new_item] + self._values[txn, item]) <= self._limit[new_item]

    def spend(self, txn: int, item: int, new_item: int) -> None:
        self._change[[item, new_item]] += np.array([-1, 1]) * self._values.get((txn, item), 0)


def _totals(counts: TableCounts, editing: Editing, labels: tuple[str, ...]) -> Floats:
    totals = item_values(counts.baskets, editing)
    return np.array([float(totals.get(label, 0)) for label in labels])


def _allowance(totals: Floats, editing: Editing) -> Floats:
    return float(editing.max_value_change or 0) * np.abs(totals) + _ROUNDING
