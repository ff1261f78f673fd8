"""The transactions that one item may leave or join in a round of the search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from pysan.auditing.occurrences import length_band
from pysan.editing.edit_table import transferred
from pysan.hiding.costs import pair_values
from pysan.hiding.rounds import Rounds
from pysan.hiding.strong.bitmaps import SampleBitmaps
from pysan.problem.arrays import Flags, Floats, Ints, Itemset

_LEAST = 1500  # transactions to choose from, on each side
_OVERSAMPLING = 6
_EDIT_COST = 0.4  # in lost itemsets, for editing as many pairs as the threshold


@dataclass(frozen=True, eq=False)
class Choices:
    """The arrays go with `txns`."""

    item: int
    txns: Ints
    bitmaps: SampleBitmaps
    found: Flags  # the source has the item there
    group: Ints | None  # where rows move: each group is to keep its number of them
    band: Ints  # of the length, not counting the item
    band_sizes: Ints  # how many of the source's transactions with the item are in each
    band_gains: Ints  # and how many more are now, before this round
    edit_cost: Floats  # of differing from the source
    value: Floats  # of the item's rows, where --max-value-change bounds their loss
    value_room: float  # how much more may be lost


def choose_transactions(
    rounds: Rounds,
    item: int,
    secrets: Sequence[Itemset],
    partners: Ints,
    others: Ints,
    edit: str,
    draw: np.random.Generator,
) -> Choices:
    """All that support a secret with the item, and a sample of the rest.

    `partners` are the items of the itemsets at risk with it. `others` are all items whose presence is needed.
    """
    table, group, min_count = rounds.table, rounds.places.group, rounds.original.min_count
    holds, found = table.holds(item), table.held(item)
    may_return = _may_return(rounds, item, edit)
    is_open = (group >= 0) & (holds | may_return)
    completes = np.zeros(len(table), dtype=bool)
    for secret in secrets:
        if item in secret:
            rests = [table.holds(other) | table.held(other) for other in secret if other != item]
            completes |= np.logical_and.reduce([is_open, *rests])
    needed = completes | (is_open & (holds != found))
    size = max(_LEAST, 3 * int(needed.sum()) // 2, min(2 * int(holds.sum()), 12 * min_count))

    band = length_band(np.maximum(table.lengths - holds, 0))
    band_sizes = np.bincount(band[found], minlength=band.max() + 1)
    txns = [np.flatnonzero(needed), _sample(rounds, (is_open & ~needed) * 1.0, size, partners, draw)]
    if edit == "move":
        # A moved row should look at home, so places are offered by length and by group as the item's rows are spread.
        is_place = (group >= 0) & ~holds & ~found
        weight = is_place * ((band_sizes + 0.1) / np.maximum(np.bincount(band, is_place), 1))[band]
        demand = np.bincount(group[is_open], 1 + 3 * completes[is_open], group.max() + 1)
        supply = np.bincount(group[is_place], weight[is_place], len(demand))
        weight[is_place] *= (demand / np.maximum(supply, 1e-9))[group[is_place]]
        txns.append(_sample(rounds, weight, 2 * size, partners, draw))
    chosen = np.sort(np.concatenate(txns))
    edit_cost = draw.uniform(0.6, 1.4, len(chosen)) * _EDIT_COST / min_count
    value, value_room = _values(rounds, item, chosen) if edit == "delete" else (np.zeros(len(chosen)), np.inf)
    if value.any():
        edit_cost *= 0.5 + 0.5 * value / value.mean()
    return Choices(
        item=item,
        txns=chosen,
        bitmaps=SampleBitmaps(others, *table.pairs(chosen), len(chosen)),
        found=found[chosen],
        group=group[chosen] if edit == "move" else None,
        band=band[chosen],
        band_sizes=band_sizes,
        band_gains=np.bincount(band[holds], minlength=len(band_sizes)) - band_sizes,
        edit_cost=edit_cost,
        value=value,
        value_room=value_room,
    )


def _may_return(rounds: Rounds, item: int, edit: str) -> Flags:
    """Where an earlier edit of the item may be taken back."""
    table, label = rounds.table, rounds.table.labels[item]
    flags = np.zeros(len(table), dtype=bool)
    if edit == "move":
        moves = transferred(rounds.edits).filter(pc.field("item") == label)
        flags[rounds.places.txns_of(moves["from_tid"])] = True
    elif rounds.editing.deletes:
        flags = table.held(item) & ~table.holds(item)
    flags[rounds.places.txns_of(rounds.withheld.filter(pc.field("item") == label)["tid"])] = False
    return flags


def _sample(rounds: Rounds, weight: Floats, size: int, partners: Ints, draw: np.random.Generator) -> Ints:
    """Half by weight alone, and half favouring transactions with the rarer partners, which can save an itemset."""
    txns = np.flatnonzero(weight)
    if len(txns) <= size:
        return txns
    keys, most = draw.exponential(size=len(txns)) / weight[txns], min(_OVERSAMPLING * size, len(txns))
    first = np.argpartition(keys, most - 1)[:most]
    txns = txns[first[np.argsort(keys[first])]]
    plain, further = txns[: size // 2], txns[size // 2 :]
    rows, items = rounds.table.pairs(further)
    wanted = np.isin(items, partners)
    rarity = (1 << 20) // np.bincount(items[wanted])[items[wanted]]
    interest = np.sqrt(np.bincount(rows[wanted], rarity, len(further))) + 1
    return np.append(plain, further[np.argsort(draw.exponential(size=len(further)) / interest)[: size // 2]])


def _values(rounds: Rounds, item: int, txns: Ints) -> tuple[Floats, float]:
    editing, table = rounds.editing, rounds.table
    if editing.value is None:
        return np.zeros(len(txns)), np.inf
    found, values = np.flatnonzero(table.held(item)), np.zeros(len(table))
    values[found] = pair_values(rounds.original.counts, editing, table.labels, found, np.full(len(found), item))
    if editing.max_value_change is None:
        return np.abs(values[txns]), np.inf
    spent = np.abs(values[~table.holds(item)]).sum()
    return np.abs(values[txns]), max(0, float(editing.max_value_change) * abs(values.sum()) - spent)
