"""Running a method until its edits hold at the release's own N, and meet --max-disclosure."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from pysan.feedback import stage, warn
from pysan.hiding.borders import check_borders, with_borders
from pysan.hiding.build_problem import secrets_at
from pysan.hiding.depths import safe_ceilings
from pysan.methods.registry import Method
from pysan.mining.source_stats import SourceStats
from pysan.policy.policy import Policy
from pysan.problem.borders import BorderedProblem
from pysan.problem.edits import Edits, Outcome
from pysan.problem.infeasible import stricter_than_policy
from pysan.problem.problem import Problem, Secret

Ceilings = Callable[[int], list[int]]  # of each secret, in a release of so many transactions


def choose_edits(stats: SourceStats, problem: Problem, method: Method) -> Outcome:
    if method.holds_borders:
        problem = with_borders(stats, problem, method)
    outcome = _settled(stats, problem, method)
    hiding = stats.policy.hiding
    if hiding.max_disclosure is not None and not hiding.cover and "delete" in method.edit_kinds:
        outcome = _meet_max_disclosure(stats, problem, method, outcome)
    if outcome.edits.appended and stats.policy.release_columns.tids == "keep":
        warn(
            f"The {len(outcome.edits.appended):,} appended transactions stand out by their new ids, and a recipient "
            "who drops them can mine the secrets. Use --tids pseudonyms to mix them in."
        )
    return check_borders(stats, problem, outcome) if isinstance(problem, BorderedProblem) else outcome


def _settled(stats: SourceStats, problem: Problem, method: Method) -> Outcome:
    with stage("solve"):
        return settle(problem, method, stats.policy, lambda count: [s.ceiling for s in secrets_at(stats, count)])


def _meet_max_disclosure(stats: SourceStats, problem: Problem, method: Method, first: Outcome) -> Outcome:
    """Push the secrets deeper until --max-disclosure is met. Ceilings only fall, so this ends."""
    outcome, caution = first, Fraction(1)
    while True:
        with stage("disclosure"):
            ceilings = safe_ceilings(stats, problem, outcome.edits, caution)
        if ceilings is None or (lowered := _lowered(problem, ceilings)) == problem.secrets:
            return _unproven(outcome, first)
        problem = replace(problem, secrets=lowered)
        with stricter_than_policy("met --max-disclosure in one way only, by hiding deeper"):
            outcome = _settled(stats, problem, method)
        # Deeper secrets take innocent itemsets down with them, so a miss is followed by a wider aim.
        caution *= Fraction(5, 4)


def _lowered(problem: Problem, ceilings: list[int]) -> tuple[Secret, ...]:
    pairs = zip(problem.secrets, ceilings, strict=True)
    return tuple(replace(secret, ceiling=min(secret.ceiling, ceiling)) for secret, ceiling in pairs)


def _unproven(outcome: Outcome, first: Outcome) -> Outcome:
    """What was proven under lowered ceilings says nothing of releases that meet the policy in another way."""
    return outcome if outcome is first else replace(outcome, optimal_for=None, lost_lower_bound=first.lost_lower_bound)


def settle(problem: Problem, method: Method, policy: Policy, ceilings: Ceilings) -> Outcome:
    """Emptied baskets lower N, and with it a threshold that is a share. Then the method must aim lower."""
    if all(secret.is_hidden(secret.support, secret.antecedent_support) for secret in problem.secrets):
        return Outcome(Edits.of(), "no edit is needed")
    first = outcome = method.algorithm.hide(problem, policy.search)
    while True:
        remaining = outcome.edits.transactions_after(problem)
        if (lowered := _lowered(problem, ceilings(remaining))) == problem.secrets:
            return _unproven(outcome, first)
        problem = replace(problem, secrets=lowered, min_count=problem.min_support.count(remaining))
        with stricter_than_policy("aimed at the lower threshold that its own emptied baskets gave"):
            outcome = method.algorithm.hide(problem, policy.search)
