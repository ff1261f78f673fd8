"""Where a row may go."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.columns.returns import return_conditions
from pysan.editing.item_names import never_edited
from pysan.editing.row_values import RowValues, joined_key
from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.feedback import notice
from pysan.mining.index import TableCounts
from pysan.policy.editing import Editing
from pysan.policy.policy import Policy
from pysan.problem.arrays import Flags, Ints
from pysan.sources.baskets import Baskets, Shape
from pysan.verification.previous_releases import PreviousReleases, shared_tids


class PlaceGuard(Protocol):
    """A further reason against a place. For a replacement, the item is the new value and the origin is the place."""

    def forbids(self, item: str, origin: int, txns: Ints) -> Flags:
        """Which of these transactions the item's rows of `origin` may not join."""

    def note(self, item: str, origin: int, txn: int, change: int) -> None:
        """The rows were put there (1), or taken out again (-1)."""


@dataclass(frozen=True, eq=False)
class Places:
    """The arrays are by a transaction's number in the source's TableCounts."""

    tids: pa.Array  # labels; NULL in a gap of the numbers
    home: Ints  # a row moves only between equal ones; -1 where a transaction's rows disagree on --within
    group: Ints  # the same, and -1 too for a transaction that an earlier release fixes: it neither gives nor takes
    never_edit: frozenset[str]
    conditions: str  # what narrows the choice, as words to follow "transactions"
    guards: list[PlaceGuard] = field(default_factory=list)

    def txns_of(self, tids: pa.Array | pa.ChunkedArray) -> Ints:
        """-1 for a tid that the source lacks."""
        found: Ints = np.asarray(pc.index_in(tids, self.tids, skip_nulls=True).fill_null(-1))
        return found

    def forbids(self, item: str, origin: int, txns: Ints) -> Flags:
        found = np.zeros(len(txns), dtype=bool)
        for guard in self.guards:
            found |= guard.forbids(item, origin, txns)
        return found

    def note(self, item: str, origins: Ints, txns: Ints, change: int) -> None:
        for guard in self.guards:
            for origin, txn in zip(origins.tolist(), txns.tolist(), strict=True):
                guard.note(item, origin, txn, change)


def find_places(counts: TableCounts, policy: Policy, previous: PreviousReleases) -> Places:
    tids, conditions = tid_labels(counts), []
    home = np.where(np.asarray(tids.is_valid()), 0, -1)
    if policy.editing.edit == "move":
        _tell_of_columns(counts.baskets.shape)
        keys = _group_keys(counts.baskets, policy.editing)
        home = _groups(counts, list(keys.values()), home)
        conditions += [f" that agree on {' and '.join(keys)}"] * bool(keys)
    group = home.copy()
    # Where a union may show a secret, the release itself must still hide it, if need be in the old transactions.
    if previous.releases and not (policy.hiding.from_now_on or policy.hiding.allow_exposed):
        for earlier in previous.releases:
            group[counts.baskets.engine.fetch(shared_tids(counts, earlier.pairs))["txn"].to_numpy()] = -1
        conditions.append(" that no earlier release has")
    return Places(tids, home, group, never_edited(policy, counts.vocabulary), " and".join(conditions))


def tid_labels(counts: TableCounts) -> pa.Array:
    """By transaction number."""
    listed = counts.baskets.engine.fetch(statement("hiding/tid_labels", transactions=counts.transactions))
    txns = listed["txn"].to_numpy()
    rows = np.full(txns.max(initial=0) + 1, -1)
    rows[txns] = np.arange(len(txns))
    return listed["tid"].cast(pa.string()).combine_chunks().take(pa.array(rows, mask=rows < 0))


def _tell_of_columns(shape: Shape) -> None:
    kept = {name: each.name for name, each in shape.further.items() if name in shape.staged}
    own, taken = (
        ", ".join(kept[name] for name in kept if (name in shape.per_transaction) is side) for side in (False, True)
    )
    if kept:
        notice(
            f"A moved row keeps {f'its own {own}' if own else 'none of its columns'}, and takes {taken or 'none'} "
            "from its new transaction. --transaction-columns changes that."
        )


def _group_keys(baskets: Baskets, editing: Editing) -> dict[str, exp.Expr]:
    """What two transactions must agree on, as it is written and as SQL."""
    values, shape = RowValues(baskets, editing), baskets.shape
    # A row keeps its value only among transactions that agree on what the value reads of them, such as a currency.
    read = {each.name for each in values.value.find_all(exp.Column)} if values.value is not None else set()
    of_value = {shape.further[name].name: exp.column(name) for name in shape.per_transaction if name in read}
    return {**of_value, **dict(zip(editing.within, values.within, strict=True))}


def _groups(counts: TableCounts, parts: list[exp.Expr], ungrouped: Ints) -> Ints:
    baskets, returns = counts.baskets, return_conditions(counts.baskets)
    if not parts and not returns:
        return ungrouped
    query = statement(
        "hiding/transaction_groups",
        staged=baskets.rows,
        transactions=counts.transactions,
        group_key=joined_key(baskets.engine, parts),
        is_return=exp.or_(*returns) if returns else exp.false(),
    )
    listed = baskets.engine.fetch(query).sort_by([("txn", "ascending"), ("group_key", "ascending")])
    txns, keys = listed["txn"].to_numpy(), listed["group_key"].combine_chunks().dictionary_encode().indices.to_numpy()
    groups = ungrouped.copy()
    groups[txns] = 2 * keys + listed["only_returns"].to_numpy()
    straddling = np.flatnonzero(np.bincount(txns) > 1)
    groups[straddling] = -1
    if 2 * len(straddling) > counts.transaction_count:
        raise InputError(
            f"--within differs between the rows of {len(straddling):,} of the {counts.transaction_count:,} "
            "transactions. Give an expression over the transaction's columns, such as its day or shop."
        )
    if len(straddling):
        notice(f"{len(straddling):,} transactions neither give nor take a row, as their rows disagree on --within.")
    return groups
