"""What deleting or restoring a slot does to the secrets in views, through the parts that it belongs to."""

from pysan.methods.min_loss.arrays import NONE, Prices, SearchArrays, SearchState, ViewArrays, Workspace
from pysan.methods.min_loss.pricing import price_secret


def view_penalty(
    views: ViewArrays, state: SearchState, prices: Prices, space: Workspace, restored: int, deleted: int
) -> float:
    """The move is made and undone, since both of its slots may bear on one witness. Slots count from the first row."""
    penalty = 0.0
    for undoing in range(2):
        _relink(views, state, space, restored, 1 - 2 * undoing)
        _relink(views, state, space, deleted, 2 * undoing - 1)
        paid = _pay_falls(views, prices, space, restored) + _pay_falls(views, prices, space, deleted)
        if not undoing:
            penalty = paid
    return penalty


def move_in_views(
    arrays: SearchArrays, views: ViewArrays, state: SearchState, prices: Prices, space: Workspace, slot: int, step: int
) -> None:
    """Restore a slot (`step` 1) or delete it (-1)."""
    _relink(views, state, space, slot, step)
    for link in range(views.link_starts[slot], views.link_starts[slot + 1]):
        secret = views.secret[views.witness[views.linked_parts[link]]]
        if space.falls[secret, 0] or space.falls[secret, 1]:
            for side in range(2):
                state.secret_support[secret, side] -= space.falls[secret, side]
                space.falls[secret, side] = 0
            price_secret(arrays, state, prices, secret)


def _relink(views: ViewArrays, state: SearchState, space: Workspace, slot: int, step: int) -> None:
    """Count the slot in or out of its parts, and add to `space.falls` what that does to each secret."""
    if slot == NONE:
        return
    for link in range(views.link_starts[slot], views.link_starts[slot + 1]):
        part = views.linked_parts[link]
        stood = state.standing[part] > 0
        state.standing[part] += step
        if stood != (state.standing[part] > 0):
            witness = views.witness[part]
            for side in range(1 + views.in_antecedent[part]):
                was_broken = state.gaps[witness, side] > 0
                state.gaps[witness, side] -= step
                space.falls[views.secret[witness], side] += int(state.gaps[witness, side] > 0) - int(was_broken)
        space.work[0] += 5


def _pay_falls(views: ViewArrays, prices: Prices, space: Workspace, slot: int) -> float:
    """The penalties for the falls of the slot's secrets, which are cleared so that none is paid twice."""
    penalty = 0.0
    if slot != NONE:
        for link in range(views.link_starts[slot], views.link_starts[slot + 1]):
            secret = views.secret[views.witness[views.linked_parts[link]]]
            # A pair seldom lies in two witnesses of one secret. It is then priced as one, and still counted as two.
            fall, left_fall = min(1, max(-1, space.falls[secret, 0])), min(1, max(-1, space.falls[secret, 1]))
            penalty += prices.penalty[secret, fall + 1, left_fall + 1]
            space.falls[secret, 0] = space.falls[secret, 1] = 0
    return penalty
