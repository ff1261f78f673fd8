"""One move in one row: what it would cost, and making it. A row's slots are counted from its first."""

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import ANTECEDENT, NONE, Prices, QuotaArrays, SearchArrays, SearchState, Workspace
from pysan.methods.min_loss.compiler.instructions import count_ones, lowest_one, selected_sum
from pysan.methods.min_loss.links import move_in_views, view_penalty
from pysan.methods.min_loss.pricing import price_entries, price_secret


def survey_row(arrays: SearchArrays, state: SearchState, space: Workspace, row: int) -> int:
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


def move_penalty(
    arrays: SearchArrays, state: SearchState, prices: Prices, space: Workspace, row: int, restored: int, deleted: int
) -> float:
    """For what the move does to the secrets, and for overdrawing a pool. The row must have been surveyed."""
    kind, first, penalty = arrays.rows.kind[row], arrays.rows.first_slot[row], 0.0
    for held in range(arrays.rows.secret_starts[kind + 1] - arrays.rows.secret_starts[kind]):
        secret, fall, left_fall = _falls(arrays, space, kind, held, restored, deleted)
        penalty += prices.penalty[secret, fall + 1, left_fall + 1]
    back, out = NONE if restored == NONE else first + restored, NONE if deleted == NONE else first + deleted
    if arrays.views is not None:
        penalty += view_penalty(arrays.views, state, prices, space, back, out)
    if arrays.quotas is not None:
        overdraws = prices.quotas_are_hard[0] and out != NONE and _overdraws(arrays.quotas, state, back, out)
        penalty += tuning.FORBIDDEN * overdraws
    return penalty


def _overdraws(quotas: QuotaArrays, state: SearchState, back: int, out: int) -> bool:
    for quota in range(quotas.pool.shape[1]):
        pool, amount = quotas.pool[out, quota], quotas.amount[out, quota]
        if back != NONE and quotas.pool[back, quota] == pool:
            amount -= quotas.amount[back, quota]
        if amount > 0 and state.drawn[pool] + amount > quotas.limit[pool]:
            return True
    return False


def price_of_slot(
    arrays: SearchArrays, prices: Prices, space: Workspace, selected: int, row: int, slot: int, edit_price: float
) -> float:
    """Of its absence: the harm to the selected entries, and the edit itself."""
    at = arrays.rows.column_starts[arrays.rows.kind[row]] + slot
    column = arrays.rows.columns[at]
    space.work[0] += 10 + selected
    harm = selected_sum(prices.of_entries, space.selection, selected, arrays.rows.has_column[column])
    price = float(harm) * prices.bias[column] + edit_price * float(arrays.rows.edit_cost[at])
    if prices.of_slots is not None:
        price += prices.of_slots[arrays.rows.first_slot[row] + slot]
    return float(price)


def _broken_by_others(arrays: SearchArrays, space: Workspace, kind: int, word: int, gone: int, restored: int) -> int:
    broken = 0
    for place in range(gone):
        if space.gone[place] != restored:
            broken |= arrays.rows.has_column[
                arrays.rows.columns[arrays.rows.column_starts[kind] + space.gone[place]], word
            ]
    return broken


def select_intact(arrays: SearchArrays, space: Workspace, kind: int, gone: int, restored: int) -> int:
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
    first, gone = rows.column_starts[kind], survey_row(arrays, state, space, row)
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
        _set_slot(arrays, state, prices, space, rows.first_slot[row] + restored, 1)
    if deleted != NONE:
        _set_slot(arrays, state, prices, space, rows.first_slot[row] + deleted, -1)


def _set_slot(arrays: SearchArrays, state: SearchState, prices: Prices, space: Workspace, slot: int, step: int) -> None:
    state.absent[slot] = step < 0
    if arrays.views is not None:
        move_in_views(arrays, arrays.views, state, prices, space, slot, step)
    if arrays.quotas is not None:
        for quota in range(arrays.quotas.pool.shape[1]):
            if arrays.quotas.amount[slot, quota]:
                state.drawn[arrays.quotas.pool[slot, quota]] -= step * arrays.quotas.amount[slot, quota]


def _shift_supports(
    arrays: SearchArrays, state: SearchState, prices: Prices, first: int, raised: int, lowered: int
) -> None:
    changed = raised | lowered
    if count_ones(changed) >= tuning.WHOLE_WORD_FROM:
        for place in range(64):
            state.support[first + place] += ((raised >> place) & 1) - ((lowered >> place) & 1)
        price_entries(arrays, state, prices, first, 64)
        return
    while changed:
        place = lowest_one(changed)
        state.support[first + place] += 1 if (raised >> place) & 1 else -1
        price_entries(arrays, state, prices, first + place, 1)
        changed &= changed - 1
