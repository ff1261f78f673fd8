"""From the source's statistics to the edits that a release is to have."""

from dataclasses import dataclass

import pyarrow as pa

from pysan.editing.apply import name_edits
from pysan.hiding.build_problem import build_problem, retrieve_scope
from pysan.hiding.repeat import repeat_edits
from pysan.hiding.run_method import choose_edits
from pysan.methods.admission import admit_patterns, scope_of
from pysan.methods.registry import Method
from pysan.mining.source_stats import SourceStats
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Scope
from pysan.verification.previous_releases import PreviousReleases


@dataclass(frozen=True)
class Draft:
    """A method's answer, not yet verified."""

    edits: pa.Table  # action, tid, item
    outcome: Outcome


def scope_for(method: Method, goal: Goal, policy: Policy) -> Scope:
    """Refuses patterns that the method cannot hide. For Scope.WHOLE, the statistics must index all items."""
    admit_patterns(method, goal.secrets)
    return scope_of(method, policy.search, any(pattern.is_rule for pattern in goal.secrets))


def draft_edits(stats: SourceStats, method: Method, previous: PreviousReleases) -> Draft:
    """Run a method with the options in `stats.policy`. The statistics stay usable."""
    scope = scope_for(method, stats.goal, stats.policy)
    if previous.releases:
        edits, ordinary = repeat_edits(stats, method, scope, previous)
        return Draft(edits, ordinary or Outcome(Edits.of()))
    retrieved = retrieve_scope(stats, scope)
    outcome = choose_edits(stats, build_problem(stats, retrieved), method)
    return Draft(name_edits(stats.index, retrieved.txns, outcome.edits), outcome)
