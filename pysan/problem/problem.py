"""What a method is given: the transactions that it may edit, and the patterns at stake."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from pysan.policy.patterns import Pattern
from pysan.policy.settings import Limits
from pysan.policy.thresholds import Threshold
from pysan.problem.arrays import Flags, Floats, Ints, Itemset, Ragged
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules
from pysan.problem.witnesses import Witnesses


class Scope(Enum):
    """Which transactions a method needs."""

    SENSITIVE = "those that support a secret"
    WHOLE = "the same, with their infrequent items too"
    TOUCHING = "those that hold any item of a secret"
    ALL = "all"


@dataclass(frozen=True)
class Secret:
    """A pattern to hide. It is hidden at a support of `ceiling` or less, or, for a rule, below `confidence`."""

    items: Itemset  # of a rule, both sides
    support: int
    ceiling: int
    antecedent: Itemset = ()
    antecedent_support: int = 0
    confidence: Fraction | None = None  # None where only a lower support will do

    @property
    def is_rule(self) -> bool:
        return bool(self.antecedent)

    @property
    def consequent(self) -> Itemset:
        return tuple(item for item in self.items if item not in self.antecedent)

    @property
    def need(self) -> int:
        """How many transactions must stop supporting it, to hide it by support."""
        return max(0, self.support - self.ceiling)

    @property
    def shows(self) -> bool:
        """Whether it is exposed before any edit."""
        return not self.is_hidden(self.support, self.antecedent_support)

    def is_hidden(self, support: int, antecedent_support: int = 0) -> bool:
        return support <= self.ceiling or (
            self.confidence is not None and support < self.confidence * antecedent_support
        )


@dataclass(frozen=True, eq=False)
class Quota:
    """Each deleted pair draws its amount from one pool, and no pool may give more than its limit."""

    name: str  # as in "cannot hide the patterns within ..."
    remedy: str  # a clause, such as "raise --max-value-change"
    pool: Ints  # by pair; -1 for none
    amount: Floats  # by pair; never below 0
    limit: Floats  # by pool


@dataclass(frozen=True, eq=False)
class SecretsInViews:
    """One secret for each pattern and slice of a view, with the supports and the ceiling that it has there."""

    secrets: tuple[Secret, ...]
    places: tuple[str, ...]  # of each, in words
    witnesses: Witnesses


@dataclass(frozen=True, eq=False)
class Problem:
    """Items are numbered in label order and transactions in tid order, so it is the same from any engine.

    Supports are those of the whole table. `transactions` holds only the rows in the method's scope that may be
    edited, cut down to items that are frequent or in a secret. A *pair* is one item of one row, and what is given
    by pair runs beside `transactions.values`.
    """

    secrets: tuple[Secret, ...]  # those already hidden too: an edit could bring one back
    frequent: Lattice
    rules: Rules | None  # those mined from the source, given a confidence
    transactions: Ragged
    txns: Ints  # each row's number in the TableCounts
    lengths: Ints  # of each transaction before it was cut down
    item_support: Ints
    transaction_count: int  # N
    min_support: Threshold
    min_count: int  # the support that an itemset needs to be frequent in the release
    min_confidence: Fraction | None
    weights: Floats  # what each frequent itemset is worth
    must_keep: Flags
    limits: Limits
    _: KW_ONLY
    coefficients: Floats | None = None  # by row: the owner's cost of sanitizing it
    # Only min-loss reads the rest.
    pair_values: Floats | None = None  # absolute. Among edits of equal loss, those of least value are taken
    locked: Flags | None = None  # by pair: it may not be deleted
    quotas: tuple[Quota, ...] = ()
    moves: bool = False  # each deleted pair will join another transaction, and no basket may be emptied
    views: SecretsInViews | None = None
    allow_exposed: bool = False  # what locks and quotas keep from being hidden may stay as it is

    @property
    def labels(self) -> tuple[str, ...]:
        return self.frequent.labels

    @cached_property
    def to_keep(self) -> Flags:
        """The frequent itemsets that contain no sensitive itemset."""
        return ~self.frequent.supersets(secret.items for secret in self.secrets if not secret.is_rule)

    @cached_property
    def baskets(self) -> list[frozenset[int]]:
        return [frozenset(self.transactions[row].tolist()) for row in range(len(self.transactions))]

    @cached_property
    def holders(self) -> Ragged:
        """For each item, the rows that hold it."""
        return self.transactions.transposed(len(self.labels))

    @property
    def needs_edits(self) -> bool:
        secrets = (*self.secrets, *(self.views.secrets if self.views else ()))
        return any(secret.shows for secret in secrets)

    def find_pairs(self, rows: Ints, items: Ints) -> Ints:
        """The place of each in `transactions.values`, or -1."""
        width = np.int64(len(self.labels))
        keys, wanted = self.transactions.row_of_value * width + self.transactions.values, rows * width + items
        found = np.searchsorted(keys, wanted)
        return np.where((np.append(keys, -1)[found] == wanted) & (rows >= 0) & (items >= 0), found, -1)

    def supporting(self, itemset: Itemset) -> Ints:
        """The rows that hold every item, rising."""
        rarest_first = sorted((self.holders[item] for item in itemset), key=len)
        return reduce(lambda rows, others: rows[np.isin(rows, others, kind="table")], rarest_first)

    def describe(self, secret: Secret) -> str:
        """As a line of a hide file."""
        return str(Pattern.of(self.name(secret.items), self.name(secret.antecedent)))

    def name(self, itemset: Itemset) -> list[str]:
        return [self.labels[item] for item in itemset]
