"""Max-Min 2: the victim is the item whose weakest border itemset is strongest."""

from collections.abc import Iterator

import numpy as np

from pysan.methods.algorithm import Algorithm
from pysan.methods.victims.border_heuristic import BorderSupports, DeletionEffects, hide_along_border
from pysan.policy.settings import Search
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem

_BARRED = np.iinfo(np.int64).max


class MaxMin(Algorithm[Problem]):
    def hide(self, problem: Problem, search: Search) -> Outcome:
        return hide_along_border(
            problem, search, BorderSupports(problem), lambda secret: (secret.support,), _max_min_moves
        )


def _max_min_moves(border: BorderSupports, effects: DeletionEffects) -> Iterator[int]:
    lowering = effects.lowered.transposed(len(border.support))
    place = np.arange(len(effects.lowered)) % effects.size
    unused = np.ones(len(place), dtype=bool)
    while True:
        # An item in no border itemset is the best victim of all.
        weakest = np.array([border.support[listed].min(initial=_BARRED) for listed in effects.listed])
        is_victim = weakest == weakest.max()
        spared = np.flatnonzero(border.support == weakest.max())
        harm = np.bincount(lowering.take(spared).values, minlength=len(place))
        move = int(np.where(unused & is_victim[place], harm, _BARRED).argmin())
        unused[effects.same_row(move)] = False
        yield move
