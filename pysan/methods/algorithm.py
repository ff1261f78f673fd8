"""What a hiding method must implement."""

from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from pysan.policy.policy import Policy
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope

# A BorderedProblem for a method that is registered with `holds_borders`.
Given_contra = TypeVar("Given_contra", bound=Problem, contravariant=True)


@dataclass(frozen=True)
class NoOptions:
    pass


class Algorithm(Protocol[Given_contra]):
    """A subclass writes `hide`, and overrides the rest where the default does not fit. It keeps no state."""

    options: type[Any] = NoOptions  # a dataclass of `setting` fields, which --option fills

    def check(self, policy: Policy) -> None:
        """Raise InputError for a policy that the method cannot serve. Called before any work."""
        return

    def scope(self, search: Search, has_rules: bool) -> Scope:
        """The transactions that it needs."""
        return Scope.SENSITIVE

    def hide(self, problem: Given_contra, search: Search) -> Outcome:
        """Choose the edits. Random choices come from `search.seed`, and budgets count steps, not seconds."""
