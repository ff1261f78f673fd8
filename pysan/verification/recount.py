"""The proof: the secrets counted afresh from finished rows, and held against the policy."""

from dataclasses import dataclass

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import statement
from pysan.mining.index import TableCounts, count_items, count_transactions, transaction_slices
from pysan.mining.source_stats import Supports, counted_sides, margin
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy


@dataclass(frozen=True)
class Recount:
    row_count: int
    transaction_count: int
    supports: Supports


@dataclass(frozen=True)
class SecretStatus:
    """Where one secret stands in a table."""

    pattern: Pattern
    support: int
    antecedent_support: int
    exposed: bool  # a recipient can mine it
    misses_margin: bool  # it is above --hide-below, --disclosure or its own threshold


def recount(engine: Engine, rows: exp.Expr, goal: Goal) -> Recount:
    """`rows` has the columns tid and item."""
    row_count = engine.count(rows)
    with engine.scratch() as scratch:
        # Stored, so that the planner knows that they are few. On a file it would rather hold every row in memory.
        items = scratch.adopt(count_items(engine, rows))
        supports = _supports(engine, rows, items, row_count, goal)
    return Recount(row_count, count_transactions(engine, rows, row_count), supports)


def recount_table(counts: TableCounts, goal: Goal) -> Recount:
    """The same, for rows whose items and transactions have just been counted."""
    baskets = counts.baskets
    supports = _supports(baskets.engine, baskets.rows, counts.items, baskets.row_count, goal)
    return Recount(baskets.row_count, counts.transaction_count, supports)


def _supports(engine: Engine, rows: exp.Expr, items: exp.Expr, row_count: int, goal: Goal) -> Supports:
    sides = counted_sides((*goal.secrets, *goal.must_keep))
    schema = pa.schema([("id", pa.int32()), ("item_count", pa.int32()), ("label", pa.string())])
    listed = [{"id": n, "item_count": len(side), "label": label} for n, side in enumerate(sides) for label in side]

    def count() -> Supports:
        supports = dict.fromkeys(sides, 0)
        with engine.scratch() as scratch:
            wanted = scratch.load(pa.Table.from_pylist(listed, schema))
            for part in transaction_slices(engine, rows, row_count):
                query = statement("verification/recount", staged=part, items=items, pattern_items=wanted)
                for row in engine.fetch(query).to_pylist():
                    supports[sides[row["id"]]] += row["support"]
        return supports

    return engine.retrying(count)


def secret_statuses(
    supports: Supports, transaction_count: int, goal: Goal, policy: Policy, before: Supports | None
) -> list[SecretStatus]:
    min_count, confidence = policy.min_support.count(transaction_count), policy.mining.min_confidence
    found = []
    for pattern in goal.secrets:
        support, left = supports[pattern.items], supports.get(pattern.antecedent, 0)
        confident = not pattern.is_rule or confidence is None or support >= confidence * left
        limit = margin(pattern, goal, policy, transaction_count, before[pattern.items] if before else None)
        misses_margin = limit is not None and support > limit[0] and (confident or not limit[1])
        found.append(SecretStatus(pattern, support, left, support >= min_count and confident, misses_margin))
    return found


def secret_faults(counted: Recount, goal: Goal, policy: Policy, before: Supports | None) -> list[str]:
    """Each secret that the rows do not hide as the policy asks, as a clause."""
    min_count = policy.min_support.count(counted.transaction_count)
    found = []
    for status in secret_statuses(counted.supports, counted.transaction_count, goal, policy, before):
        if status.exposed and not policy.hiding.allow_exposed:
            found.append(f"{status.pattern} can be mined (support {status.support:,}, threshold {min_count:,})")
        elif status.misses_margin:
            found.append(f"{status.pattern} has a support of {status.support:,}, above its safety margin")
    return found
