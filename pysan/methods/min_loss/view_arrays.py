"""From a Problem's witnesses to the search's arrays."""

import numpy as np

from pysan.methods.min_loss.arrays import ViewArrays
from pysan.methods.min_loss.editable import EditableCells
from pysan.problem.arrays import Flags, Ints, Ragged
from pysan.problem.witnesses import Witnesses


def view_arrays(witnesses: Witnesses, cells: EditableCells, locked: Flags, first_secret: int) -> ViewArrays:
    """The views' secrets are numbered on from `first_secret`."""
    slot_of = np.full(len(locked) + 1, -1)
    slot_of[cells.pairs] = np.arange(len(cells.pairs))
    slot_of[-1] = -1
    slot, part = slot_of[witnesses.pairs.values], witnesses.pairs.row_of_value
    slot, part = slot[slot >= 0], part[slot >= 0]
    slots = Ragged.from_pairs(part, slot, len(witnesses.pairs))
    links = slots.transposed(len(cells.pairs))
    return ViewArrays(
        slot_rows=cells.editable.row_of_value,
        link_starts=links.starts,
        linked_parts=links.values,
        witness=witnesses.part_witness.astype(np.int32),
        in_antecedent=np.ascontiguousarray(witnesses.in_antecedent),
        breakable=witnesses.breakable(locked),
        slot_starts=slots.starts,
        slots=slots.values,
        part_starts=witnesses.part_starts.astype(np.int64),
        secret=(witnesses.secret + first_secret).astype(np.int32),
    )


def spread_witnesses(views: ViewArrays) -> Ints:
    """Those that can be broken, and whose slots are not one to a part in one row."""
    slots = Ragged(views.slot_starts, views.slots)
    witness, rows = views.witness[slots.row_of_value], views.slot_rows[slots.values]
    spread = np.zeros(len(views.secret), dtype=bool)
    spread[witness[1:][(witness[1:] == witness[:-1]) & (rows[1:] != rows[:-1])]] = True
    spread[views.witness[slots.lengths > 1]] = True
    return np.intersect1d(np.flatnonzero(spread), views.witness[views.breakable]).astype(np.int32)
