"""Moves that span rows. A customer stops supporting a secret only when an item has left every one of their baskets,
so no deletion but the last would pay by itself.
"""

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import NONE, Prices, SearchArrays, SearchState, ViewArrays, Workspace
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.methods.min_loss.moves import make_move, move_penalty, price_of_slot, select_intact, survey_row
from pysan.methods.min_loss.pricing import price_rules
from pysan.methods.min_loss.sweeping import HIDING
from pysan.problem.arrays import Ints


@Kernel
def sweep_witnesses(
    arrays: SearchArrays,
    state: SearchState,
    prices: Prices,
    space: Workspace,
    order: Ints,
    edit_price: float,
    refresh: int,
    allowed: int,
) -> int:
    """For each witness in `order`, try to break it by each of its parts in turn, and then to mend it."""
    views, moves = arrays.views, 0
    if views is None:
        return 0
    for turn in range(len(order)):
        witness = order[turn]
        first, beyond = views.part_starts[witness], views.part_starts[witness + 1]
        for place in range(beyond - first + 1):
            # Where it starts varies, since the first part that pays is taken.
            part = first + (place + turn) % (beyond - first) if place < beyond - first else NONE
            if not _is_worth_trying(views, state, prices, witness, part, allowed):
                continue
            if _try(arrays, views, state, prices, space, witness, part, edit_price):
                moves += 1
                if len(arrays.splits.worth) and moves % refresh == 0:
                    price_rules(arrays, state, prices)
                    space.work[0] += 3 * len(arrays.splits.worth) // 2 + 4 * len(state.support)
    return moves


def _is_worth_trying(
    views: ViewArrays, state: SearchState, prices: Prices, witness: int, part: int, allowed: int
) -> bool:
    is_broken = state.gaps[witness, 0] > 0
    if part == NONE:
        return bool(is_broken and allowed != HIDING)
    if not views.breakable[part] or not state.standing[part]:
        return False
    if is_broken:
        return allowed != HIDING
    return bool(prices.penalty[views.secret[witness], 2, 1 + views.in_antecedent[part]] < 0)


def _try(
    arrays: SearchArrays,
    views: ViewArrays,
    state: SearchState,
    prices: Prices,
    space: Workspace,
    witness: int,
    part: int,
    edit_price: float,
) -> bool:
    """Delete a part, or with NONE mend the witness. Then restore what pays in its other parts. Undo all unless it pays.

    The moves are really made, one by one, so that each is priced after the ones before it.
    """
    made, total, size = 0, 0.0, 0.0
    for step in range(1 + views.part_starts[witness + 1] - views.part_starts[witness]):
        other = views.part_starts[witness] + step - 1 if step else part
        if other == NONE or (step and other == part):
            continue
        for at in range(views.slot_starts[other], views.slot_starts[other + 1]):
            slot = views.slots[at]
            if state.absent[slot] != (step > 0) or total >= tuning.FORBIDDEN / 2:
                continue
            change = _price_of_toggle(arrays, views, state, prices, space, slot, edit_price)
            must = not step or (part == NONE and not state.standing[other] and change < tuning.FORBIDDEN / 2)
            if must or change < 0:
                _toggle(arrays, views, state, prices, space, slot)
                space.toggled[made] = slot
                made, total, size = made + 1, total + change, size + abs(change)
    if total < -tuning.LEAST_GAIN - tuning.SUM_ROUNDING * size:
        return True
    for place in range(made):
        _toggle(arrays, views, state, prices, space, space.toggled[made - 1 - place])
    return False


def _price_of_toggle(
    arrays: SearchArrays,
    views: ViewArrays,
    state: SearchState,
    prices: Prices,
    space: Workspace,
    slot: int,
    edit_price: float,
) -> float:
    row = views.slot_rows[slot]
    own = slot - arrays.rows.first_slot[row]
    restored, deleted = own if state.absent[slot] else NONE, NONE if state.absent[slot] else own
    gone = survey_row(arrays, state, space, row)
    selected = select_intact(arrays, space, arrays.rows.kind[row], gone, restored)
    price = price_of_slot(arrays, prices, space, selected, row, own, edit_price)
    space.work[0] += 100 + 4 * selected
    return move_penalty(arrays, state, prices, space, row, restored, deleted) + (-price if deleted == NONE else price)


def _toggle(
    arrays: SearchArrays, views: ViewArrays, state: SearchState, prices: Prices, space: Workspace, slot: int
) -> None:
    row = views.slot_rows[slot]
    own = slot - arrays.rows.first_slot[row]
    make_move(
        arrays, state, prices, space, row, own if state.absent[slot] else NONE, NONE if state.absent[slot] else own
    )
