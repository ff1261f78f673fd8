"""What the selectors cover in a table, in every way that the policy says a recipient may mine it."""

from fractions import Fraction

from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import select_from, statement
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets
from pysan.verification.shapes import find_selected


def selected_patterns(baskets: Baskets, goal: Goal, policy: Policy, confidence: Fraction | None) -> set[Pattern]:
    return selected_in_pairs(baskets.engine, baskets.labelled(), goal, policy, confidence)


def selected_in_pairs(
    engine: Engine, pairs: exp.Expr, goal: Goal, policy: Policy, confidence: Fraction | None
) -> set[Pattern]:
    """`pairs` has tid and item as labels. A safety margin is a selector's threshold too."""
    (size,) = engine.one_row(statement("verification/count_transactions", staged=pairs))
    min_count = min(each.count(size) for each in (policy.min_support, policy.hiding.hide_below) if each)
    rows = select_from(pairs, exp.convert(0).as_("slice"), exp.column("tid"), exp.column("item"))
    return find_selected(engine, rows, {0: min_count}, goal.selectors, confidence)
