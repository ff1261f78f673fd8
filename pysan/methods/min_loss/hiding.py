"""The steps of min-loss: lay out, search, prove, and say only what is proven."""

from collections.abc import Sequence

import numpy as np

from pysan.errors import PolicyNotMetError
from pysan.methods.min_loss.annealing import SearchResult
from pysan.methods.min_loss.editable import find_editable
from pysan.methods.min_loss.portfolio import search_edits
from pysan.methods.min_loss.proof import Prover
from pysan.methods.min_loss.search_model import SearchModel, build_model
from pysan.policy.patterns import write_items
from pysan.policy.settings import Search
from pysan.problem.arrays import Itemset
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Secret
from pysan.solving.budget import Deadline


def hide_secrets(problem: Problem, search: Search) -> Outcome:
    deadline = Deadline(search.time_limit)
    secrets = [secret for secret in problem.secrets if not secret.is_hidden(secret.support, secret.antecedent_support)]
    if not any(len(problem.supporting(secret.items)) for secret in secrets):
        return Outcome(Edits.of())
    model, result = _search(problem, secrets, search, deadline, inserts=False)
    if search.allow_inserts and any(secret.confidence for secret in secrets):
        with_inserts = _search(problem, secrets, search, deadline, inserts=True)
        model, result = min((model, result), with_inserts, key=lambda found: found[1].score)

    itemsets_only = not any(secret.is_rule for secret in problem.secrets)
    proof = Prover(model, result, search, deadline, problem.limits.jobs, problem.min_count - _lowest_count(problem))
    if itemsets_only and not result.score.exposed:
        proof.prove()
    _refuse_if_unmet(problem, model, proof)

    by_weight = not itemsets_only or bool((problem.weights != 1).any())
    optimal = proof.lost <= proof.lost_bound and (not by_weight or proof.best_by_weight or not proof.result.score.loss)
    return Outcome(model.edits(proof.result.state), "fewest lost itemsets" if optimal else None, proof.lost_bound)


def _search(
    problem: Problem, secrets: Sequence[Secret], search: Search, deadline: Deadline, *, inserts: bool
) -> tuple[SearchModel, SearchResult]:
    """A rule that is hidden already costs no edit, unless the edits for the others bring it back."""
    while True:
        model = build_model(problem, secrets, find_editable(problem, secrets, inserts=inserts), search.max_deletions)
        result = search_edits(model, search, deadline, problem.limits.jobs)
        edits = model.edits(result.state)
        returned = [
            secret
            for secret in problem.secrets
            if secret.is_rule
            and secret not in secrets
            and not secret.is_hidden(
                secret.support + _change(problem, edits, secret.items),
                secret.antecedent_support + _change(problem, edits, secret.antecedent),
            )
        ]
        if not returned:
            return model, result
        secrets = [*secrets, *returned]


def _change(problem: Problem, edits: Edits, itemset: Itemset) -> int:
    """By how much the edits move an itemset's support."""
    rows = len(problem.transactions)
    held = np.bincount(np.concatenate([problem.holders[item] for item in itemset]), minlength=rows)
    gone, added = (
        np.bincount(pairs[np.isin(pairs[:, 1], itemset), 0], minlength=rows)
        for pairs in (edits.deleted, edits.inserted)
    )
    return int(np.count_nonzero(held - gone + added == len(itemset)) - np.count_nonzero(held == len(itemset)))


def _lowest_count(problem: Problem) -> int:
    """The threshold if every basket that deletions could empty were emptied. A true bound must allow for that."""
    if not problem.min_support.is_share:
        return problem.min_count
    cells = find_editable(problem, problem.secrets)
    emptiable = np.count_nonzero(cells.editable.lengths == problem.lengths[cells.problem_rows])
    return min(problem.min_count, problem.min_support.count(problem.transaction_count - int(emptiable)))


def _refuse_if_unmet(problem: Problem, model: SearchModel, proof: Prover) -> None:
    score, state = proof.result.score, proof.result.state
    if score.exposed or not (score.firm_broken or score.over_budget):
        return
    demands, remedies = [], []
    if score.firm_broken:
        edits = model.edits(state)
        broken = [
            "{" + write_items(problem.frequent.names(number)) + "}"
            for number in np.flatnonzero(problem.must_keep).tolist()
            if problem.frequent.support[number] + _change(problem, edits, problem.frequent.items(number))
            < problem.min_count
        ]
        if not broken:
            return
        others = " with the others" if len(broken) < problem.must_keep.sum() else ""
        demands.append(f"keep the must-keep itemset {' and '.join(broken)}{others}")
        remedies.append("shorten must_keep")
    if model.max_deletions is not None:
        demands.append(
            f"stay within --max-deletions {model.max_deletions:,} (the best found takes {model.deletions(state):,})"
        )
        remedies.append("raise --max-deletions")
    certainty = "That is proven" if proof.impossible else "That is not proven: a higher --effort may find a way"
    raise PolicyNotMetError(
        f"min-loss cannot hide the patterns and {' and '.join(demands)}. {certainty}. "
        f"Nothing was published; {' or '.join(remedies)}."
    )
