"""The hybrid program: what to put in the appended transactions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pysan.methods.exact.bundling import Bundler
from pysan.methods.exact.constraint_generation import Decode, EditProgram, HidingSolution
from pysan.methods.exact.counting import ChangedRows
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.exact.unions import unions
from pysan.problem.arrays import Ints, Itemset
from pysan.problem.borders import BorderedProblem
from pysan.problem.changes import changed_rows
from pysan.problem.edits import Edits
from pysan.solving.program import Program

_MOST_UNIONS = 1_500


@dataclass(frozen=True)
class Extension:
    """Numbers of appended transactions that all give the same thresholds."""

    fewest: int
    most: int
    min_count: int
    ceilings: tuple[int, ...]  # of each secret


class ExtensionProgram(EditProgram):
    """Identical transactions share an integer variable. One that restores nothing holds a single harmless item."""

    at_once = None  # an itemset that lacks support never gets it by chance

    def __init__(self, problem: BorderedProblem, budget: SolverBudget, extension: Extension) -> None:
        self._problem, self._budget, self._extension = problem, budget, extension
        self._deficit = np.maximum(0, extension.min_count - problem.frequent.support) * problem.to_keep
        # How many appended transactions may hold each secret, and each itemset that was about to become a ghost.
        self._room = {
            frozenset(secret.items): ceiling - secret.support
            for secret, ceiling in zip(problem.secrets, extension.ceilings, strict=True)
        }
        self._bundler = Bundler(problem.item_support, extension.most)
        self.complete = True  # no program so far left out a solution

    def shortfall(self, edits: Edits) -> Ints:
        gain = ChangedRows(self._problem.frequent, *changed_rows(self._problem, edits)).lattice_gain(self._deficit > 0)
        shortfall: Ints = np.maximum(0, self._deficit - gain)
        return shortfall

    def learn_ghosts(self, edits: Edits) -> bool:
        problem, min_count = self._problem, self._extension.min_count
        assert problem.negative is not None
        # An itemset that is frequent already holds nothing of the negative border.
        frequent = problem.frequent.number
        risky = Edits.of(appended=(items for items in edits.appended if items not in frequent))
        change = ChangedRows(problem.frequent, *changed_rows(problem, risky))
        ghosts = dict(change.ghosts(problem.negative, problem.to_keep, min_count))
        for items, support in ghosts.items():
            self._room[frozenset(items)] = min(self._room.get(frozenset(items), min_count), min_count - 1 - support)
            self.complete &= len(items) > 2 or not 0 < support < problem.negative.floor
        return bool(ghosts)

    def formulate(self, held: Sequence[int]) -> tuple[Program, Decode]:
        lattice, extension = self._problem.frequent, self._extension
        needs = {frozenset(lattice.items(number)): int(self._deficit[number]) for number in held}
        needs = {items: deficit for items, deficit in needs.items() if deficit}
        contents, complete = unions(list(needs), _MOST_UNIONS)
        self.rough = not complete
        if not complete:
            self.complete = False
            bundled = self._bundler.unions(needs, self._room)
            contents = list(dict.fromkeys([*(contents if len(needs) ** 2 <= 2 * _MOST_UNIONS else needs), *bundled]))

        program = Program()
        holders = defaultdict(set)
        for items in contents:
            variable = program.variable(extension.most, len(items))
            for item in items:
                holders[item].add(variable)
        # The validity check: a transaction that restores nothing still needs an item.
        filler = program.variable(extension.most, 1)
        program.constrain(dict.fromkeys(range(filler + 1), 1), at_least=extension.fewest, at_most=extension.most)
        size = 0
        for items in (*needs, *self._room):
            terms = dict.fromkeys(sorted(set.intersection(*(holders[item] for item in items))), 1)
            if items in needs:
                program.constrain(terms, at_least=needs[items])
            elif terms and self._room[items] < extension.most:
                program.constrain(terms, at_most=self._room[items])
            self._budget.admit(size := size + len(terms))

        def decode(values: Sequence[float]) -> Edits:
            return self._filled({tuple(sorted(items)): round(values[v]) for v, items in enumerate(contents)})

        return program, decode

    def fallback(self) -> HidingSolution:
        """Without a solver: the itemsets that lack least get transactions of their own, while there is room."""
        problem, lattice = self._problem, self._problem.frequent
        lacking = np.flatnonzero((problem.positive | problem.must_keep) & (self._deficit > 0)).tolist()
        chosen, room = {}, self._extension.most
        for number in sorted(lacking, key=lambda n: (not problem.must_keep[n], self._deficit[n])):
            if (deficit := int(self._deficit[number])) <= room:
                chosen[lattice.items(number)], room = deficit, room - deficit
        edits = self._filled(chosen)
        return HidingSolution(edits, self.shortfall(edits), greedy=True)

    def _filled(self, copies: dict[Itemset, int]) -> Edits:
        """Add single items up to the fewest transactions, each item in proportion to its support."""
        problem, singles = self._problem, self._problem.frequent.levels[0]
        appended = [items for items, count in copies.items() for _ in range(count)]
        count, harmless = max(0, self._extension.fewest - len(appended)), problem.to_keep[singles.numbers]
        total = np.cumsum(singles.support[harmless])
        places = np.searchsorted(total, (np.arange(count) + 0.5) * total[-1] / max(1, count))
        return Edits.of(appended=[*appended, *map(tuple, singles.items[harmless][places].tolist())])
