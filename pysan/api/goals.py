"""What a run is to hide, once the data is at hand."""

from dataclasses import replace

from pysan.engines.base import Engine
from pysan.errors import InputError
from pysan.feedback import keep_journal, notice, stage
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal, resolve
from pysan.policy.policy import Policy
from pysan.report.facts import check_item_name
from pysan.report.text import counted
from pysan.sources.hide_table import with_hide_table
from pysan.sources.item_table import read_item_table
from pysan.verification.misreading.guard import refuse_if_misread
from pysan.verification.selected import selected_patterns


def read_goal(
    counts: TableCounts, policy: Policy, absent_warning: str | None = None, database: Engine | None = None
) -> Goal:
    """`database` has the tables that the policy names, if the counted rows are elsewhere."""
    engine, vocabulary = database or counts.baskets.engine, counts.vocabulary
    item_table = read_item_table(engine, policy, counts.baskets.shape.item.name, vocabulary)
    hiding = with_hide_table(engine, policy)
    try:
        goal = resolve(hiding, vocabulary, absent_warning, item_table)
    except InputError:
        # An item may be absent because the table was misread, and --allow-absent is no remedy for that.
        with keep_journal(muted=True):
            lenient = resolve(replace(hiding, allow_absent=True), vocabulary, None, item_table)
            refuse_if_misread(counts, lenient, policy)
        raise
    if policy.mining.min_confidence is None and (rule := next((s for s in goal.selectors if s.antecedent), None)):
        raise InputError(f"{rule.text} is a rule, so the recipient's confidence is needed. Give --min-confidence.")
    check_item_name(counts.baskets, goal, policy)
    return goal


def with_selected(goal: Goal, policy: Policy, counts: TableCounts, *, before_edits: bool = True) -> Goal:
    """The goal, with the patterns that its selectors cover in these rows."""
    if not goal.selectors:
        return goal
    confidence = policy.mining.min_confidence
    if confidence and before_edits:
        # An edit can raise a confidence. As secrets that are already hidden, the rules near it are kept under it.
        confidence = confidence * 9 / 10
    with stage("mine"):
        found = selected_patterns(counts, goal, policy, confidence, derived=policy.viewing.derived_views != "off")
    for selector in goal.selectors if before_edits else ():
        covered = counted(sum(map(selector.covers, found)), "pattern")
        notice(f"{selector.text} names {counted(len(selector.items), 'item')}, and covers {covered}.")
    return goal.with_secrets(found, policy.hiding)
