"""The inline program: which items of the secrets to delete from which of their transactions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

import numpy as np

from pysan.methods.exact.constraint_generation import Decode, EditProgram
from pysan.methods.exact.counting import ChangedRows, WeightedBitmaps
from pysan.methods.exact.solver_budget import SolverBudget
from pysan.methods.exact.unions import Items
from pysan.problem.arrays import Ints, Itemset
from pysan.problem.changes import changed_rows
from pysan.problem.edits import Edits
from pysan.problem.problem import Problem, Secret
from pysan.solving.program import Program

# Ways to edit a group, for each of its transactions and in all. Beyond that, a variable for each item is smaller.
WAYS_PER_ROW, _MOST_WAYS = 32, 512


@dataclass
class _ProgramBuilder:
    """A program being written. Its limits are the secrets, then the itemsets to hold."""

    program: Program = field(default_factory=Program)
    breaks: dict[int, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))  # by limit
    # What a variable deletes, and the rows that it takes in turn.
    deletes: list[tuple[int, Itemset, Iterator[int]]] = field(default_factory=list)
    size: int = 0

    def counts_against(self, variable: int, limits: Sequence[int]) -> None:
        for limit in limits:
            self.breaks[limit][variable] = 1
        self.size += 2 + len(limits)

    def decode(self, values: Sequence[float]) -> Edits:
        return Edits.of(
            (row, item)
            for variable, items, rows in self.deletes
            for row in islice(rows, round(values[variable]))
            for item in items
        )


class DeletionProgram(EditProgram):
    def __init__(self, problem: Problem, budget: SolverBudget, max_deletions: int | None) -> None:
        self._problem, self._budget, self._max_deletions = problem, budget, max_deletions
        self._secrets = _binding(problem.secrets)
        held = defaultdict(list)
        for number, secret in enumerate(self._secrets):
            for row in problem.supporting(secret.items).tolist():
                held[row].append(number)
        # Short transactions come first: they hold the fewest itemsets that the program does not know of yet.
        lengths = problem.transactions.lengths
        self._secrets_in = {row: tuple(held[row]) for row in sorted(held, key=lambda row: (lengths[row], row))}
        self._deletable = cache(lambda held: frozenset(item for n in held for item in self._secrets[n].items))
        self._ways = cache(lambda held, limit: _ways([self._secrets[number].items for number in held], limit))
        self._exposure = cache(self._exposure_of)

        # A constraint cannot bind unless more transactions could lose the itemset than it can spare.
        lattice = problem.frequent
        self._slack = lattice.support - problem.min_count
        touched = lattice.overlap(self._deletable(tuple(range(len(self._secrets))))) > 0
        rows = WeightedBitmaps(problem.transactions.take(np.array(list(held), dtype=np.int64)), len(problem.labels))
        self._at_risk = rows.lattice_supports(lattice, problem.to_keep & touched) > self._slack

    def shortfall(self, edits: Edits) -> Ints:
        problem = self._problem
        gain = ChangedRows(problem.frequent, *changed_rows(problem, edits)).lattice_gain(self._at_risk)
        shortfall: Ints = np.maximum(0, -self._slack - gain) * problem.to_keep
        return shortfall

    def formulate(self, held: Sequence[int]) -> tuple[Program, Decode]:
        """Transactions with the same secrets and constraints are interchangeable, so they share their variables."""
        first = len(self._secrets)
        stakes = defaultdict(list)
        for limit, number in enumerate(held, first):
            for row, items in self._exposure(number):
                stakes[row].append((limit, items))
        groups = defaultdict(list)
        for row, secrets in self._secrets_in.items():
            groups[secrets, tuple(stakes.get(row, ()))].append(row)

        builder = _ProgramBuilder()
        for (secrets, at_stake), rows in groups.items():
            if (ways := self._ways(secrets, min(WAYS_PER_ROW * len(rows), _MOST_WAYS))) is not None:
                self._add_group(builder, rows, ways, secrets, at_stake)
            else:
                for row in rows:
                    self._add_row(builder, row, secrets, at_stake)
            self._budget.admit(builder.size)
        program = builder.program
        for limit, secret in enumerate(self._secrets):
            program.constrain(builder.breaks[limit], at_least=secret.need)
        for limit, number in enumerate(held, first):
            program.constrain(builder.breaks[limit], at_most=int(self._slack[number]))
        if self._max_deletions is not None:
            program.constrain({v: len(items) for v, items, _ in builder.deletes}, at_most=self._max_deletions)
        return program, builder.decode

    def _exposure_of(self, number: int) -> list[tuple[int, Items]]:
        """The rows that could lose an itemset, each with the items whose deletion would do it."""
        items = self._problem.frequent.items(number)
        fatal = cache(lambda secrets: self._deletable(secrets).intersection(items))
        rows = (row for row in self._problem.supporting(items).tolist() if row in self._secrets_in)
        return [(row, found) for row in rows if (found := fatal(self._secrets_in[row]))]

    def _add_group(
        self,
        builder: _ProgramBuilder,
        rows: list[int],
        ways: list[tuple[Itemset, int]],
        secrets: tuple[int, ...],
        at_stake: Sequence[tuple[int, Items]],
    ) -> None:
        """One integer variable for each way to edit these rows: how many are edited that way."""
        harm: dict[int, int] = defaultdict(int)  # by item, a bit for each stake
        for place, (_, items) in enumerate(at_stake):
            for item in items:
                harm[item] |= 1 << place
        useful: list[tuple[int, int]] = []
        variables, unedited = [], iter(rows)
        for way, broken in ways:
            harmed = 0
            for item in way:
                harmed |= harm[item]
            # Ways come shortest first, so an earlier one that hides as much and harms no more is at least as good.
            if any(not broken & ~hides and not harms & ~harmed for hides, harms in useful):
                continue
            useful.append((broken, harmed))
            variables.append(builder.program.variable(len(rows), len(way)))
            builder.deletes.append((variables[-1], way, unedited))
            limits = [number for place, number in enumerate(secrets) if broken >> place & 1]
            limits += [limit for place, (limit, _) in enumerate(at_stake) if harmed >> place & 1]
            builder.counts_against(variables[-1], limits)
        if len(variables) > 1:
            builder.program.constrain(dict.fromkeys(variables, 1), at_most=len(rows))

    def _add_row(
        self, builder: _ProgramBuilder, row: int, secrets: tuple[int, ...], at_stake: Sequence[tuple[int, Items]]
    ) -> None:
        """The paper's degree reduction, with a variable 1 where its item is deleted or its itemset is broken.

        Only the half of the reduction that can bind is written, and itemsets with the same items at stake share it.
        """
        program = builder.program
        deleted = {item: program.variable(1, 1) for item in sorted(self._deletable(secrets))}
        builder.deletes += [(variable, (item,), iter([row])) for item, variable in deleted.items()]
        for number in secrets:
            items, broken = self._secrets[number].items, program.variable(integer=False)
            program.constrain({broken: -1, **{deleted[item]: 1 for item in items}}, at_least=0)
            builder.counts_against(broken, [number])
            builder.size += len(items)
        shared = {frozenset([item]): variable for item, variable in deleted.items()}
        for limit, fatal in at_stake:
            if fatal not in shared:
                shared[fatal] = program.variable(integer=False)
                for item in sorted(fatal):
                    program.constrain({shared[fatal]: 1, deleted[item]: -1}, at_least=0)
                builder.size += 2 * len(fatal)
            builder.counts_against(shared[fatal], [limit])


def _binding(secrets: Sequence[Secret]) -> list[Secret]:
    """The secrets that need an edit, less those that hiding a subset hides too."""
    return [
        secret
        for secret in secrets
        if secret.need
        and not any(set(other.items) < set(secret.items) and other.ceiling <= secret.ceiling for other in secrets)
    ]


def _ways(secrets: list[Itemset], limit: int) -> list[tuple[Itemset, int]] | None:
    """Each set of items in which every item breaks a secret that no other does, with a bit for each broken secret.

    Any other deletion is wasted. None if there are more than `limit`.
    """
    breaks: dict[int, int] = defaultdict(int)
    for place, items in enumerate(secrets):
        for item in items:
            breaks[item] |= 1 << place
    ways: list[tuple[Itemset, int, int]] = [((), 0, 0)]  # with the secrets that are broken twice
    for way, broken, twice in ways:
        for item in sorted(breaks):
            if not way or item > way[-1]:
                shared = twice | (broken & breaks[item])
                if all(breaks[member] & ~shared for member in (*way, item)):
                    ways.append(((*way, item), broken | breaks[item], shared))
        if len(ways) > limit:
            return None
    return sorted(((way, broken) for way, broken, _ in ways[1:]), key=lambda w: (len(w[0]), -w[1].bit_count()))
