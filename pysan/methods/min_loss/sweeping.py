"""The inner loop: visit rows, and in each delete, restore or swap one item for as long as that pays."""

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import NONE, Prices, SearchArrays, SearchState, Workspace
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.methods.min_loss.moves import make_move, move_penalty, price_of_slot, select_intact, survey_row
from pysan.methods.min_loss.pricing import price_rules
from pysan.problem.arrays import Flags, Ints

# Which moves a sweep may make: any; those that bring some secret nearer to hidden; those that delete nothing.
ANY, HIDING, RESTORING = range(3)


@Kernel
def sweep(
    arrays: SearchArrays,
    state: SearchState,
    prices: Prices,
    space: Workspace,
    order: Ints,
    edit_price: float,
    refresh: int,
    allowed: int,
) -> int:
    """Visit the rows in `order`, and count the moves. Rule prices are renewed every `refresh` moves."""
    rows, moves = arrays.rows, 0
    kinds_are_alike = arrays.views is None and prices.of_slots is None
    for kind in range(len(space.settled)):
        for place in range(4):
            space.settled[kind, place] = 0
    for turn in range(len(order)):
        row = order[turn]
        kind = rows.kind[row]
        slots = rows.column_starts[kind + 1] - rows.column_starts[kind]
        mask = 0
        for slot in range(slots):
            mask = mask * 31 + state.absent[rows.first_slot[row] + slot]
        place = 1 + mask % 3 if mask else 0
        space.work[0] += 20
        if kinds_are_alike and space.settled[kind, place] == mask + 1:
            continue
        for step in range(slots + 1):
            if not _find_move(arrays, state, prices, space, row, edit_price, allowed):
                if step == 0:
                    space.settled[kind, place] = mask + 1
                break
            make_move(arrays, state, prices, space, row, space.move[0], space.move[1])
            moves += 1
            if len(arrays.splits.worth) and moves % refresh == 0:
                price_rules(arrays, state, prices)
                space.work[0] += 3 * len(arrays.splits.worth) // 2 + 4 * len(state.support)
    return moves


def _find_move(
    arrays: SearchArrays,
    state: SearchState,
    prices: Prices,
    space: Workspace,
    row: int,
    edit_price: float,
    allowed: int,
) -> bool:
    rows, kind = arrays.rows, arrays.rows.kind[row]
    slots, gone = rows.column_starts[kind + 1] - rows.column_starts[kind], survey_row(arrays, state, space, row)
    words = rows.word_starts[kind + 1] - rows.word_starts[kind]
    best, found = -tuning.LEAST_GAIN, False
    for place in range(gone + 1):
        restored = space.gone[place]
        alone = move_penalty(arrays, state, prices, space, row, restored, NONE)
        # Only among rules can a deletion that hides nothing do good.
        worth_trying = tuning.FORBIDDEN if len(arrays.splits.worth) and restored == NONE else alone
        if allowed == HIDING:
            worth_trying = min(0.0, alone)
        space.work[0] += 40 + 4 * slots * (rows.secret_starts[kind + 1] - rows.secret_starts[kind])
        selected, regained = NONE, 0.0
        # The last turn deletes nothing.
        for turn in range(slots if allowed == RESTORING else 0, slots + (restored != NONE)):
            slot = turn if turn < slots else NONE
            if slot != NONE and state.absent[rows.first_slot[row] + slot]:
                continue
            change = move_penalty(arrays, state, prices, space, row, restored, slot)
            if change >= tuning.FORBIDDEN / 2 or (change >= worth_trying and (slot != NONE or allowed == HIDING)):
                continue
            if selected == NONE:
                selected = select_intact(arrays, space, kind, gone, restored)
                space.work[0] += words * (3 + gone)
                if restored != NONE:
                    regained = price_of_slot(arrays, prices, space, selected, row, restored, edit_price)
            cost = 0.0
            if slot != NONE:
                cost = price_of_slot(arrays, prices, space, selected, row, slot, edit_price)
            # Rounding in the sums must not pass for a gain, or two equal items would swap for ever.
            change += cost - regained + tuning.SUM_ROUNDING * abs(cost)
            if change < best:
                best, found = change, True
                space.move[0], space.move[1] = restored, slot
    return found


@Kernel
def move_to(arrays: SearchArrays, state: SearchState, prices: Prices, space: Workspace, absent: Flags) -> None:
    """Edit the state until exactly these slots are absent."""
    rows = arrays.rows
    for row in range(len(rows.kind)):
        for slot in range(rows.column_starts[rows.kind[row] + 1] - rows.column_starts[rows.kind[row]]):
            wanted = absent[rows.first_slot[row] + slot]
            if wanted != state.absent[rows.first_slot[row] + slot]:
                make_move(arrays, state, prices, space, row, NONE if wanted else slot, slot if wanted else NONE)
