"""The owner's coefficients, matched to the rows of a Problem."""

import numpy as np

from pysan.errors import InputError
from pysan.hiding.places import tid_labels
from pysan.methods.registry import find_method
from pysan.mining.source_stats import SourceStats
from pysan.policy.coefficients import read_coefficients
from pysan.problem.arrays import Floats, Ints

_NAMED = 3  # transactions in a message


def owner_coefficients(stats: SourceStats, txns: Ints) -> Floats | None:
    """None unless they are given and the method reads them. A computed one fills no gap: its scale is another."""
    policy, counts = stats.policy, stats.counts
    given = policy.search.coefficients
    if given is None or "coefficients" not in find_method(policy.search.method).settings_used:
        return None
    columns = len(counts.baskets.shape.tid)
    listed = read_coefficients(given, columns, policy.limits.max_file_size, policy.reading.encoding)
    costs = {_as_staged(tid): cost for tid, cost in listed.items()}
    tids = tid_labels(counts).take(txns).to_pylist()
    if missing := [tid for tid in tids if tid not in costs]:
        raise InputError(
            f"--coefficients has no cost for {len(missing):,} of the transactions that hold a secret, such as "
            f"{', '.join(map(repr, missing[:_NAMED]))}. List every transaction, with its tid as the source spells it."
        )
    return np.array([costs[tid] for tid in tids], dtype=np.float64)


def _as_staged(tid: tuple[str, ...]) -> str:
    """As `joined_tid` spells a tid of several columns."""
    return tid[0] if len(tid) == 1 else "".join(f"{len(part)}:{part}" for part in tid)
