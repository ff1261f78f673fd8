"""Hiding as an integer program. Leaving out any secrets or entries makes it a relaxation."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pysan.methods.min_loss.grouping import RowGroup
from pysan.problem.arrays import Floats, Ints
from pysan.solving.program import Program


def build_program(
    groups: Sequence[RowGroup],
    needs: Mapping[int, int],
    slack: Ints,
    loss_cost: Floats,
    deletion_cost: float,
    max_deletions: int | None,
) -> Program:
    """Variables: how many rows of each group take each choice, in order; then whether each entry is lost.

    An entry whose loss costs infinity must be kept.
    """
    program = Program()
    breaking: dict[int, dict[int, float]] = {secret: {} for secret in needs}
    harming: list[dict[int, float]] = [{} for _ in slack]
    sizes: dict[int, float] = {}
    exposure = np.zeros(len(slack), dtype=np.int64)
    for group in groups:
        variables, in_reach = [], 0
        for choice in group.choices:
            variable = program.variable(len(group.rows), deletion_cost * len(choice.columns))
            variables.append(variable)
            sizes[variable] = len(choice.columns)
            in_reach |= choice.entries
            for secret in _places(choice.secrets):
                breaking[secret][variable] = 1
            for place in _places(choice.entries):
                harming[place][variable] = 1
        exposure[list(_places(in_reach))] += len(group.rows)
        if len(variables) > 1:
            program.constrain(dict.fromkeys(variables, 1), at_most=len(group.rows))
    for secret, need in needs.items():
        program.constrain(breaking[secret], at_least=need)
    # No more rows need editing than the needs add up to.
    excess = np.minimum(exposure, sum(needs.values())) - slack
    for place in np.flatnonzero(excess > 0).tolist():
        if np.isfinite(loss_cost[place]):
            harming[place][program.variable(1, float(loss_cost[place]))] = -int(excess[place])
        program.constrain(harming[place], at_most=int(slack[place]))
    if max_deletions is not None:
        program.constrain(sizes, at_most=max_deletions)
    return program


def _places(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
