"""A generational genetic algorithm over the bit matrix of the transactions that hold a sensitive item."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pysan.errors import InputError
from pysan.feedback import notice, progress
from pysan.methods.algorithm import Algorithm
from pysan.methods.genetic.fitness import cost_function, distance
from pysan.methods.genetic.genome import Genome
from pysan.methods.options import read_options
from pysan.methods.rules.mdsrrc import delete_right_sides
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.fields import choice, setting, whole
from pysan.policy.settings import Search
from pysan.policy.thresholds import parse_share
from pysan.problem.arrays import Ints
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Scope
from pysan.solving.budget import Deadline

# The paper's mutation rate suits its 30 genes. Over a real table's it would add thousands of edits a generation.
_MUTABLE_GENES = 100


def _share(value: object) -> float:
    return float(parse_share(value))


@dataclass(frozen=True)
class GeneticOptions:
    strategy: str = setting(
        choice("confidence", "support", "hybrid", "min-max"),
        "confidence|support|hybrid|min-max",
        "The fitness strategy.",
        default="confidence",
    )
    population: int = setting(whole(2), "N", "Chromosomes in a generation.", default=20)
    generations: int = setting(whole(0), "N", "Generations to breed, times --effort.", default=50)
    crossover_probability: float = setting(_share, "SHARE", "The chance that two parents swap tails.", default=0.8)
    mutation_rate: float = setting(_share, "SHARE", "The chance that a gene flips, for up to 100 genes.", default=0.01)
    tournament_probability: float = setting(_share, "SHARE", "The chance that the fitter of two wins.", default=0.8)
    elite: int = setting(whole(0), "N", "The best chromosomes, which pass on unchanged.", default=1)
    hiding_weight: float = setting(_share, "SHARE", "W1, the weight of hiding. Harm gets the rest.", default=0.8)

    def __post_init__(self) -> None:
        if self.elite >= self.population:
            raise InputError("An elite as large as the population leaves no room for children. Lower --option elite.")


@dataclass(frozen=True)
class _Individual:
    chromosome: Ints
    rank: tuple[float, int]  # its cost; on a tie, fewer modifications win


class Genetic(Algorithm[Problem]):
    options = GeneticOptions

    def scope(self, search: Search, has_rules: bool) -> Scope:
        """The paper's pre-sanitization step."""
        return Scope.TOUCHING

    def hide(self, problem: Problem, search: Search) -> Outcome:
        options, deadline = read_options(search, GeneticOptions), Deadline(search.time_limit)
        genome, draw = Genome(problem), np.random.default_rng(search.seed)
        cost = cost_function(problem, genome, options.strategy, options.hiding_weight)

        def born(chromosome: Ints) -> _Individual:
            return _Individual(chromosome, (cost(chromosome), len(chromosome)))

        def filled(population: list[_Individual], chromosomes: Iterator[Ints]) -> list[_Individual]:
            while len(population) < options.population and not deadline.passed:
                population.append(born(next(chromosomes)))
            return sorted(population, key=lambda individual: individual.rank)

        founders = (genome.chromosome(edits) for edits in _random_releases(problem, options.strategy, draw))
        population = filled([born(genome.chromosome(Edits.of()))], founders)
        best, bred, generations = population[0], 0, round(options.generations * search.effort)
        while bred < generations and not deadline.passed:
            population = filled(population[: options.elite], _children(population, genome.length, options, draw))
            best = min([best, *population[:1]], key=lambda individual: individual.rank)
            bred += 1
            progress(bred / generations)

        working = WorkingCopy(problem)
        for row, item in np.column_stack(genome.cells(best.chromosome)).tolist():
            working.flip(row, item)
        exposed, repairs = len(working.exposed), delete_right_sides(working)
        if repairs:
            notice(
                f"The best chromosome left {exposed} of the patterns unhidden, "
                f"so it was repaired greedily (further deletions: {repairs:,})."
            )
        details = {
            "strategy": options.strategy,
            "generations": bred,
            "critical_transactions": len(problem.transactions),
            "chromosome_length": genome.length,
            "repaired": repairs > 0,
            "repair_deletions": repairs,
        }
        return Outcome(working.edits(), details=details)


def _random_releases(problem: Problem, strategy: str, draw: np.random.Generator) -> Iterator[Edits]:
    """Each takes the secrets in a random order, and deletes one random item of each from random transactions."""
    while True:
        working = WorkingCopy(problem)
        for number in draw.permutation(len(problem.secrets)).tolist():
            secret = problem.secrets[number]
            victim = secret.items[draw.integers(len(secret.items))]
            for row in draw.permutation(working.supporting(secret.items)).tolist():
                if not distance(strategy, secret, working.support[number], working.antecedent_support[number]):
                    break
                working.delete(row, victim)
        yield working.edits()


def _children(
    parents: list[_Individual], length: int, options: GeneticOptions, draw: np.random.Generator
) -> Iterator[Ints]:
    """Tournament selection, single-point crossover, mutation. `parents` is sorted, the fittest first."""

    def select() -> Ints:
        fitter, weaker = (parents[place] for place in sorted(draw.choice(len(parents), 2, replace=False)))
        winner: _Individual = fitter if draw.random() < options.tournament_probability else weaker
        return winner.chromosome

    while True:
        mother, father = select(), select()
        if draw.random() < options.crossover_probability:
            point = draw.integers(length + 1)
            mother, father = (
                np.append(mother[mother < point], father[father >= point]),
                np.append(father[father < point], mother[mother >= point]),
            )
        for child in (mother, father):
            flips = draw.binomial(min(length, _MUTABLE_GENES), options.mutation_rate)
            yield np.setxor1d(child, draw.choice(length, flips, replace=False), assume_unique=True)
