"""The tables that a recipient can form: the release, its views, and its unions with earlier releases."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial

from sqlglot import exp

from pysan.auditing.occurrences import Suspect
from pysan.engines.base import Engine
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import TableCounts, count_table
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.viewing import View
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape
from pysan.views.binding import SLICE_SEPARATOR, BoundView
from pysan.views.counting import ViewedTable
from pysan.views.secrets import ViewSecret


@dataclass(frozen=True, eq=False)
class AuditedTable:
    name: str | None  # None for the release as it is
    engine: Engine
    sliced: exp.Expr  # slice, tid, item
    suspects: list[Suspect]
    min_count: Callable[[int], int]  # in a slice of so many transactions
    hide_count: Callable[[Pattern, int], int]  # the least support that the policy forbids there
    ranked: Callable[[], AbstractContextManager[TableCounts]] | None  # counts it, if its itemsets are to be ranked
    view: BoundView | None = None

    def name_of(self, label: str) -> str | None:
        if self.view is None or not self.view.view.each:
            return self.name
        return f"{self.name} for {', '.join(value or 'NULL' for value in label.split(SLICE_SEPARATOR))}"


def whole_table(counts: TableCounts, goal: Goal, policy: Policy) -> AuditedTable:
    baskets, suspects = counts.baskets, list(map(Suspect.of, goal.secrets))
    sliced = statement("audit/unsliced", staged=baskets.rows)
    return AuditedTable(None, baskets.engine, sliced, suspects, *_counts(goal, policy), lambda: nullcontext(counts))


def view_table(release: ViewedTable, source: ViewedTable | None, view: View) -> AuditedTable:
    """Only a declared view of one slice is ranked. Slices are many and small, and chance would fill their lists."""
    baskets, counted = release.baskets, release.count(view, source, only_high=True)
    sliced = statement("audit/view_rows", view_rows=counted.bound.rows(baskets.rows))
    ranked = partial(_counted, baskets, sliced) if view in release.policy.viewing.view and not view.each else None
    suspects = list(map(_suspect, counted.secrets))
    name, limits = f"the view {view}", (counted.thresholds.min_count, counted.thresholds.hide_count)
    return AuditedTable(name, baskets.engine, sliced, suspects, *limits, ranked, counted.bound)


def union_tables(
    baskets: Baskets, earlier: Sequence[tuple[str, exp.Expr]], goal: Goal, policy: Policy
) -> Iterator[AuditedTable]:
    """`earlier` are named (tid, item) labels. The first, which holds all that the recipient has, is ranked."""
    for number, (name, pairs) in enumerate(earlier):
        sliced = statement("audit/unsliced", staged=union_all([baskets.labelled(), pairs]))
        ranked = None if number else partial(_counted, baskets, sliced)
        suspects = list(map(Suspect.of, goal.secrets))
        yield AuditedTable(f"the union with {name}", baskets.engine, sliced, suspects, *_counts(goal, policy), ranked)


def _counts(goal: Goal, policy: Policy) -> tuple[Callable[[int], int], Callable[[Pattern, int], int]]:
    def hide_count(secret: Pattern, transaction_count: int) -> int:
        margin = goal.thresholds.get(secret, policy.hiding.hide_below) or policy.min_support
        return min(margin.count(transaction_count), policy.min_support.count(transaction_count))

    return policy.min_support.count, hide_count


def _suspect(secret: ViewSecret) -> Suspect:
    left = sum(1 << place for place, part in enumerate(secret.items) if part in secret.antecedent)
    return Suspect(secret.pattern, secret.items, left)


@contextmanager
def _counted(baskets: Baskets, labels: exp.Expr) -> Iterator[TableCounts]:
    engine, text = baskets.engine, replace(baskets.shape.item, kind=Kind.TEXT)
    with engine.scratch() as scratch:
        rows = scratch.create(select_from(labels, exp.column("tid"), exp.column("item")))
        counts = count_table(Baskets(engine, rows, Shape((text,), text), engine.count(rows)))
        yield counts
        counts.drop()
