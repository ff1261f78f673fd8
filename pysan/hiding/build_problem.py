"""From the source's statistics to the Problem that a method is given."""

from dataclasses import replace

import numpy as np

from pysan.errors import InputError, PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.mining.retrieval import Retrieved, retrieve
from pysan.mining.source_stats import SourceStats, margin
from pysan.policy.patterns import Pattern
from pysan.problem.arrays import Flags, Floats, Ragged
from pysan.problem.problem import Problem, Scope, Secret


def retrieve_scope(stats: SourceStats, scope: Scope) -> Retrieved:
    itemsets = [stats.index.numbered(pattern.items) for pattern in stats.goal.secrets]
    if scope is Scope.TOUCHING:
        itemsets = [(item,) for item in sorted({item for items in itemsets for item in items})]
    with stage("retrieve"):
        retrieved = retrieve(stats.index, None if scope is Scope.ALL else itemsets)
    if scope is Scope.WHOLE:
        return retrieved
    # The index also holds items that only repeated rows make look frequent, which must not sway a method.
    wanted = stats.index.item_support >= stats.min_count
    wanted[list(stats.index.numbered(stats.goal.labels))] = True
    return replace(retrieved, transactions=_only(retrieved.transactions, wanted))


def _only(rows: Ragged, wanted: Flags) -> Ragged:
    kept = wanted[rows.values]
    return Ragged(np.append(0, np.cumsum(kept))[rows.starts], rows.values[kept])


def build_problem(stats: SourceStats, retrieved: Retrieved) -> Problem:
    policy, transaction_count = stats.policy, stats.counts.transaction_count
    return Problem(
        secrets=secrets_at(stats, transaction_count),
        frequent=stats.frequent,
        rules=stats.rules,
        transactions=retrieved.transactions,
        txns=retrieved.txns,
        lengths=retrieved.lengths,
        item_support=stats.index.item_support,
        transaction_count=transaction_count,
        min_support=policy.min_support,
        min_count=stats.min_count,
        min_confidence=policy.mining.min_confidence,
        weights=itemset_weights(stats),
        must_keep=must_keep_flags(stats),
        limits=policy.limits,
        allow_exposed=policy.hiding.allow_exposed,
    )


def secrets_at(stats: SourceStats, transaction_count: int) -> tuple[Secret, ...]:
    """The goal's secrets, in its order, with the ceilings that hold in a release of so many transactions."""
    return tuple(_secret(stats, pattern, transaction_count) for pattern in stats.goal.secrets)


def _secret(stats: SourceStats, pattern: Pattern, transaction_count: int) -> Secret:
    policy, support = stats.policy, stats.supports[pattern.items]
    plain = (policy.min_support.count(transaction_count) - 1, True)
    ceiling, by_confidence = margin(pattern, stats.goal, policy, transaction_count, support) or plain
    if by_confidence and not policy.hiding.allow_exposed:
        ceiling = min(ceiling, plain[0])
    return Secret(
        items=stats.index.numbered(pattern.items),
        support=support,
        ceiling=ceiling,
        antecedent=stats.index.numbered(pattern.antecedent),
        antecedent_support=stats.supports.get(pattern.antecedent, 0),
        confidence=policy.mining.min_confidence if pattern.is_rule and by_confidence else None,
    )


def itemset_weights(stats: SourceStats) -> Floats:
    weights = np.ones(len(stats.frequent))
    for pattern, weight in stats.goal.weights.items():
        if (number := _number(stats, pattern)) < 0:
            notice(f"{pattern} is not frequent, so its weight has no effect.")
        else:
            weights[number] = weight
    return weights


def must_keep_flags(stats: SourceStats) -> Flags:
    flags = np.zeros(len(stats.frequent), dtype=bool)
    for pattern in stats.goal.must_keep:
        if (number := _number(stats, pattern)) < 0:
            raise InputError(
                f"The must-keep itemset {pattern} is not frequent in the source. Take it out of must_keep."
            )
        for secret in stats.goal.secrets:
            if not secret.is_rule and set(secret.items) <= set(pattern.items) and not stats.policy.hiding.allow_exposed:
                raise PolicyNotMetError(
                    f"It is proven that the must-keep itemset {pattern} cannot be kept: "
                    f"it contains the secret {secret}. Nothing was published."
                )
        flags[number] = True
    return flags


def _number(stats: SourceStats, pattern: Pattern) -> int:
    return stats.frequent.find(stats.index.numbered(pattern.items)) if stats.index.has(pattern.items) else -1
