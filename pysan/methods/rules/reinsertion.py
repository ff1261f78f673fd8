"""Move a left-side item from transactions that support a rule to ones that then contradict it."""

from fractions import Fraction

from pysan.methods.working_copy import WorkingCopy
from pysan.problem.arrays import Ints


def most_confident_first(working: WorkingCopy) -> list[int]:
    """Every secret, those already hidden too."""
    return sorted(
        range(len(working.support)),
        key=lambda number: -Fraction(working.support[number], max(1, working.antecedent_support[number])),
    )


def move_item(working: WorkingCopy, number: int, item: int, order: Ints, *, reinsert: bool) -> bool:
    """One deletion, at most one insertion, a recount, until the rule is hidden. False if there was nothing to edit."""
    rule = working.problem.secrets[number]
    donors = order[working.overlap(rule.items)[order] == len(rule.items)]
    rest = tuple(other for other in rule.antecedent if other != item)
    # A transaction with the whole right side would support the rule again.
    fits = (
        (working.overlap(rest) == len(rest))
        & (working.overlap((item,)) == 0)
        & (working.overlap(rule.consequent) < len(rule.consequent))
    )
    takers = iter(order[fits[order]].tolist() if reinsert else [])
    for donor in donors.tolist():
        if number not in working.exposed:
            break
        working.delete(donor, item)
        if (taker := next(takers, None)) is not None:
            working.insert(taker, item)
    return len(donors) > 0
