"""Whether a method can serve a policy, asked before any work."""

from collections.abc import Collection

from pysan.errors import InputError
from pysan.feedback import notice
from pysan.methods.cover import check_cover
from pysan.methods.options import read_options
from pysan.methods.registry import METHODS, Method, find_method
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy, flag
from pysan.policy.settings import Search
from pysan.problem.problem import Scope

_VERIFIED = "The release is still verified against it."
_NO_EFFECT = "It has no effect here."
# The settings that only some methods read, and what becomes of each under the others.
_OPTIONAL = {
    "solver": _NO_EFFECT,
    "decompose": _NO_EFFECT,
    "parts": _NO_EFFECT,
    "part_size": _NO_EFFECT,
    "coefficients": _NO_EFFECT,
    "effort": _NO_EFFECT,
    "allow_inserts": _NO_EFFECT,
    "weights": _NO_EFFECT,
    "must_keep": _VERIFIED,
    "max_deletions": _VERIFIED,
}


def admit(policy: Policy) -> Method:
    """The policy's method, once its options, solver and own conditions are found in order."""
    method = find_method(policy.search.method)
    read_options(policy.search, method.algorithm.options)
    check_policy(method, policy)
    note_unused_settings([method], policy)
    return method


def check_policy(method: Method, policy: Policy) -> None:
    method.algorithm.check(policy)
    check_cover(policy)
    if "append" in method.edit_kinds and policy.release_columns.tids is None:
        raise InputError(
            f"{method.name} appends transactions, and new ids give them away. "
            "Give --tids pseudonyms to mix them in, or --tids keep to accept that."
        )
    if policy.search.solver != "highs" and "solver" in method.settings_used:
        from pysan.solving.solvers import require_solver

        require_solver(policy.search.solver)


def note_unused_settings(methods: Collection[Method], policy: Policy) -> None:
    """Say which of the given settings none of these methods will read."""
    search = policy.search
    if search.parts != Search.parts and search.decompose != "partition":
        notice("--parts has no effect without --decompose partition.")
    if search.part_size != Search.part_size and search.decompose is None:
        notice("--part-size has no effect without --decompose.")
    given, defaults = ({**vars(each.hiding), **vars(each.search)} for each in (policy, Policy()))
    for name, consequence in _OPTIONAL.items():
        if given[name] != defaults[name] and not any(name in method.settings_used for method in methods):
            heeding = ", ".join(other.name for other in METHODS.values() if name in other.settings_used)
            ignoring = ", ".join(method.name for method in methods)
            notice(f"{flag(name)} steers {heeding}, but not {ignoring}. {consequence}")


def admit_patterns(method: Method, patterns: Collection[Pattern]) -> None:
    if kind := unaccepted(method, patterns):
        able = [other.name for other in METHODS.values() if not unaccepted(other, patterns)]
        raise InputError(f"{method.name} cannot hide {kind}. These can: {', '.join(able)}.")


def unaccepted(method: Method, patterns: Collection[Pattern]) -> str | None:
    """A kind of pattern among these that the method cannot hide."""
    for kind in sorted({"rules" if pattern.is_rule else "itemsets" for pattern in patterns}):
        if kind not in method.accepts:
            return kind
    if method.single_left and any(len(pattern.antecedent) > 1 for pattern in patterns):
        return "rules with several items on the left"
    return None


def scope_of(method: Method, search: Search, has_rules: bool) -> Scope:
    return method.algorithm.scope(search, has_rules)
