"""The inner loop: visit rows, and in each delete, restore or swap one item for as long as that pays."""

from typing import NamedTuple

import numpy as np

from pysan.methods.min_loss.arrays import ANTECEDENT, Prices, SearchArrays, SearchState
from pysan.methods.min_loss.compiler.instructions import count_ones, lowest_one, selected_sum
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.methods.min_loss.pricing import FORBIDDEN, price_entries, price_rules, price_secret
from pysan.problem.arrays import Flags, Ints

NONE = -1  # in place of a slot
# Which moves a sweep may make: any; those that bring some secret nearer to hidden; those that delete nothing.
ANY, HIDING, RESTORING = range(3)


class Workspace(NamedTuple):
    """Working space for the row in hand."""

    gone: Ints  # its absent slots, and last NONE
    missing: Ints  # [its secret, (whole, left side)]: how many items are absent
    selection: Ints  # rows of (block of prices, word, bits), for `selected_sum`
    settled: Ints  # [kind, 4]: hashes of masks that this sweep has found no move for
    move: Ints  # (slot to restore, slot to delete)
    work: Ints  # one running count, in about nanoseconds

    @classmethod
    def of(cls, arrays: SearchArrays) -> "Workspace":
        rows = arrays.rows
        slots, secrets, words = (
            int(np.diff(starts).max(initial=0)) for starts in (rows.column_starts, rows.secret_starts, rows.word_starts)
        )
        shapes = (slots + 1, (secrets, 2), (2 * words + 1, 3), (len(rows.word_starts), 4), 2, 1)
        return cls._make(np.zeros(shape, dtype=np.int64) for shape in shapes)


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
        if space.settled[kind, place] == mask + 1:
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


def _survey_row(arrays: SearchArrays, state: SearchState, space: Workspace, row: int) -> int:
    """Fill in `gone` and `missing`, and return the number of absent slots."""
    rows, kind = arrays.rows, arrays.rows.kind[row]
    first, gone = rows.column_starts[kind], 0
    for slot in range(rows.column_starts[kind + 1] - first):
        if state.absent[rows.first_slot[row] + slot]:
            space.gone[gone] = slot
            gone += 1
    space.gone[gone] = NONE
    for held in range(rows.secret_starts[kind + 1] - rows.secret_starts[kind]):
        at = rows.secret_starts[kind] + held
        whole, left = 0 if rows.supports_whole[at] else 2, 0
        for place in range(gone):
            side = arrays.secrets.sides[rows.secrets[at], rows.columns[first + space.gone[place]]]
            whole += side & 1
            left += side // ANTECEDENT
        space.missing[held, 0], space.missing[held, 1] = whole, left
    return gone


def _falls(
    arrays: SearchArrays, space: Workspace, kind: int, held: int, restored: int, deleted: int
) -> tuple[int, int, int]:
    """One of the row's secrets, and how far a move lowers its support and its left side's."""
    rows = arrays.rows
    secret, first = rows.secrets[rows.secret_starts[kind] + held], rows.column_starts[kind]
    back = arrays.secrets.sides[secret, rows.columns[first + restored]] if restored != NONE else 0
    out = arrays.secrets.sides[secret, rows.columns[first + deleted]] if deleted != NONE else 0
    whole, left = space.missing[held, 0], space.missing[held, 1]
    return (
        secret,
        int(whole - (back & 1) + (out & 1) > 0) - int(whole > 0),
        int(left - back // ANTECEDENT + out // ANTECEDENT > 0) - int(left > 0),
    )


def _secret_penalty(
    arrays: SearchArrays, prices: Prices, space: Workspace, kind: int, restored: int, deleted: int
) -> float:
    penalty = 0.0
    for held in range(arrays.rows.secret_starts[kind + 1] - arrays.rows.secret_starts[kind]):
        secret, fall, left_fall = _falls(arrays, space, kind, held, restored, deleted)
        penalty += prices.penalty[secret, fall + 1, left_fall + 1]
    return penalty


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
    first = rows.column_starts[kind]
    slots, gone = rows.column_starts[kind + 1] - first, _survey_row(arrays, state, space, row)
    words = rows.word_starts[kind + 1] - rows.word_starts[kind]
    best, found = -1e-9, False
    for place in range(gone + 1):
        restored = space.gone[place]
        alone = _secret_penalty(arrays, prices, space, kind, restored, NONE)
        # Only among rules can a deletion that hides nothing do good.
        worth_trying = FORBIDDEN if len(arrays.splits.worth) and restored == NONE else alone
        if allowed == HIDING:
            worth_trying = min(0.0, alone)
        space.work[0] += 40 + 4 * slots * (rows.secret_starts[kind + 1] - rows.secret_starts[kind])
        selected, regained = NONE, 0.0
        # The last turn deletes nothing.
        for turn in range(slots if allowed == RESTORING else 0, slots + (restored != NONE)):
            slot = turn if turn < slots else NONE
            if slot != NONE and state.absent[rows.first_slot[row] + slot]:
                continue
            change = _secret_penalty(arrays, prices, space, kind, restored, slot)
            if change >= FORBIDDEN / 2 or (change >= worth_trying and (slot != NONE or allowed == HIDING)):
                continue
            if selected == NONE:
                selected = _select_intact(arrays, space, kind, gone, restored)
                space.work[0] += words * (3 + gone)
                if restored != NONE:
                    regained = _price_of_slot(arrays, prices, space, selected, first + restored, edit_price)
            cost = 0.0
            if slot != NONE:
                cost = _price_of_slot(arrays, prices, space, selected, first + slot, edit_price)
            # Rounding in the sums must not pass for a gain, or two equal items would swap for ever.
            change += cost - regained + 1e-5 * abs(cost)
            if change < best:
                best, found = change, True
                space.move[0], space.move[1] = restored, slot
    return found


def _price_of_slot(
    arrays: SearchArrays, prices: Prices, space: Workspace, selected: int, at: int, edit_price: float
) -> float:
    column = arrays.rows.columns[at]
    space.work[0] += 10 + selected
    harm = selected_sum(prices.of_entries, space.selection, selected, arrays.rows.has_column[column])
    return float(float(harm) * prices.bias[column] + edit_price * float(arrays.rows.edit_cost[at]))


def _broken_by_others(arrays: SearchArrays, space: Workspace, kind: int, word: int, gone: int, restored: int) -> int:
    broken = 0
    for place in range(gone):
        if space.gone[place] != restored:
            broken |= arrays.rows.has_column[
                arrays.rows.columns[arrays.rows.column_starts[kind] + space.gone[place]], word
            ]
    return broken


def _select_intact(arrays: SearchArrays, space: Workspace, kind: int, gone: int, restored: int) -> int:
    """List the entries that the row supports once `restored` is back. Those it mends have the price of restoring."""
    rows, selected = arrays.rows, 0
    restored_column = rows.columns[rows.column_starts[kind] + max(restored, 0)]
    for at in range(rows.word_starts[kind], rows.word_starts[kind + 1]):
        word = rows.words[at]
        intact = rows.bits[at] & ~_broken_by_others(arrays, space, kind, word, gone, restored)
        if restored != NONE:
            mended = intact & rows.has_column[restored_column, word]
            selected = _select(space, selected, word + rows.has_column.shape[1], word, mended)
            intact ^= mended
        selected = _select(space, selected, word, word, intact)
    return selected


def _select(space: Workspace, selected: int, block: int, word: int, bits: int) -> int:
    """Write always and count only if there are bits: a branch here would often be mispredicted."""
    space.selection[selected, 0], space.selection[selected, 1], space.selection[selected, 2] = block, word, bits
    return selected + (bits != 0)


def make_move(
    arrays: SearchArrays, state: SearchState, prices: Prices, space: Workspace, row: int, restored: int, deleted: int
) -> None:
    rows, kind = arrays.rows, arrays.rows.kind[row]
    first, gone = rows.column_starts[kind], _survey_row(arrays, state, space, row)
    for held in range(rows.secret_starts[kind + 1] - rows.secret_starts[kind]):
        secret, fall, left_fall = _falls(arrays, space, kind, held, restored, deleted)
        if fall or left_fall:
            state.secret_support[secret, 0] -= fall
            state.secret_support[secret, 1] -= left_fall
            price_secret(arrays, state, prices, secret)
    for at in range(rows.word_starts[kind], rows.word_starts[kind + 1]):
        word = rows.words[at]
        intact = rows.bits[at] & ~_broken_by_others(arrays, space, kind, word, gone, restored)
        back = rows.has_column[rows.columns[first + restored], word] if restored != NONE else 0
        out = rows.has_column[rows.columns[first + deleted], word] if deleted != NONE else 0
        _shift_supports(arrays, state, prices, 64 * word, intact & back & ~out, intact & out & ~back)
    space.work[0] += 100 + 40 * (rows.word_starts[kind + 1] - rows.word_starts[kind])
    if restored != NONE:
        state.absent[rows.first_slot[row] + restored] = False
    if deleted != NONE:
        state.absent[rows.first_slot[row] + deleted] = True


def _shift_supports(
    arrays: SearchArrays, state: SearchState, prices: Prices, first: int, raised: int, lowered: int
) -> None:
    changed = raised | lowered
    if count_ones(changed) > 6:
        for place in range(64):
            state.support[first + place] += ((raised >> place) & 1) - ((lowered >> place) & 1)
        price_entries(arrays, state, prices, first, 64)
        return
    while changed:
        place = lowest_one(changed)
        state.support[first + place] += 1 if (raised >> place) & 1 else -1
        price_entries(arrays, state, prices, first + place, 1)
        changed &= changed - 1


@Kernel
def move_to(arrays: SearchArrays, state: SearchState, prices: Prices, space: Workspace, absent: Flags) -> None:
    """Edit the state until exactly these slots are absent."""
    rows = arrays.rows
    for row in range(len(rows.kind)):
        for slot in range(rows.column_starts[rows.kind[row] + 1] - rows.column_starts[rows.kind[row]]):
            wanted = absent[rows.first_slot[row] + slot]
            if wanted != state.absent[rows.first_slot[row] + slot]:
                make_move(arrays, state, prices, space, row, NONE if wanted else slot, slot if wanted else NONE)
