"""The steps of min-loss: build the model, search, prove, and say only what is proven."""

from collections.abc import Sequence

import numpy as np

from pysan.methods.min_loss.annealing import SearchResult
from pysan.methods.min_loss.building import build_model
from pysan.methods.min_loss.editable import find_editable
from pysan.methods.min_loss.portfolio import lessen_value, search_edits
from pysan.methods.min_loss.proof import Prover
from pysan.methods.min_loss.quotas import locked_pairs
from pysan.methods.min_loss.refusal import NOT_EXHAUSTED, refuse_if_held_back, refuse_if_too_costly, support_change
from pysan.methods.min_loss.search_model import SearchModel
from pysan.policy.settings import Search
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Secret
from pysan.solving.budget import Deadline


def hide_secrets(problem: Problem, search: Search) -> Outcome:
    deadline = Deadline(search.time_limit)
    secrets = [secret for secret in problem.secrets if secret.shows]
    if not len(find_editable(problem, secrets, locked_pairs(problem)).pairs):
        refuse_if_held_back(problem, [each for each in _placed(problem, secrets) if each[0].shows], None)
        return Outcome(Edits.of())
    model, result = _search(problem, secrets, search, deadline, inserts=False)
    if search.allow_inserts and any(secret.confidence for secret in secrets) and not problem.views:
        with_inserts = _search(problem, secrets, search, deadline, inserts=True)
        model, result = min((model, result), with_inserts, key=lambda found: found[1].score)

    # The programs know neither rules nor views.
    provable = not problem.views and not any(secret.is_rule for secret in problem.secrets)
    proof = Prover(model, result, search, deadline, problem.limits.jobs, problem.min_count - _lowest_count(problem))
    if provable:
        proof.prove()
    if model.values is not None:
        proof.result = lessen_value(model, proof.result, search, deadline, problem.limits.jobs)
    score, edits = proof.result.score, model.edits(proof.result.state)
    if score.exposed:
        short = model.shortfalls(proof.result.state, model.arrays.secrets.by_confidence)
        exposed = [each for each, by in zip(_placed(problem, model.secrets), short, strict=True) if by > 0]
        # With nothing but locks in its way, the repair breaks all that can be broken.
        proven = proof.impossible or (provable and not model.arrays.quotas)
        refuse_if_held_back(problem, exposed, None if proven else NOT_EXHAUSTED)
    elif not score.is_feasible:
        refuse_if_too_costly(problem, edits, search.max_deletions, None if proof.impossible else NOT_EXHAUSTED)

    bound = 0 if problem.moves else proof.lost_bound  # the moved rows may give support back
    by_count = provable and bool((problem.weights == 1).all())
    optimal = proof.lost <= bound and (by_count or proof.best_by_weight or not score.loss)
    return Outcome(edits, "fewest lost itemsets" if optimal else None, bound)


def _search(
    problem: Problem, secrets: Sequence[Secret], search: Search, deadline: Deadline, *, inserts: bool
) -> tuple[SearchModel, SearchResult]:
    """A rule that is hidden already costs no edit, unless the edits for the others bring it back."""
    while True:
        model = build_model(problem, secrets, search.max_deletions, inserts=inserts)
        result = search_edits(model, search, deadline, problem.limits.jobs)
        edits = model.edits(result.state)
        returned = [
            secret
            for secret in problem.secrets
            if secret.is_rule
            and secret not in secrets
            and not secret.is_hidden(
                secret.support + support_change(problem, edits, secret.items),
                secret.antecedent_support + support_change(problem, edits, secret.antecedent),
            )
        ]
        if not returned:
            return model, result
        secrets = [*secrets, *returned]


def _placed(problem: Problem, secrets: Sequence[Secret]) -> list[tuple[Secret, str]]:
    """These and the secrets in views, in a model's order, each with its view in words."""
    in_views = zip(problem.views.secrets, problem.views.places, strict=True) if problem.views else ()
    return [*((secret, "") for secret in secrets), *in_views]


def _lowest_count(problem: Problem) -> int:
    """The threshold if every basket that deletions could empty were emptied. A true bound must allow for that."""
    if not problem.min_support.is_share or problem.moves:
        return problem.min_count
    cells = find_editable(problem, problem.secrets, locked_pairs(problem))
    emptiable = np.count_nonzero(cells.editable.lengths == problem.lengths[cells.problem_rows])
    return min(problem.min_count, problem.min_support.count(problem.transaction_count - int(emptiable)))
