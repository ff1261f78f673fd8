"""The step that hides the secrets in the release by itself."""

from dataclasses import replace

from pysan.hiding.build_problem import retrieve_scope, secrets_at
from pysan.hiding.committing import hide
from pysan.hiding.rounds import Rounds
from pysan.hiding.run_method import choose_edits
from pysan.hiding.second_search import search_again
from pysan.verification.recount import recount, secret_faults


def hide_alone(rounds: Rounds) -> None:
    original, policy, untouched = rounds.original, rounds.original.policy, not rounds.count
    if rounds.hidden_at == rounds.count or not (untouched or _needs_method(rounds)):
        return
    with rounds.current_stats() as stats:
        problem = rounds.problem(stats, retrieve_scope(stats, rounds.scope))
        # --disclosure is a share of the source's supports, not of what the earlier rounds have left.
        as_found = replace(stats, supports=original.supports)
        secrets = zip(problem.secrets, secrets_at(as_found, problem.transaction_count), strict=True)
        problem = replace(problem, secrets=tuple(replace(now, ceiling=was.ceiling) for now, was in secrets))
        count = rounds.count
        outcome = hide(rounds, stats, problem, lambda posed: choose_edits(as_found, posed, rounds.method))
    if untouched:
        rounds.outcome = outcome
        search_again(rounds, problem)
    # The method has allowed for its own edits, but not for those that were made in their place.
    editing = policy.editing
    altered = editing.delete_unplaced or editing.never_edit or editing.max_value_change is not None
    recheck = altered or rounds.previous.releases or (not editing.deletes and policy.hiding.max_disclosure is not None)
    if rounds.count == count or not recheck:
        rounds.hidden_at = rounds.count


def _needs_method(rounds: Rounds) -> bool:
    """Only the method's own estimate tells whether --max-disclosure is met."""
    original = rounds.original
    if original.policy.hiding.max_disclosure is not None:
        return True
    counted = recount(rounds.state.engine, rounds.state.rows, original.goal)
    return bool(secret_faults(counted, original.goal, original.policy, original.supports))
