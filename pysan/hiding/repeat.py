"""Edits for a release that follows earlier ones, by any method.

What was withheld is withheld again. After that, a transaction that an earlier release has can add no item of a pattern
to the union with it, and no deletion there can take one away. So for each union that still shows a pattern, the method
is given the union's supports and only the transactions that are new to it. The release alone comes last.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from pysan.editing.edit_table import deleted, deletions, in_order
from pysan.engines.statements import statement
from pysan.errors import PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.hiding.borders import with_borders
from pysan.hiding.build_problem import retrieve_scope, secrets_at
from pysan.hiding.committing import hide
from pysan.hiding.rounds import Rounds
from pysan.hiding.run_method import settle
from pysan.hiding.seen_transfers import seen_transfers
from pysan.mining.retrieval import Retrieved
from pysan.mining.source_stats import SourceStats
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope
from pysan.verification.previous_releases import (
    PreviousRelease,
    PreviousReleases,
    count_union,
    shared_tids,
    union_terms,
)
from pysan.verification.recount import Recount, secret_faults


def repeat_earlier_edits(rounds: Rounds) -> None:
    if not rounds.previous.releases:
        return
    rounds.withheld = withheld = _withheld(rounds.original, rounds.previous)
    if any(earlier.matched for earlier in rounds.previous.releases):
        notice(f"Withheld {len(withheld):,} pairs again, as in the earlier releases.")
    if not rounds.editing.deletes:
        rounds.add(seen_transfers(rounds))
        withheld = withheld.join(deleted(rounds.edits).select(["tid", "item"]), ["tid", "item"], join_type="left anti")
    unplaced = rounds.remove(in_order(withheld))
    if len(unplaced) and not rounds.editing.delete_unplaced:
        raise PolicyNotMetError(
            f"{len(unplaced):,} pairs that an earlier release left out, such as item {unplaced['item'][0]} in "
            f"transaction {unplaced['tid'][0]}, must stay out of their transactions and have no other place. "
            "Nothing was published. Give --delete-unplaced to leave them out again."
        )
    rounds.add(unplaced)


def hide_in_unions(rounds: Rounds) -> None:
    goal, policy = union_terms(rounds.original.goal, rounds.original.policy)
    if policy.hiding.allow_exposed or not rounds.previous.releases:
        return
    for earlier, counted in rounds.previous.count_unions(rounds.state, goal, policy, as_published=False):
        if secret_faults(counted, earlier.binding(goal), policy, None):
            _hide_in_union(rounds, earlier)


def _withheld(stats: SourceStats, previous: PreviousReleases) -> pa.Table:
    baskets, secrets = stats.counts.baskets, stats.goal.secrets
    schema = pa.schema([("tid", pa.string()), ("item", pa.string())])
    engine, found = baskets.engine, [schema.empty_table()]
    # Where the periods are separate, a basket that an earlier release lacks was not emptied: it is new.
    singles = () if stats.policy.hiding.separate_periods else (each for each in secrets if len(each.items) == 1)
    for name, labels in (
        ("hiding/withheld", {item for pattern in secrets for item in pattern.items}),
        ("hiding/emptied", {pattern.items[0] for pattern in singles}),
    ):
        if labels:
            with engine.scratch() as scratch:
                items = scratch.load(pa.table({"label": sorted(labels)}))
                for earlier in previous.releases:
                    query = statement(name, pairs=baskets.labelled(), secret_items=items, earlier=earlier.pairs)
                    found.append(engine.fetch(query).cast(schema))
    pairs = pa.concat_tables(found).group_by(["tid", "item"]).aggregate([])
    return deletions(pairs["tid"], pairs["item"])


def _hide_in_union(rounds: Rounds, earlier: PreviousRelease) -> None:
    goal, policy = union_terms(earlier.binding(rounds.original.goal), rounds.original.policy)
    counted = count_union(rounds.state, rounds.state.labelled(), earlier.pairs, goal)
    if not secret_faults(counted, goal, policy, None):
        return
    with rounds.current_stats() as stats:
        union = replace(stats, goal=goal, policy=union_terms(goal, stats.policy)[1], supports=counted.supports)
        problem = replace(
            rounds.problem(stats, _new_rows(stats, rounds.scope, earlier)),
            secrets=secrets_at(union, counted.transaction_count),
            transaction_count=counted.transaction_count,
        )
        _require_hideable(rounds, problem, counted, earlier)

        def solve(posed: Problem) -> Outcome:
            posed = with_borders(union, posed, rounds.method) if rounds.method.holds_borders else posed
            with stage("solve"):
                return settle(
                    posed,
                    rounds.method,
                    union.policy,
                    lambda count: [each.ceiling for each in secrets_at(union, count)],
                )

        hide(rounds, stats, problem, solve)


def _new_rows(stats: SourceStats, scope: Scope, earlier: PreviousRelease) -> Retrieved:
    retrieved = retrieve_scope(stats, scope)
    shared = stats.index.engine.fetch(shared_tids(stats.counts, earlier.pairs))["txn"].to_numpy()
    rows = np.flatnonzero(~np.isin(retrieved.txns, shared))
    return Retrieved(retrieved.txns[rows], retrieved.transactions.take(rows), retrieved.lengths[rows])


def _require_hideable(rounds: Rounds, problem: Problem, counted: Recount, earlier: PreviousRelease) -> None:
    edit_kinds = rounds.method.edit_kinds
    if "append" in edit_kinds or ("delete" not in edit_kinds and len(problem.transactions)):
        return
    for pattern, secret in zip(earlier.binding(rounds.original.goal).secrets, problem.secrets, strict=True):
        least = secret.support - len(problem.supporting(secret.items))
        if not secret.is_hidden(least, secret.antecedent_support):
            raise PolicyNotMetError(
                f"No deletion can hide {pattern} in the union with {earlier.name}: what the recipient already "
                f"holds gives it a support of {least:,} in {counted.transaction_count:,} transactions, and the "
                f"policy allows {secret.ceiling:,}. Nothing was published. Take the pattern out of the policy, or "
                "give --from-now-on to hide it in this and later releases."
            )
