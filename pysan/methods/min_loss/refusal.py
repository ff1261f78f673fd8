"""Saying which demand the best release found does not meet."""

from collections.abc import Sequence

import numpy as np

from pysan.methods.min_loss.quotas import quotas_of
from pysan.policy.patterns import write_items
from pysan.problem.arrays import Itemset
from pysan.problem.edits import Edits
from pysan.problem.infeasible import InfeasibleError
from pysan.problem.problem import Problem, Secret

NOT_EXHAUSTED = "a higher --effort may find a way"
_MOST_NAMED = 3


def support_change(problem: Problem, edits: Edits, itemset: Itemset) -> int:
    """By how much the edits move an itemset's support."""
    if problem.moves and len(itemset) == 1:
        return 0
    rows = len(problem.transactions)
    held = np.bincount(np.concatenate([problem.holders[item] for item in itemset]), minlength=rows)
    gone, added = (
        np.bincount(pairs[np.isin(pairs[:, 1], itemset), 0], minlength=rows)
        for pairs in (edits.deleted, edits.inserted)
    )
    return int(np.count_nonzero(held - gone + added == len(itemset)) - np.count_nonzero(held == len(itemset)))


def refuse_if_held_back(problem: Problem, exposed: Sequence[tuple[Secret, str]], doubt: str | None) -> None:
    """Raise if locked pairs or quotas may be why these secrets, each with its view if any, are still exposed."""
    items = [item for secret, _ in exposed for item in secret.items]
    concerned = np.isin(problem.transactions.values, items)
    limits, remedies = [], []
    for quota in quotas_of(problem):
        drawing = concerned & (quota.pool >= 0)
        if (np.bincount(quota.pool[drawing], quota.amount[drawing], len(quota.limit)) > quota.limit).any():
            limits.append(f"within {quota.name}")
            remedies.append(quota.remedy)
    if problem.locked is not None and (problem.locked & concerned).any():
        limits.append("without rows that may not be edited")
        remedies.append("shorten never_edit")
    if problem.allow_exposed or not limits:
        return
    first_places = {problem.describe(secret): place for secret, place in reversed(exposed)}
    names = [f"{{{pattern}}} {place}".strip() for pattern, place in sorted(first_places.items())]
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    failure = f"min-loss cannot hide {', '.join(names[:_MOST_NAMED])}{more} {' and '.join(limits)}"
    raise InfeasibleError(failure, _sentence(remedies), doubt)


def refuse_if_too_costly(problem: Problem, edits: Edits, max_deletions: int | None, doubt: str | None) -> None:
    """Raise if edits that hide every secret lose a must-keep itemset or delete too much."""
    broken = [
        "{" + write_items(problem.frequent.names(number)) + "}"
        for number in np.flatnonzero(problem.must_keep).tolist()
        if problem.frequent.support[number] + support_change(problem, edits, problem.frequent.items(number))
        < problem.min_count
    ]
    if not broken and (max_deletions is None or len(edits.deleted) <= max_deletions):
        return
    demands, remedies = [], []
    if broken:
        others = " with the others" if len(broken) < problem.must_keep.sum() else ""
        demands.append(f"keep the must-keep itemset {' and '.join(broken)}{others}")
        remedies.append("shorten must_keep")
    if max_deletions is not None:
        demands.append(f"stay within --max-deletions {max_deletions:,} (the best found takes {len(edits.deleted):,})")
        remedies.append("raise --max-deletions")
    raise InfeasibleError(f"min-loss cannot hide the patterns and {' and '.join(demands)}", _sentence(remedies), doubt)


def _sentence(remedies: list[str]) -> str:
    text = ", or ".join(dict.fromkeys(remedies))
    return f"{text[0].upper()}{text[1:]}."
