"""From the source's statistics to the edits that a release is to have."""

from contextlib import closing
from dataclasses import dataclass

import pyarrow as pa

from pysan.editing.edit_table import shortest_form
from pysan.errors import InputError
from pysan.feedback import notice
from pysan.hiding.alone import hide_alone
from pysan.hiding.cover import add_cover
from pysan.hiding.repeat import hide_in_unions, repeat_earlier_edits
from pysan.hiding.rounds import Rounds
from pysan.hiding.strong.step import prepare_protection, protect_for_min_loss, protect_strongly
from pysan.hiding.views.step import hiding_in_views
from pysan.methods.admission import admit_patterns, scope_of
from pysan.methods.registry import Method
from pysan.mining.source_stats import SourceStats
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.problem.edits import Outcome
from pysan.problem.problem import Scope
from pysan.sources.transaction_columns import check_transaction_columns
from pysan.verification.previous_releases import PreviousReleases

# Each step adds the edits that its part of the policy still needs. The edits of one can undo the work of another, as
# where hiding one rule raises another's confidence, so they are repeated until none adds any.
_PASSES = 6


@dataclass(frozen=True)
class Draft:
    """The edits, not yet verified, and what the method claims of them."""

    edits: pa.Table  # as in `editing.edit_table`, in its shortest form
    outcome: Outcome


def scope_for(method: Method, goal: Goal, policy: Policy) -> Scope:
    """Refuses patterns that the method cannot hide. For Scope.WHOLE, the statistics must index all items."""
    admit_patterns(method, goal.secrets)
    if not policy.editing.deletes:
        _admit_placing(method, policy)
    return scope_of(method, policy.search, any(pattern.is_rule for pattern in goal.secrets))


def draft_edits(stats: SourceStats, method: Method, previous: PreviousReleases) -> Draft:
    """Run a method with the options in `stats.policy`. The statistics stay usable."""
    check_transaction_columns(stats.counts.baskets.shape, stats.policy.editing.transaction_columns or ())
    rounds = Rounds(stats, method, scope_for(method, stats.goal, stats.policy), previous)
    prepare_protection(rounds)
    with closing(rounds), hiding_in_views(rounds) as hide_in_views:
        repeat_earlier_edits(rounds)
        for _ in range(_PASSES):
            count = rounds.count
            for step in (hide_in_unions, protect_for_min_loss, hide_in_views, hide_alone, protect_strongly, add_cover):
                step(rounds)
            if rounds.count == count:
                break
        return Draft(shortest_form(rounds.edits), rounds.outcome)


def _admit_placing(method: Method, policy: Policy) -> None:
    flag = f"--edit {policy.editing.edit}"
    if "delete" not in method.edit_kinds:
        raise InputError(
            f"{flag} starts from a method's deletions, and {method.name} makes none. Choose another method."
        )
    if policy.search.allow_inserts:
        raise InputError(f"--allow-inserts invents rows, which {flag} rules out. Leave one of them out.")
    if "insert" in method.edit_kinds:
        notice(f"With {flag}, the deletions of {method.name} are used, and its insertions are not.")
