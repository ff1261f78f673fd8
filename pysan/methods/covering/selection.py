"""The covering program that max-accuracy and coefficient share, and the two ways to sanitize what it selects."""

from abc import ABC
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

from pysan.methods.algorithm import Algorithm
from pysan.methods.options import read_options
from pysan.policy.fields import choice, setting
from pysan.policy.settings import Search
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Scope
from pysan.solving.budget import Deadline
from pysan.solving.program import Program, Status
from pysan.solving.solve import require_found, solve

# The price of each row, given the items that intelligent sanitization would delete from it.
Pricing = Callable[[Mapping[int, tuple[int, ...]]], Mapping[int, float]]


@dataclass(frozen=True)
class CoveringOptions:
    sanitization: str = setting(
        choice("intelligent", "blanket"),
        "intelligent|blanket",
        "Delete as few items as break every secret in a transaction, or all items but one.",
        default="intelligent",
    )


class Covering(Algorithm[Problem], ABC):
    options = CoveringOptions

    def scope(self, search: Search, has_rules: bool) -> Scope:
        return Scope.WHOLE if read_options(search, self.options).sanitization == "blanket" else Scope.SENSITIVE


def secrets_by_row(problem: Problem) -> dict[int, tuple[int, ...]]:
    """For each transaction that supports a secret still to be hidden, the numbers of those secrets."""
    held = defaultdict(list)
    for number, secret in enumerate(problem.secrets):
        if secret.need:
            for row in problem.supporting(secret.items).tolist():
                held[row].append(number)
    return {row: tuple(held[row]) for row in sorted(held)}


def intelligent_victims(problem: Problem, held: tuple[int, ...]) -> tuple[int, ...]:
    """Repeatedly the item in most of the remaining secrets; on a tie the rarer item, then the earlier."""
    remaining, victims = [problem.secrets[number].items for number in held], []
    while remaining:
        occurrences = Counter(item for items in remaining for item in items)
        victims.append(min(occurrences, key=lambda item: (-occurrences[item], problem.item_support[item], item)))
        remaining = [items for items in remaining if victims[-1] not in items]
    return tuple(victims)


def select_and_sanitize(problem: Problem, search: Search, pricing: Pricing, objective: str) -> Outcome:
    """Select transactions of least total price that meet every secret's need."""
    victims = cache(lambda held: intelligent_victims(problem, held))
    secrets = secrets_by_row(problem)
    price = pricing({row: victims(held) for row, held in secrets.items()})
    # Transactions with the same secrets and price are interchangeable, so they share one integer variable.
    groups = defaultdict(list)
    for row, held in secrets.items():
        groups[held, price[row]].append(row)

    program = Program()
    covers: dict[int, dict[int, float]] = {number: {} for number, secret in enumerate(problem.secrets) if secret.need}
    for (held, cost), rows in groups.items():
        variable = program.variable(len(rows), cost)
        for number in held:
            covers[number][variable] = 1
    for number, terms in covers.items():
        program.constrain(terms, at_least=problem.secrets[number].need)
    solution = require_found(
        solve(program, search, Deadline(search.time_limit), jobs=problem.limits.jobs), search.method
    )

    spare = {n: sum(round(solution.values[v]) for v in terms) - problem.secrets[n].need for n, terms in covers.items()}
    blanket = read_options(search, CoveringOptions).sanitization == "blanket"
    deleted = []
    for ((held, _), rows), value in zip(groups.items(), solution.values, strict=True):
        # A solver may select transactions that cost nothing although no secret needs them.
        unneeded = min(round(value), *(spare[number] for number in held))
        spare.update({number: spare[number] - unneeded for number in held})
        for row in rows[: round(value) - unneeded]:
            deleted += [(row, item) for item in (_all_but_one(problem, row) if blanket else victims(held))]
    return Outcome(Edits.of(deleted), objective if solution.status is Status.OPTIMAL else None)


def _all_but_one(problem: Problem, row: int) -> frozenset[int]:
    """Keep the commonest item that is not itself a secret."""
    basket = problem.baskets[row]
    harmless = basket.difference(secret.items[0] for secret in problem.secrets if len(secret.items) == 1)
    return basket.difference(sorted(harmless, key=lambda item: (-problem.item_support[item], item))[:1])
