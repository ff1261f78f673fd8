"""From a Problem to the search's arrays, and from its state back to edits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pysan.methods.min_loss.arrays import ANTECEDENT, EntryArrays, RowArrays, SearchArrays, SearchState, SecretArrays
from pysan.methods.min_loss.at_risk import AtRiskItemsets, find_at_risk
from pysan.methods.min_loss.editable import EditableCells
from pysan.methods.min_loss.memory import require_memory
from pysan.problem.arrays import Flags, Floats, Ints, Ragged, ranges
from pysan.problem.edits import Edits
from pysan.problem.problem import Problem, Secret


class Score(NamedTuple):
    """Less is better, and an earlier field outweighs all later ones."""

    exposed: int
    firm_broken: int
    over_budget: int
    loss: float
    edits: int


@dataclass(frozen=True, eq=False)
class SearchModel:
    arrays: SearchArrays
    start: SearchState  # the source, unedited
    at_risk: AtRiskItemsets
    problem_rows: Ints  # by row
    items: Ints  # by column
    max_deletions: int | None

    @cached_property
    def slot_rows(self) -> Ints:
        rows = self.arrays.rows
        return np.repeat(np.arange(len(rows.kind)), np.diff(rows.column_starts)[rows.kind])

    @cached_property
    def slot_columns(self) -> Ints:
        rows = self.arrays.rows
        return Ragged(rows.column_starts, rows.columns).take(rows.kind).values

    @cached_property
    def held(self) -> Ragged:
        """Each kind's secrets."""
        return Ragged(self.arrays.rows.secret_starts, self.arrays.rows.secrets)

    def rows_holding(self, secrets: Flags) -> Ints:
        holds = Ragged(self.held.starts, secrets.view(np.int8)[self.held.values]).sums() > 0
        return np.flatnonzero(holds[self.arrays.rows.kind]).astype(np.int32)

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
        kinds = self.arrays.rows.kind[self.slot_rows[edited[self.has_columns(entries)[self.slot_columns[edited], 0]]]]
        kinds, sizes = np.unique(kinds, return_counts=True)
        held, harm = self.held.take(kinds), sizes * self.reaches(entries, kinds)[:, 0]
        return np.bincount(held.values, np.repeat(harm, held.lengths), len(self.needs)).astype(np.int64)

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
        _, entries, secrets, splits = self.arrays
        support = np.repeat(state.support[: len(splits.starts) - 1].astype(np.int64), np.diff(splits.starts))
        excess = support * secrets.denominator - state.support[splits.antecedents].astype(np.int64) * secrets.numerator
        margin = np.minimum(support - entries.min_count + 0.5, (excess + 0.5) / secrets.denominator)
        errors: Floats = np.maximum(0, -margin * splits.worth)
        return errors

    def score(self, state: SearchState) -> Score:
        _, entries, secrets, _ = self.arrays
        harmed = self.harmed(state)
        loss = float(np.abs(self.at_risk.weight[harmed]).sum() + np.count_nonzero(self.rule_errors(state)))
        return Score(
            exposed=int(np.count_nonzero(self.shortfalls(state, secrets.by_confidence) > 0)),
            firm_broken=int(np.count_nonzero(harmed & entries.firm)),
            over_budget=0 if self.max_deletions is None else max(0, self.deletions(state) - self.max_deletions),
            loss=round(loss, 9),
            edits=int(np.count_nonzero(state.absent != self.start.absent)),
        )

    def edits(self, state: SearchState) -> Edits:
        def pairs(slots: Flags) -> Ints:
            return np.column_stack([self.problem_rows[self.slot_rows[slots]], self.items[self.slot_columns[slots]]])

        return Edits.of(pairs(state.absent > self.start.absent), pairs(state.absent < self.start.absent))


def build_model(
    problem: Problem, secrets: Sequence[Secret], cells: EditableCells, max_deletions: int | None
) -> SearchModel:
    at_risk, packer = find_at_risk(problem, secrets, cells)
    items = np.unique(cells.editable.values)
    column_of = np.full(len(problem.labels), -1, dtype=np.int32)
    column_of[items] = np.arange(len(items))

    word_counts, hashes = packer.measure(at_risk.itemsets)
    _, first, kind = np.unique(hashes + cells.hashes(), return_index=True, return_inverse=True)
    word_count = len(at_risk.weight) // 64
    require_memory(
        problem,
        12 * int(word_counts[first].sum())
        + (8 * word_count + len(secrets)) * len(items)
        + 32 * len(cells.editable.values),
    )
    words, bits = packer.pack(at_risk.itemsets, first, word_counts[first])

    members = at_risk.members
    entry, column = members.row_of_value, column_of[members.values]
    has_column = np.zeros((len(items), word_count), dtype=np.int64)
    np.bitwise_or.at(
        has_column, (column[column >= 0], entry[column >= 0] >> 6), np.int64(1) << (entry[column >= 0] & 63)
    )
    sides = np.zeros(
        (len(secrets), len(items) + 1), dtype=np.int8
    )  # the last column takes the items that are not editable
    for number, secret in enumerate(secrets):
        sides[number, column_of[list(secret.items)]] = 1
        sides[number, column_of[list(secret.antecedent)]] |= ANTECEDENT

    editable, held = cells.editable.take(first), cells.held.take(first)
    slots = ranges(cells.editable.starts[first], editable.lengths)
    rows = RowArrays(
        kind=kind.astype(np.int32),
        first_slot=cells.editable.starts[:-1].astype(np.int64),
        column_starts=editable.starts,
        columns=column_of[editable.values],
        edit_cost=cells.edit_cost[slots].astype(np.float32),
        secret_starts=held.starts,
        secrets=(held.values >> 1).astype(np.int32),
        supports_whole=(held.values & 1).astype(bool),
        word_starts=words.starts,
        words=words.values,
        bits=bits,
        has_column=has_column,
    )
    confidence = at_risk.confidence
    arrays = SearchArrays(
        rows,
        EntryArrays(at_risk.weight.astype(np.float32), at_risk.firm, problem.min_count),
        SecretArrays(
            sides,
            np.array([secret.ceiling for secret in secrets]),
            np.array([secret.confidence is not None for secret in secrets]),
            confidence.numerator,
            confidence.denominator,
        ),
        at_risk.splits,
    )
    secret_support = np.array([(secret.support, secret.antecedent_support) for secret in secrets])
    start = SearchState(cells.edit_cost < 0, at_risk.support.astype(np.int32), secret_support)
    return SearchModel(arrays, start, at_risk, cells.problem_rows, items, max_deletions)
