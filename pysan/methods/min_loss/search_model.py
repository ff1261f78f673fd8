"""The search's arrays, and what a state of the search means: its score and its edits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pysan.methods.min_loss.arrays import SearchArrays, SearchState
from pysan.methods.min_loss.at_risk import AtRiskItemsets
from pysan.methods.min_loss.view_arrays import spread_witnesses
from pysan.problem.arrays import Flags, Floats, Ints, Ragged, ranges
from pysan.problem.edits import Edits
from pysan.problem.problem import Secret


class Score(NamedTuple):
    """Less is better, and an earlier field outweighs all later ones."""

    exposed: int
    firm_broken: int
    over_budget: int  # deletions beyond --max-deletions, and overdrawn pools
    loss: float
    value: float
    edits: int

    @property
    def is_feasible(self) -> bool:
        return not (self.exposed or self.firm_broken or self.over_budget)

    @property
    def harm(self) -> tuple[float, ...]:
        """All that counts before the size of the edits."""
        return self.exposed, self.firm_broken, self.over_budget, self.loss


@dataclass(frozen=True, eq=False)
class SearchModel:
    arrays: SearchArrays
    start: SearchState  # the source, unedited
    at_risk: AtRiskItemsets
    problem_rows: Ints  # by row
    items: Ints  # by column
    max_deletions: int | None
    values: Floats | None  # by slot, with a mean of 1
    secrets: Sequence[Secret]  # of the whole table. In the arrays, those in views follow them

    @property
    def has_rules(self) -> bool:
        return len(self.arrays.splits.worth) > 0

    @property
    def slots_differ(self) -> bool:
        """Whether rows of one kind may differ in what their slots cost."""
        return self.values is not None or self.arrays.quotas is not None

    @cached_property
    def slot_rows(self) -> Ints:
        rows = self.arrays.rows
        return np.repeat(np.arange(len(rows.kind)), np.diff(rows.column_starts)[rows.kind])

    @cached_property
    def slot_columns(self) -> Ints:
        rows = self.arrays.rows
        return Ragged(rows.column_starts, rows.columns).take(rows.kind).values

    def slots_of(self, rows: Ints, columns: tuple[int, ...]) -> Ints:
        """[row, column]"""
        return np.searchsorted(self._slot_keys, rows[:, None].astype(np.int64) * len(self.items) + columns)

    @cached_property
    def _slot_keys(self) -> Ints:
        return self.slot_rows * len(self.items) + self.slot_columns

    @cached_property
    def held(self) -> Ragged:
        """Each kind's secrets."""
        return Ragged(self.arrays.rows.secret_starts, self.arrays.rows.secrets)

    def rows_holding(self, secrets: Flags) -> Ints:
        holds = Ragged(self.held.starts, secrets.view(np.int8)[self.held.values]).sums() > 0
        by_row = holds[self.arrays.rows.kind]
        slots, linked = self._links
        by_row[self.slot_rows[slots[secrets[linked]]]] = True
        return np.flatnonzero(by_row).astype(np.int32)

    @cached_property
    def _links(self) -> tuple[Ints, Ints]:
        """Each slot with each secret that it holds up in a view."""
        if (views := self.arrays.views) is None:
            return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        slots = Ragged(views.link_starts, views.linked_parts).row_of_value
        return slots, views.secret[views.witness[views.linked_parts]]

    @cached_property
    def _spread(self) -> Ints:
        return spread_witnesses(self.arrays.views) if self.arrays.views else np.zeros(0, dtype=np.int32)

    def witnesses_across(self, rows: Ints) -> Ints:
        """The witnesses that take more than one slot to break or mend, and have one in these rows."""
        views = self.arrays.views
        if views is None or not len(self._spread):
            return self._spread
        chosen, touched = np.zeros(len(self.problem_rows), dtype=bool), np.zeros(len(views.secret), dtype=bool)
        chosen[rows] = True
        touched[views.witness[views.linked_parts[chosen[views.slot_rows[self._links[0]]]]]] = True
        found: Ints = self._spread[touched[self._spread]]
        return found

    @cached_property
    def needs(self) -> Ints:
        return self.shortfalls(self.start, self.arrays.secrets.by_confidence)

    def has_columns(self, entries: Ints) -> Flags:
        """[column, entry]: whether the entry has the item."""
        return (self.arrays.rows.has_column[:, entries >> 6] >> (entries & 63) & 1).astype(bool)

    def reaches(self, entries: Ints, kinds: Ints) -> Flags:
        """[kind, entry]: whether an edit in such a row can reach the entry."""
        rows, wanted = self.arrays.rows, np.unique(entries >> 6)
        lengths = np.diff(rows.word_starts)[kinds]
        at = ranges(rows.word_starts[kinds], lengths)
        found = np.isin(rows.words[at], wanted, kind="table")
        bits = np.zeros((len(kinds), len(wanted)), dtype="<i8")
        bits[np.repeat(np.arange(len(kinds)), lengths)[found], np.searchsorted(wanted, rows.words[at[found]])] = (
            rows.bits[at[found]]
        )
        octets = bits.view(np.uint8)[:, 8 * np.searchsorted(wanted, entries >> 6) + (entries >> 3 & 7)]
        return (octets >> (entries & 7).astype(np.uint8) & 1).astype(bool)

    def blame(self, state: SearchState, entry: int) -> Ints:
        """For each secret, how many of its rows have an edit that harms the entry."""
        entries, edited = np.array([entry]), np.flatnonzero(state.absent != self.start.absent)
        edited = edited[self.has_columns(entries)[self.slot_columns[edited], 0]]
        kinds, kind = np.unique(self.arrays.rows.kind[self.slot_rows[edited]], return_inverse=True)
        harmful = edited[self.reaches(entries, kinds)[kind, 0]]
        slots, linked = self._links
        held = self.held.take(self.arrays.rows.kind[self.slot_rows[harmful]])
        return np.bincount(np.append(held.values, linked[np.isin(slots, harmful)]), minlength=len(self.needs))

    def shortfalls(self, state: SearchState, by_confidence: Flags) -> Ints:
        secrets, (support, left) = self.arrays.secrets, state.secret_support.T
        lower = (left * secrets.numerator - 1) // secrets.denominator
        short: Ints = support - np.where(by_confidence, np.maximum(lower, secrets.ceiling), secrets.ceiling)
        return short

    def harmed(self, state: SearchState) -> Flags:
        """The entries on the wrong side of the threshold."""
        entries = self.arrays.entries
        wrong: Flags = (state.support >= entries.min_count) != (self.start.support >= entries.min_count)
        return wrong

    def deletions(self, state: SearchState) -> int:
        return int(np.count_nonzero(state.absent > self.start.absent))

    def rule_errors(self, state: SearchState) -> Floats:
        """For each split, about how many transactions it is from being as it was; 0 if it is."""
        entries, secrets, splits = self.arrays.entries, self.arrays.secrets, self.arrays.splits
        support = np.repeat(state.support[: len(splits.starts) - 1].astype(np.int64), np.diff(splits.starts))
        excess = support * secrets.denominator - state.support[splits.antecedents].astype(np.int64) * secrets.numerator
        margin = np.minimum(support - entries.min_count + 0.5, (excess + 0.5) / secrets.denominator)
        errors: Floats = np.maximum(0, -margin * splits.worth)
        return errors

    def score(self, state: SearchState) -> Score:
        entries, secrets, quotas = self.arrays.entries, self.arrays.secrets, self.arrays.quotas
        overdrawn = int(np.count_nonzero(state.drawn > quotas.limit)) if quotas else 0
        too_many = 0 if self.max_deletions is None else max(0, self.deletions(state) - self.max_deletions)
        harmed = self.harmed(state)
        loss = float(np.abs(self.at_risk.weight[harmed]).sum() + np.count_nonzero(self.rule_errors(state)))
        return Score(
            exposed=int(np.count_nonzero(self.shortfalls(state, secrets.by_confidence) > 0)),
            firm_broken=int(np.count_nonzero(harmed & entries.firm)),
            over_budget=too_many + overdrawn,
            loss=round(loss, 9),
            value=0.0 if self.values is None else round(float(self.values[state.absent].sum()), 9),
            edits=int(np.count_nonzero(state.absent != self.start.absent)),
        )

    def edits(self, state: SearchState) -> Edits:
        def pairs(slots: Flags) -> Ints:
            return np.column_stack([self.problem_rows[self.slot_rows[slots]], self.items[self.slot_columns[slots]]])

        return Edits.of(pairs(state.absent > self.start.absent), pairs(state.absent < self.start.absent))
