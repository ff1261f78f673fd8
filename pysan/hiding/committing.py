"""From a method's deletions to the edits that the policy asks for. Nothing falls back in silence."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pysan.errors import PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.hiding.costs import with_locked
from pysan.hiding.deletions import Deletions
from pysan.hiding.rounds import Rounds
from pysan.mining.source_stats import SourceStats
from pysan.policy.patterns import Pattern
from pysan.problem.arrays import Ints
from pysan.problem.edits import Edits, Outcome
from pysan.problem.infeasible import InfeasibleError
from pysan.problem.problem import Problem, Quota, Secret

_ATTEMPTS = 50  # to find other deletions for those without a place


def hide(rounds: Rounds, stats: SourceStats, problem: Problem, solve: Callable[[Problem], Outcome]) -> Outcome:
    """Solve `rounds.problem` with the places in view, and make the edits. The outcome claims only what still holds."""
    placeable = with_places(rounds, stats, problem)
    try:
        outcome = solve(placeable)
    except InfeasibleError:
        if placeable is problem:
            raise
        # Committing then places what it can, and deletes the rest or says what stands in the way.
        outcome = solve(problem)
    return outcome if commit(rounds, stats, problem, outcome.edits, placeable) else Outcome(outcome.edits)


def with_places(rounds: Rounds, stats: SourceStats, problem: Problem) -> Problem:
    """Pairs that have no place are locked, and those that compete for places share a quota."""
    if rounds.editing.deletes or not len(problem.transactions):
        return problem
    rows = problem.transactions
    pairs = np.flatnonzero(np.isin(rows.values, [item for secret in problem.secrets for item in secret.items]))
    with stage("place"):
        room = rounds.placer.room(*rounds.numbered(stats, problem.txns[rows.row_of_value[pairs]], rows.values[pairs]))
    pool, locked = np.full(len(rows.values), -1), np.zeros(len(rows.values), dtype=bool)
    locked[pairs] = room.capacity[room.pool] == 0
    scarce = (np.bincount(room.pool, minlength=len(room.capacity)) > room.capacity)[room.pool] & ~locked[pairs]
    pool[pairs[scarce]] = room.pool[scarce]
    quota = Quota("the places for moved rows", "give --delete-unplaced", pool, np.ones(len(pool)), 1.0 * room.capacity)
    quotas = (*problem.quotas, *[quota] * bool(scarce.any()))
    return replace(with_locked(problem, locked), quotas=quotas, moves=rounds.editing.edit == "move")


def commit(
    rounds: Rounds, stats: SourceStats, problem: Problem, edits: Edits, placeable: Problem | None = None
) -> bool:
    """Delete, move or replace the pairs that a method chose. True if the edits are made just as they are.

    A deletion that the policy bars, or that finds no place, gives way to another one that hides as much.
    """
    if rounds.editing.deletes:
        made = edits if problem.locked is None and not problem.quotas else _allowed(rounds, problem, edits)
        rounds.add_chosen(stats, problem, made)
        return made is edits
    chosen = Deletions(placeable or with_places(rounds, stats, problem))
    wanted = chosen.pairs(edits.deleted)
    waiting = np.append(chosen.delete(wanted.tolist()), chosen.substitute())
    for _ in range(_ATTEMPTS):
        if not len(waiting):
            break
        chosen.undo(
            waiting[rounds.place(*rounds.numbered(stats, problem.txns[chosen.rows[waiting]], chosen.items[waiting]))]
        )
        waiting = chosen.substitute()
    chosen.undo(waiting)
    if chosen.shown() and rounds.editing.delete_unplaced:
        _delete_rest(rounds, stats, problem, chosen, wanted)
    else:
        _require_hidden(rounds, problem, chosen)
        _note_changes(rounds, chosen, wanted, "had no place or were not allowed")
    return not len(wanted) and not chosen.gone.any()


def _allowed(rounds: Rounds, problem: Problem, edits: Edits) -> Edits:
    chosen = Deletions(problem)
    wanted = chosen.pairs(edits.deleted)
    barred = {problem.labels.index(label) for label in rounds.places.never_edit if label in problem.labels}
    inserted = edits.inserted[~np.isin(edits.inserted[:, 1], list(barred))]
    if len(chosen.delete(wanted.tolist())) == len(wanted) and len(inserted) == len(edits.inserted):
        return edits
    chosen.substitute()
    _require_hidden(rounds, problem, chosen)
    _note_changes(rounds, chosen, wanted, "were not allowed")
    return Edits.of(np.column_stack([chosen.rows, chosen.items])[chosen.gone], inserted, edits.appended)


def _delete_rest(rounds: Rounds, stats: SourceStats, problem: Problem, placed: Deletions, wanted: Ints) -> None:
    rest = Deletions(problem)
    rest.assume(np.flatnonzero(placed.gone))
    pairs = rest.substitute(preferred=wanted)
    _require_hidden(rounds, problem, rest)
    rounds.add_chosen(stats, problem, Edits.of(np.column_stack([rest.rows, rest.items])[pairs]))


def _note_changes(rounds: Rounds, chosen: Deletions, wanted: Ints, why: str) -> None:
    if dropped := int((~chosen.gone[wanted]).sum()):
        others = int(chosen.gone.sum()) - len(wanted) + dropped
        notice(
            f"{dropped:,} of the pairs that {rounds.method.name} chose {why}; {others:,} others were edited instead."
        )


def _require_hidden(rounds: Rounds, problem: Problem, chosen: Deletions) -> None:
    shown = chosen.shown()
    if not shown or rounds.original.policy.hiding.allow_exposed:
        return
    (secret, support), editing = shown[0], rounds.editing
    verb = {"delete": "Deleting", "move": "Moving", "replace": "Replacing"}[editing.edit]
    pattern = Pattern.of(problem.name(secret.items), problem.name(secret.antecedent))
    more = f" The same holds for {len(shown) - 1:,} more of the secrets." if shown[1:] else ""
    why, remedy = _obstacle(rounds, problem, secret)
    raise PolicyNotMetError(
        f"{verb} rows does not hide {pattern}: its support stays at {support:,}, where {secret.ceiling:,} would hide "
        f"it, because {why}.{more} Nothing was published. {remedy}"
    )


def _obstacle(rounds: Rounds, problem: Problem, secret: Secret) -> tuple[str, str]:
    editing, names = rounds.editing, problem.name(secret.items)
    if rounds.places.never_edit.issuperset(names):
        return "never_edit lists each of its items", "Take one of them out of never_edit."
    if editing.deletes or editing.delete_unplaced or _is_unhideable(problem, secret):
        if problem.quotas:
            return "more edits would pass --max-value-change", "Raise --max-value-change."
        return "its other transactions may not be edited", "Loosen the policy."
    loosen = "loosen --within, " if editing.within else ""
    remedy = (
        f"To go on, {loosen}choose another --edit, or give --delete-unplaced to delete the rows that have no place."
    )
    barred = " (and never_edit lists one of its items)" if rounds.places.never_edit.intersection(names) else ""
    return rounds.placer.obstacle(tuple(rounds.table.numbers(names).tolist())) + barred, remedy


def _is_unhideable(problem: Problem, secret: Secret) -> bool:
    """Even by deleting."""
    plain = Deletions(replace(problem, secrets=(secret,)))
    plain.substitute()
    return bool(plain.shown())
