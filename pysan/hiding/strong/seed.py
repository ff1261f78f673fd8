"""Random choices that a recipient cannot repeat, though they have pysan and the release."""

import hashlib
import json

import numpy as np

from pysan.hiding.live_table import LiveTable
from pysan.policy.goal import Goal

_AT_ONCE = 1 << 18  # transactions


def private_seed(table: LiveTable, goal: Goal, seed: int) -> int:
    """A digest of the secrets, --seed and the source's distinct pairs.

    Transactions are numbered by tid and items are taken in the order of their labels, so neither the engine nor
    the order of the rows has a part in it.
    """
    order = sorted(range(len(table.labels)), key=table.labels.__getitem__)
    place = np.argsort(order)
    digest = hashlib.sha256(json.dumps([seed, list(map(str, goal.secrets)), sorted(table.labels)]).encode())
    txns = np.flatnonzero(table.found_lengths)
    for first in range(0, len(txns), _AT_ONCE):
        rows = table.as_found(txns[first : first + _AT_ONCE])
        keys = (rows.row_of_value.astype(np.int64) + first) << 32 | place[rows.values]
        digest.update(np.sort(keys).astype("<i8").tobytes())
    return int.from_bytes(digest.digest())
