"""Algorithm 1.a: lower a rule's confidence by completing its left side where the right side is missing."""

import numpy as np

from pysan.errors import InputError
from pysan.methods.algorithm import Algorithm
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.policy import Policy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope


class IncreaseLhs(Algorithm[Problem]):
    def scope(self, search: Search, has_rules: bool) -> Scope:
        """A transaction with no item of a rule can take a left side of one item."""
        return Scope.ALL

    def check(self, policy: Policy) -> None:
        if policy.hiding.disclosure is not None:
            raise InputError(
                "increase-lhs only inserts, so it cannot lower a support as --disclosure asks. "
                "Use a method that deletes."
            )

    def hide(self, problem: Problem, search: Search) -> Outcome:
        working = WorkingCopy(problem)
        while any(_complete_left_sides(working, number) for number in sorted(working.exposed)):
            pass
        return Outcome(working.edits())


def _complete_left_sides(working: WorkingCopy, number: int) -> bool:
    """Edit the transactions that need fewest insertions first. False if there was nothing to edit."""
    rule = working.problem.secrets[number]
    held = working.overlap(rule.antecedent)
    rows = np.flatnonzero((held < len(rule.antecedent)) & (working.overlap(rule.consequent) < len(rule.consequent)))
    for row in rows[np.argsort(-held[rows], kind="stable")].tolist():
        if number not in working.exposed:
            break
        for item in rule.antecedent:
            working.insert(row, item)
    return len(rows) > 0
