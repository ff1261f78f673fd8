"""Rows that an integer program need not tell apart, and the ways to edit each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pysan.methods.min_loss import tuning
from pysan.methods.min_loss.arrays import SearchState
from pysan.methods.min_loss.search_model import SearchModel
from pysan.problem.arrays import Flags, Ints, Ragged


@dataclass(frozen=True)
class RowEdit:
    """One way to edit a row. The sets are bitmasks."""

    columns: tuple[int, ...]  # that it deletes
    secrets: int  # that it breaks, by number
    entries: int  # that it harms, by their place among the watched


@dataclass(frozen=True)
class RowGroup:
    rows: Ints
    choices: list[RowEdit]


def group_rows(
    model: SearchModel, secrets: Flags, watched: Ints, most_choices: int, *, singly: bool = False
) -> list[RowGroup] | None:
    """The rows of these secrets, by the secrets and watched entries that they hold. None if choices are too many.

    With `singly`, each row is a group, and keeps the choices that its own values or quotas could favour.
    """
    members = model.rows_holding(secrets)
    kinds, kind_of_member = np.unique(model.arrays.rows.kind[members], return_inverse=True)
    if len(kinds) * (len(secrets) + len(watched)) > tuning.MOST_GROUPING_CELLS:
        return None
    held = model.held.take(kinds)
    holds = np.zeros((len(kinds), len(secrets)), dtype=bool)
    holds[held.row_of_value, held.values] = secrets[held.values]
    reached = model.reaches(watched, kinds)
    in_secret, in_entry = model.arrays.secrets.sides[:, :-1].T > 0, model.has_columns(watched)
    slots = Ragged(model.arrays.rows.column_starts, model.arrays.rows.columns).take(kinds)
    deletable = np.zeros((len(kinds), len(model.items)), dtype=bool)
    deletable[slots.row_of_value, slots.values] = True
    deletable &= holds[:, secrets] @ in_secret[:, secrets].T
    _, examples, group_of_kind = np.unique(
        np.packbits(np.hstack([holds, reached, deletable]), axis=1), axis=0, return_index=True, return_inverse=True
    )
    group_of_member = group_of_kind[kind_of_member]
    if singly:
        examples, group_of_member = kind_of_member, np.arange(len(members))
    if len(examples) > most_choices:
        return None
    groups = []
    for number, example in enumerate(examples):
        columns = np.flatnonzero(deletable[example]).tolist()
        singles = [
            RowEdit((c,), _mask(in_secret[c] & holds[example]), _mask(in_entry[c] & reached[example])) for c in columns
        ]
        choices = _combinations(singles, most_choices, _is_within if singly else _beats)
        if choices is None:
            return None
        most_choices -= len(choices)
        groups.append(RowGroup(members[group_of_member == number], choices))
    return groups


def _combinations(singles: list[RowEdit], most: int, beats: Callable[[RowEdit, RowEdit], bool]) -> list[RowEdit] | None:
    """For each set of secrets that deletions can break, the ways that no other beats."""
    best = {0: [RowEdit((), 0, 0)]}
    for single in singles:
        for earlier in [choice for choices in best.values() for choice in choices if single.secrets & ~choice.secrets]:
            new = RowEdit(
                earlier.columns + single.columns, earlier.secrets | single.secrets, earlier.entries | single.entries
            )
            rivals = best.get(new.secrets, [])
            if not any(beats(rival, new) for rival in rivals):
                best[new.secrets] = [*(rival for rival in rivals if not beats(new, rival)), new]
        if sum(map(len, best.values())) > most + 1:
            return None
    return [choice for secrets, choices in best.items() if secrets for choice in choices]


def _beats(one: RowEdit, other: RowEdit) -> bool:
    return not one.entries & ~other.entries and len(one.columns) <= len(other.columns)


def _is_within(one: RowEdit, other: RowEdit) -> bool:
    return set(one.columns) <= set(other.columns)


def absent_slots(model: SearchModel, groups: Sequence[RowGroup], amounts: Sequence[float], near: SearchState) -> Flags:
    """`near`, with so many rows of each group edited by each choice. Rows that it edits already are taken first."""
    absent, amount = near.absent.copy(), iter(amounts)
    edited = np.bincount(model.slot_rows[absent], minlength=len(model.problem_rows)) > 0
    absent[np.isin(model.slot_rows, np.concatenate([group.rows for group in groups]))] = False
    for group in groups:
        rows = group.rows[np.argsort(~edited[group.rows], kind="stable")]
        for choice in group.choices:
            taken, rows = np.split(rows, [round(next(amount))])
            absent[model.slots_of(taken, choice.columns)] = True
    return absent


def _mask(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
