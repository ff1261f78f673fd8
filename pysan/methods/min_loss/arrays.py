"""The search's data, flat enough for compiled code.

An *entry* is an itemset whose support the search follows, or several that no edit can tell apart.
Entries are packed 64 to a word.
A *kind* is a class of rows that no entry or secret can tell apart. A row's *slots* are its editable items.
Editable items are renumbered from 0, as *columns*.
"""

from typing import NamedTuple

import numpy as np

from pysan.problem.arrays import Flags, Floats, Ints

ANTECEDENT = 2  # in `SecretArrays.sides`, where 1 marks any item of the secret
NONE = -1  # in place of a slot or a part


class RowArrays(NamedTuple):
    kind: Ints  # by row
    first_slot: Ints  # by row
    column_starts: Ints  # by kind, into the next two
    columns: Ints
    edit_cost: Floats  # 1 to delete; -1 where the item is not in the source, so that its absence is no edit
    secret_starts: Ints  # by kind, into the next two
    secrets: Ints  # those that the kind supports, or whose left side it supports
    supports_whole: Flags
    word_starts: Ints  # by kind, into the next two
    words: Ints
    bits: Ints  # the entries that an edit in such a row can reach
    has_column: Ints  # [column, word]: the entries with that item


class EntryArrays(NamedTuple):
    weight: Floats  # of being frequent; below 0 for an itemset that must not become so
    firm: Flags  # never given up
    min_count: int


class SecretArrays(NamedTuple):
    sides: Ints  # [secret, column]
    ceiling: Ints
    by_confidence: Flags  # whether a low confidence hides it too
    numerator: int  # of the confidence
    denominator: int


class SplitArrays(NamedTuple):
    """The rules that edits could make or unmake, grouped by the entry of both sides."""

    starts: Ints
    antecedents: Ints
    worth: Floats  # 1 for a rule that was mined, -1 for one that would be a ghost


class ViewArrays(NamedTuple):
    """A Problem's witnesses, with slots for its pairs. Slots are counted over all rows."""

    # By slot:
    slot_rows: Ints
    link_starts: Ints  # into the next
    linked_parts: Ints
    # By part:
    witness: Ints
    in_antecedent: Flags
    breakable: Flags
    slot_starts: Ints  # into the next
    slots: Ints
    # By witness:
    part_starts: Ints
    secret: Ints


class QuotaArrays(NamedTuple):
    pool: Ints  # [slot, quota]; -1 for none. The pools of all quotas are numbered together
    amount: Ints  # [slot, quota]
    limit: Ints  # by pool
    unit: Floats  # by pool: its mean amount


class SearchArrays(NamedTuple):
    rows: RowArrays
    entries: EntryArrays
    secrets: SecretArrays
    splits: SplitArrays
    views: ViewArrays | None
    quotas: QuotaArrays | None


class SearchState(NamedTuple):
    absent: Flags  # by slot
    support: Ints  # by entry
    secret_support: Ints  # [secret, (whole, left side)]
    standing: Ints  # by part: how many of its pairs are not deleted
    gaps: Ints  # [witness, (whole, left side)]: how many parts it lacks
    drawn: Ints  # by pool

    def copy(self) -> "SearchState":
        return SearchState._make(map(np.copy, self))


class Prices(NamedTuple):
    """What the search pays for a change. Each search has its own."""

    # By entry:
    sharpness: Floats  # 1 over the width of the step at the threshold
    beyond: Floats  # how fast the price fades below the threshold
    scale: Floats
    from_rules: Floats
    of_entries: Floats  # two rows: the price of lowering its support by one, and what raising it by one gives back
    # By secret:
    reward: Floats
    softness: Floats  # 0 makes the secret's need a hard limit
    by_confidence: Flags  # whether this search takes that way
    penalty: Floats  # [secret, fall in its support + 1, fall in its left side's + 1]
    # By column:
    bias: Floats  # a factor on the price of deleting it, which sends searches different ways
    # By split:
    rule_worth: Floats
    rule_sharpness: Floats  # one number, for the steps in support and in confidence
    # By slot, where rows of one kind differ in value or in what they draw:
    of_slots: Floats | None
    quotas_are_hard: Flags  # one flag


class Workspace(NamedTuple):
    """Working space for the row in hand."""

    gone: Ints  # its absent slots, and last NONE
    missing: Ints  # [its secret, (whole, left side)]: how many items are absent
    selection: Ints  # rows of (block of prices, word, bits), for `selected_sum`
    settled: Ints  # [kind, 4]: hashes of masks that this sweep has found no move for
    move: Ints  # (slot to restore, slot to delete)
    work: Ints  # one running count, in about nanoseconds
    falls: Ints  # [secret, (whole, left side)]: in a view, by the move in hand; otherwise 0
    toggled: Ints  # the slots that a move across rows has changed so far

    @classmethod
    def of(cls, arrays: SearchArrays) -> "Workspace":
        rows, views = arrays.rows, arrays.views
        slots, secrets, words = (
            int(np.diff(starts).max(initial=0)) for starts in (rows.column_starts, rows.secret_starts, rows.word_starts)
        )
        in_witness = int(np.diff(views.slot_starts[views.part_starts]).max(initial=0)) if views else 0
        shapes = (slots + 1, (secrets, 2), (2 * words + 1, 3), (len(rows.word_starts), 4), 2, 1)
        more = ((len(arrays.secrets.ceiling), 2), in_witness)
        return cls._make(np.zeros(shape, dtype=np.int64) for shape in (*shapes, *more))
