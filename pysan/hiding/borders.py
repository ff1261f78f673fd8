"""The revised borders on their way to an exact method, and the check of its edits against them."""

from dataclasses import fields, replace

import numpy as np

from pysan.feedback import stage
from pysan.methods.registry import Method
from pysan.mining.borders import positive_border, revised_negative_border, support_gains
from pysan.mining.source_stats import SourceStats
from pysan.policy.patterns import Pattern
from pysan.policy.thresholds import Threshold
from pysan.problem.arrays import Itemset
from pysan.problem.borders import BorderedProblem
from pysan.problem.changes import changed_rows
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem


def with_borders(stats: SourceStats, problem: Problem, method: Method) -> BorderedProblem:
    index = stats.index
    with stage("borders"):
        positive = positive_border(index.engine, problem.frequent, problem.to_keep)
        negative = None
        if method.edit_kinds != ("delete",):
            negative = revised_negative_border(index, problem.frequent, problem.to_keep, problem.min_count)
    hide_below = tuple(_hide_below(stats, pattern) for pattern in stats.goal.secrets)
    given = {member.name: getattr(problem, member.name) for member in fields(Problem)}
    return BorderedProblem(**given, positive=positive, negative=negative, hide_below=hide_below)


def _hide_below(stats: SourceStats, pattern: Pattern) -> Threshold:
    policy, size = stats.policy, stats.counts.transaction_count
    own = stats.goal.thresholds.get(pattern) or policy.hiding.hide_below or policy.min_support
    # Two shares can give one count now and different ones in a longer table.
    lower = min(own, policy.min_support, key=lambda threshold: (threshold.count(size), threshold.value))
    return own if policy.hiding.allow_exposed else lower


def check_borders(stats: SourceStats, problem: BorderedProblem, outcome: Outcome) -> Outcome:
    """Count both borders in the candidate release, in SQL. Its figures overrule what the method claims."""
    lattice, edits = problem.frequent, outcome.edits
    before, after, copies = changed_rows(problem, edits)
    min_count = problem.min_support.count(edits.transactions_after(problem))
    positive = {lattice.items(n): int(lattice.support[n]) for n in np.flatnonzero(problem.positive).tolist()}
    negative: dict[Itemset, int] = {secret.items: secret.support for secret in problem.secrets}
    if problem.negative is not None:
        # Only an itemset of which enough changed transactions hold every item can have become frequent.
        holders = np.bincount(after.values, (copies * (after.lengths > 1))[after.row_of_value], len(problem.labels))
        for items, support in (problem.negative.pairs, *problem.negative.longer):
            near = support + holders[items].min(axis=1) >= min_count
            negative.update(zip(map(tuple, items[near].tolist()), support[near].tolist(), strict=True))
    with stage("borders"):
        gains = support_gains(stats.index.engine, [*positive, *negative], before, after, copies)
    frequent = np.array([*positive.values(), *negative.values()]) + gains >= min_count
    fallen, risen = int((~frequent[: len(positive)]).sum()), int(frequent[len(positive) :].sum())
    exact = not fallen and not risen
    checked = {"positive": len(positive), "positive_lost": fallen, "negative_frequent": risen}
    return replace(
        outcome,
        optimal_for=outcome.optimal_for if exact else None,
        details={"dropped_constraints": [], **outcome.details, "exact": exact, "borders": checked},
    )
