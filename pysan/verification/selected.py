"""What the selectors cover in a table, in every way that the policy says a recipient may mine it."""

from fractions import Fraction

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import select_from, statement
from pysan.expressions.values import ExpressionError
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.selectors import Selector
from pysan.policy.viewing import View
from pysan.verification.shapes import find_selected
from pysan.views.counting import ViewedTable, viewed
from pysan.views.derived import derive_views
from pysan.views.thresholds import ViewThresholds

_ANY_PATTERN = Pattern(())  # it has no threshold of its own


def selected_patterns(
    counts: TableCounts, goal: Goal, policy: Policy, confidence: Fraction | None, *, derived: bool
) -> set[Pattern]:
    """In the table as it is, in the declared views, and if asked in the derived ones."""
    baskets = counts.baskets
    found = selected_in_pairs(baskets.engine, baskets.labelled(), goal, policy, confidence)
    with viewed(baskets, counts.transaction_count, goal, policy) as table:
        for view in policy.viewing.view:
            found |= _selected_in_view(table, view, confidence)
        for view in derive_views(counts, policy, table.profile) if derived else ():
            try:
                found |= _selected_in_view(table, view, confidence)
            except ExpressionError:
                continue  # the check of derived views says that this one cannot be counted
    return found


def selected_in_pairs(
    engine: Engine, pairs: exp.Expr, goal: Goal, policy: Policy, confidence: Fraction | None
) -> set[Pattern]:
    """`pairs` has tid and item as labels. A safety margin is a selector's threshold too."""
    (size,) = engine.one_row(statement("verification/count_transactions", staged=pairs))
    min_count = min(each.count(size) for each in (policy.min_support, policy.hiding.hide_below) if each)
    rows = select_from(pairs, exp.convert(0).as_("slice"), exp.column("tid"), exp.column("item"))
    return find_selected(engine, rows, {0: min_count}, goal.selectors, confidence)


def _selected_in_view(table: ViewedTable, view: View, confidence: Fraction | None) -> set[Pattern]:
    engine, staged, bound = table.baskets.engine, table.baskets.rows, table.binder.bind(view)
    thresholds = ViewThresholds(view, table.policy, table.goal, table.transaction_count, table.transaction_count)
    sizes = engine.fetch(bound.slice_sizes(staged)).sort_by("slice")
    min_counts = dict(enumerate(thresholds.hide_count(_ANY_PATTERN, n) for n in sizes["transactions"].to_pylist()))
    with engine.scratch() as scratch:
        numbers = scratch.load(pa.table({"label": sizes["slice"], "number": pa.array(list(min_counts), pa.int64())}))
        rows = statement("selectors/numbered_slices", view_rows=bound.rows(staged), slice_numbers=numbers)
        if view.item is None:
            return find_selected(engine, rows, min_counts, table.goal.selectors, confidence)
        values = engine.fetch(statement("views/item_values", staged=staged, view_item=bound.view_item))
        found = set()
        for selector in table.goal.selectors:
            labels = scratch.load(_one_item_for_each_value(values, selector))
            renamed = statement("selectors/renamed_items", sliced_rows=rows, item_labels=labels)
            found |= find_selected(engine, renamed, min_counts, [selector], confidence)
        return found


def _one_item_for_each_value(values: pa.Table, selector: Selector) -> pa.Table:
    """A secret's item stands for all of its values in a view, so any item that has a value can name it."""
    named = set(selector.items)
    best_last = sorted(values.to_pylist(), key=lambda row: (row["label"] in named, row["row_count"], row["label"]))
    labels = {row["view_item"]: row["label"] for row in best_last}
    return pa.table({"view_item": pa.array(list(labels), pa.string()), "label": pa.array(labels.values(), pa.string())})
