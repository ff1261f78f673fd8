"""Views for a method that knows none: it is run again for each secret that one shows.

It is given that secret's witnesses as its transactions, and an item that it deletes from one leaves all of its rows.
"""

from dataclasses import replace

import numpy as np

from pysan.hiding.borders import with_borders
from pysan.hiding.deletions import Deletions
from pysan.methods.registry import Method
from pysan.mining.source_stats import SourceStats
from pysan.problem.arrays import Flags, Ints, Ragged
from pysan.problem.edits import Edits, Outcome
from pysan.problem.infeasible import InfeasibleError
from pysan.problem.problem import Problem, Secret
from pysan.problem.witnesses import Witnesses

_DOUBT = "another method may find a way"


def hide_one_by_one(stats: SourceStats, problem: Problem, method: Method) -> Outcome:
    assert problem.views is not None
    witnesses, made = problem.views.witnesses, Deletions(problem)
    locked = np.zeros(len(made.gone), dtype=bool) if problem.locked is None else problem.locked
    breakable = witnesses.breakable(locked)
    whole = with_borders(stats, problem, method) if method.holds_borders else problem
    # The neediest first, since their deletions often hide the others too.
    for number in np.argsort([-secret.need for secret in problem.views.secrets], kind="stable").tolist():
        secret, place = problem.views.secrets[number], problem.views.places[number]
        parts = np.flatnonzero(witnesses.secret[witnesses.part_witness] == number)
        if "delete" not in method.edit_kinds and secret.shows:
            failure = f"{method.name} deletes nothing, and so cannot hide {problem.describe(secret)} {place}"
            raise InfeasibleError(failure, "Use a method that deletes.", _DOUBT)
        while True:
            posed, part_of_pair = _as_transactions(whole, secret, witnesses, parts, made.gone)
            if not posed.needs_edits:
                break
            posed = replace(posed, locked=~np.append(breakable, False)[part_of_pair])
            chosen = Deletions(posed)
            chosen.delete(chosen.pairs(method.algorithm.hide(posed, stats.policy.search).edits.deleted).tolist())
            chosen.substitute()
            if not chosen.gone.any():
                failure = f"{method.name} cannot hide {problem.describe(secret)} {place} with the rows that it may edit"
                raise InfeasibleError(failure, "Loosen the policy, or use min-loss.", _DOUBT)
            for part in part_of_pair[chosen.gone].tolist():
                pairs = witnesses.pairs[part]
                pairs = pairs[~made.gone[pairs]]
                if len(allowed := made.delete(pairs.tolist())) < len(pairs):
                    made.undo(allowed)
                    breakable[part] = False
    return Outcome(Edits.of(np.column_stack([made.rows, made.items])[made.gone]))


def _as_transactions(
    problem: Problem, secret: Secret, witnesses: Witnesses, parts: Ints, gone: Flags
) -> tuple[Problem, Ints]:
    """The secret's witnesses as they stand, with the other items of their rows. Also each pair's part, or -1."""
    pairs = witnesses.pairs.take(parts)
    stands = Ragged(pairs.starts, (~gone[pairs.values]).astype(np.int8)).sums() > 0
    _, row_of_part = np.unique(witnesses.part_witness[parts], return_inverse=True)
    count = int(row_of_part.max()) + 1
    sources = problem.transactions.row_of_value[pairs.values]
    row, source = np.unique(np.column_stack([row_of_part[pairs.row_of_value], sources]), axis=0).T
    beside = Ragged(problem.transactions.starts, np.where(gone, -1, problem.transactions.values)).take(source)
    others = (beside.values >= 0) & ~np.isin(beside.values, secret.items)
    own = row_of_part[stands].astype(np.int64) << 32 | witnesses.item[parts[stands]]
    keys = np.union1d(row[beside.row_of_value[others]].astype(np.int64) << 32 | beside.values[others], own)
    part_of_pair = np.full(len(keys), -1)
    part_of_pair[np.searchsorted(keys, own)] = parts[stands]

    held, on_left = (
        np.bincount(row_of_part[each], minlength=count) for each in (stands, stands & witnesses.in_antecedent[parts])
    )
    now = replace(
        secret,
        support=int((held == len(secret.items)).sum()),
        antecedent_support=int((on_left == len(secret.antecedent)).sum()) if secret.is_rule else 0,
    )
    # The other secrets stay, as hidden ones, since their supersets are not worth keeping.
    rest = [
        replace(each, ceiling=each.support)
        for each in problem.secrets
        if (each.items, each.antecedent) != (now.items, now.antecedent)
    ]
    costs = problem.coefficients
    posed = replace(
        problem,
        secrets=(now, *rest),
        transactions=Ragged.from_pairs(keys >> 32, keys & 0xFFFFFFFF, count),
        txns=np.arange(count),
        lengths=np.bincount(row, problem.lengths[source], count).astype(np.int64),
        coefficients=None if costs is None else np.bincount(row, costs[source], count).astype(np.float64),
        pair_values=None,
        locked=None,
        quotas=(),
        moves=False,
        views=None,
    )
    return posed, part_of_pair
