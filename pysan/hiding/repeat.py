"""Edits for a release that follows earlier ones, by any method.

What was withheld is withheld again. After that, a transaction that an earlier release has can add no item of a pattern
to the union with it, and no deletion there can take one away. So for each union that still shows a pattern, the method
is given the union's supports and only the transactions that are new to it. The release alone comes last.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.editing.apply import EDITS, apply_edits, in_order, name_edits
from pysan.engines.statements import statement
from pysan.errors import PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.hiding.borders import with_borders
from pysan.hiding.build_problem import build_problem, retrieve_scope, secrets_at
from pysan.hiding.run_method import choose_edits, settle
from pysan.methods.registry import Method
from pysan.mining.index import count_table
from pysan.mining.retrieval import Retrieved
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.problem.edits import Outcome
from pysan.problem.problem import Problem, Scope
from pysan.verification.previous_releases import (
    PreviousRelease,
    PreviousReleases,
    count_union,
    shared_tids,
    union_terms,
)
from pysan.verification.recount import Recount, recount, secret_faults

# Hiding one rule can raise another's confidence, so a union may need the method more than once.
_PASSES = 6


def repeat_edits(
    stats: SourceStats, method: Method, scope: Scope, previous: PreviousReleases
) -> tuple[pa.Table, Outcome | None]:
    """The edits, and the method's outcome if one ordinary run of it is all that they are."""
    withheld = _withheld(stats, previous)
    notice(f"Withheld {len(withheld):,} pairs again, as in the earlier releases.")
    rounds = _Rounds(stats, method, scope, withheld)
    outcome = None
    for number in range(_PASSES):
        made = len(rounds.edits)
        if not stats.policy.hiding.allow_exposed:
            for earlier in previous.holdings:
                rounds.hide_in_union(earlier)
        untouched = not any(map(len, rounds.edits))
        # The release's own limits on disclosure are looked into at least once.
        latest = rounds.hide_alone(always=number == 0 and (untouched or stats.policy.hiding.max_disclosure is not None))
        outcome = latest if untouched else outcome if len(rounds.edits) == made else None
        if len(rounds.edits) == made:
            break
    rounds.state.engine.drop(rounds.state.rows)
    return _net(rounds.edits), outcome


def _withheld(stats: SourceStats, previous: PreviousReleases) -> pa.Table:
    baskets, secrets = stats.counts.baskets, stats.goal.secrets
    engine, found = baskets.engine, [EDITS.empty_table().drop_columns("action")]
    for name, labels in (
        ("hiding/withheld", {item for pattern in secrets for item in pattern.items}),
        ("hiding/emptied", {pattern.items[0] for pattern in secrets if len(pattern.items) == 1}),
    ):
        if labels:
            items = engine.load(pa.table({"label": sorted(labels)}))
            for earlier in previous.releases:
                query = statement(name, pairs=baskets.labelled(), secret_items=items, earlier=earlier.pairs)
                found.append(engine.fetch(query).cast(found[0].schema))
            engine.drop(items)
    pairs = pa.concat_tables(found).group_by(["tid", "item"]).aggregate([])
    return pairs.add_column(0, "action", pa.repeat("delete", len(pairs)))


def _net(rounds: list[pa.Table]) -> pa.Table:
    """A later round may undo an edit of an earlier one."""
    edits = pa.concat_tables(rounds)
    signed = edits.append_column("sign", pc.if_else(pc.equal(edits["action"], "insert"), 1, -1))
    net = signed.group_by(["tid", "item"]).aggregate([("sign", "sum")]).filter(pc.field("sign_sum") != 0)
    action = pc.if_else(pc.greater(net["sign_sum"], 0), "insert", "delete")
    return in_order(pa.table([action, net["tid"], net["item"]], schema=EDITS))


class _Rounds:
    """A copy of the source, edited by one run of the method after another."""

    def __init__(self, stats: SourceStats, method: Method, scope: Scope, withheld: pa.Table) -> None:
        self._original, self._method, self._scope, self._withheld = stats, method, scope, withheld
        self.edits = [withheld]
        self.state, _ = apply_edits(stats.counts.baskets.copy(), withheld)

    def hide_in_union(self, earlier: PreviousRelease) -> None:
        goal, policy = union_terms(self._original.goal, self._original.policy)
        counted = count_union(self.state, self.state.labelled(), earlier.pairs, goal)
        if not secret_faults(counted, goal, policy, None):
            return
        stats = self._current_stats()
        union = replace(stats, policy=union_terms(goal, stats.policy)[1], supports=counted.supports)
        retrieved = self._new_rows(stats, earlier)
        problem = replace(
            build_problem(stats, retrieved),
            secrets=secrets_at(union, counted.transaction_count),
            transaction_count=counted.transaction_count,
        )
        self._require_hideable(problem, counted, earlier)
        if self._method.holds_borders:
            problem = with_borders(union, problem, self._method)
        with stage("solve"):
            outcome = settle(
                problem, self._method, union.policy, lambda count: [each.ceiling for each in secrets_at(union, count)]
            )
        self._apply(stats, retrieved, outcome)

    def hide_alone(self, *, always: bool) -> Outcome | None:
        original = self._original
        counted = recount(self.state.engine, self.state.rows, original.goal)
        if not (always or secret_faults(counted, original.goal, original.policy, original.supports)):
            return None
        stats = self._current_stats()
        retrieved = retrieve_scope(stats, self._scope)
        problem = build_problem(stats, retrieved)
        # --disclosure is a share of the source's supports, not of what the earlier rounds have left.
        as_found = replace(stats, supports=original.supports)
        secrets = zip(problem.secrets, secrets_at(as_found, problem.transaction_count), strict=True)
        problem = replace(problem, secrets=tuple(replace(now, ceiling=was.ceiling) for now, was in secrets))
        outcome = choose_edits(as_found, problem, self._method)
        self._apply(stats, retrieved, outcome)
        return outcome

    def _current_stats(self) -> SourceStats:
        original, policy = self._original, self._original.policy
        if not any(map(len, self.edits)):
            return original
        if policy.search.max_deletions is not None:
            spent = _net(self.edits)["action"].to_pylist().count("delete")
            search = replace(policy.search, max_deletions=max(0, policy.search.max_deletions - spent))
            policy = replace(policy, search=search)
        stats = collect_stats(count_table(self.state), original.goal, policy, all_items=self._scope is Scope.WHOLE)
        for pattern in original.goal.must_keep:
            if stats.frequent.find(stats.index.numbered(pattern.items)) < 0:
                raise PolicyNotMetError(
                    f"The must-keep itemset {pattern} is not frequent after the deletions that the earlier releases "
                    "call for. Nothing was published. Take it out of must_keep."
                )
        return stats

    def _new_rows(self, stats: SourceStats, earlier: PreviousRelease) -> Retrieved:
        retrieved = retrieve_scope(stats, self._scope)
        shared = self.state.engine.fetch(shared_tids(stats.counts, earlier.pairs))["txn"].to_numpy()
        rows = np.flatnonzero(~np.isin(retrieved.txns, shared))
        return Retrieved(retrieved.txns[rows], retrieved.transactions.take(rows), retrieved.lengths[rows])

    def _require_hideable(self, problem: Problem, counted: Recount, earlier: PreviousRelease) -> None:
        edit_kinds = self._method.edit_kinds
        if "append" in edit_kinds or ("delete" not in edit_kinds and len(problem.transactions)):
            return
        for pattern, secret in zip(self._original.goal.secrets, problem.secrets, strict=True):
            least = secret.support - len(problem.supporting(secret.items))
            if not secret.is_hidden(least, secret.antecedent_support):
                raise PolicyNotMetError(
                    f"No deletion can hide {pattern} in the union with {earlier.name}: what the recipient already "
                    f"holds gives it a support of {least:,} in {counted.transaction_count:,} transactions, and the "
                    f"policy allows {secret.ceiling:,}. Nothing was published. Take the pattern out of the policy, or "
                    "accept the risk with --allow-exposed."
                )

    def _apply(self, stats: SourceStats, retrieved: Retrieved, outcome: Outcome) -> None:
        named = name_edits(stats.index, retrieved.txns, outcome.edits)
        if stats is not self._original:
            stats.index.drop()
            stats.counts.drop()
        # A method that inserts must not put back what is withheld.
        edits = named.join(self._withheld.drop_columns("action"), ["tid", "item"], join_type="left anti")
        if len(edits):
            self.edits.append(edits)
            self.state, _ = apply_edits(self.state, edits)
