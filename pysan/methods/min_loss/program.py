"""Hiding as an integer program. Leaving out any secrets or entries makes it a relaxation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.grouping import RowGroup
from pysan.methods.min_loss.search_model import SearchModel
from pysan.problem.arrays import Floats, Ints
from pysan.solving.program import Program


def build_program(
    groups: Sequence[RowGroup],
    needs: Mapping[int, int],
    slack: Ints,
    loss_cost: Floats,
    costs: Iterable[float],
    max_deletions: int | None,
) -> Program:
    """Variables: how many rows of each group take each choice, in order; then whether each entry is lost.

    `costs` are those of the choices. An entry whose loss costs infinity must be kept.
    """
    program, cost = Program(), iter(costs)
    breaking: dict[int, dict[int, float]] = {secret: {} for secret in needs}
    harming: list[dict[int, float]] = [{} for _ in slack]
    sizes: dict[int, float] = {}
    exposure = np.zeros(len(slack), dtype=np.int64)
    for group in groups:
        variables, in_reach = [], 0
        for choice in group.choices:
            variable = program.variable(len(group.rows), next(cost))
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


def sizes_of(groups: Sequence[RowGroup]) -> list[float]:
    return [float(len(choice.columns)) for group in groups for choice in group.choices]


def values_of(model: SearchModel, groups: Sequence[RowGroup]) -> list[float]:
    """For groups of one row each. Like a size, a choice's value is at most 1 for each deletion."""
    if model.values is None:
        return sizes_of(groups)
    costs = model.values + tuning.COUNT_BESIDE_VALUE * model.values[model.values > 0].min()
    return [float(costs[slots].sum() / costs.max()) for slots in _slots(model, groups)]


def add_quotas(program: Program, model: SearchModel, groups: Sequence[RowGroup]) -> None:
    """For groups of one row each."""
    if (quotas := model.arrays.quotas) is None:
        return
    drawn: list[dict[int, float]] = [{} for _ in quotas.limit]
    for variable, slots in enumerate(_slots(model, groups)):
        for pool, amount in zip(quotas.pool[slots].flat, quotas.amount[slots].flat, strict=True):
            if amount:
                drawn[pool][variable] = drawn[pool].get(variable, 0.0) + float(amount / quotas.unit[pool])
    for terms, limit in zip(drawn, quotas.limit / quotas.unit, strict=True):
        if terms:
            program.constrain(terms, at_most=float(limit))


def _slots(model: SearchModel, groups: Sequence[RowGroup]) -> list[Ints]:
    return [model.slots_of(group.rows, choice.columns)[0] for group in groups for choice in group.choices]


def _places(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
