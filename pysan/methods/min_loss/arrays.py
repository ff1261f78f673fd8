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


class SearchArrays(NamedTuple):
    rows: RowArrays
    entries: EntryArrays
    secrets: SecretArrays
    splits: SplitArrays


class SearchState(NamedTuple):
    absent: Flags  # by slot
    support: Ints  # by entry
    secret_support: Ints  # [secret, (whole, left side)]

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
