"""The secrets' supports in every slice of a view, by plain joins on the rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
from sqlglot import exp

from pysan.columns.profile import Profile
from pysan.engines.base import Scratch
from pysan.engines.statements import statement
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.viewing import View
from pysan.sources.baskets import Baskets
from pysan.views.binding import SLICE_SEPARATOR, BoundView, ViewBinder
from pysan.views.secrets import Side, ViewSecret, view_secrets
from pysan.views.thresholds import ViewThresholds

_SIDE_LABELS = pa.schema([("id", pa.int32()), ("part_count", pa.int32()), ("part", pa.int32()), ("label", pa.string())])


@dataclass(frozen=True)
class SliceSupport:
    """Where one form of a secret stands in one slice."""

    secret: ViewSecret
    support: int
    antecedent_support: int
    hide_count: int  # the least support that the policy forbids
    exposed: bool  # a recipient can mine it
    breaks_policy: bool  # it is exposed, or above its safety margin


@dataclass(frozen=True)
class SliceCount:
    label: str  # as in `BoundView.rows`; empty without `each`
    transaction_count: int
    min_count: int
    supports: list[SliceSupport]  # those that are not 0

    @property
    def values(self) -> list[str | None]:
        return [value or None for value in self.label.split(SLICE_SEPARATOR)]


@dataclass(frozen=True)
class ViewCount:
    bound: BoundView
    secrets: list[ViewSecret]
    thresholds: ViewThresholds
    slices: list[SliceCount]  # in the order of their labels

    @property
    def view(self) -> View:
        return self.bound.view

    @property
    def exposed(self) -> set[Pattern]:
        return {each.secret.pattern for part in self.slices for each in part.supports if each.exposed}


class ViewedTable:
    """One table, whose views are bound and counted. `viewed` makes one."""

    def __init__(self, profile: Profile, transaction_count: int, goal: Goal, policy: Policy, scratch: Scratch) -> None:
        self.profile, self.baskets = profile, profile.baskets
        self.transaction_count, self.goal, self.policy = transaction_count, goal, policy
        self.binder = ViewBinder(self.profile)
        self._scratch = scratch
        self._side_labels: dict[tuple[Side, ...], exp.Table] = {}
        self._values: dict[str, dict[str, dict[str, int]]] = {}

    def count(self, view: View, source: "ViewedTable | None" = None, *, only_high: bool = False) -> ViewCount:
        """`source` is what this table is a release of.

        With `only_high`, slices and supports are left out where a support is too low to break the policy in any slice.
        """
        source = source or self
        bound = self.binder.bind(view)
        secrets = view_secrets(self.goal.secrets, self._stand_ins(view, source))
        thresholds = ViewThresholds(view, self.policy, self.goal, source.transaction_count, self.transaction_count)
        least = min((thresholds.hide_count(pattern, 0) for pattern in self.goal.secrets), default=1) if only_high else 1
        supports = self._supports(bound, secrets, least)
        if only_high:
            wanted = {secret.items for secret in secrets}
            supports = {label: found for label, found in supports.items() if not wanted.isdisjoint(found)}
        sizes = self._slice_sizes(bound) if supports or not only_high else {}
        slices = [
            self._judge(label, sizes[label], supports.get(label, {}), secrets, thresholds)
            for label in sorted(supports if only_high else sizes)
        ]
        return ViewCount(bound, secrets, thresholds, slices)

    @cached_property
    def _secret_rows(self) -> exp.Table:
        """The few rows that hold an item of a secret. Most views need no others, except for their N."""
        labels = sorted({item for pattern in self.goal.secrets for item in pattern.items})
        wanted = self._scratch.load(pa.table({"label": pa.array(labels, pa.string())}))
        return self._scratch.create(statement("views/rows_of_items", staged=self.baskets.rows, wanted=wanted))

    def _stand_ins(self, view: View, source: "ViewedTable") -> dict[str, dict[str, int]] | None:
        if view.item is None:
            return None
        # This table's own values count too, since it may spell them otherwise, or the source may lack the column.
        own = self._item_values(view.item)
        known = source._item_values(view.item) if source.profile.has_columns_of(self.profile) else {}
        return {item: own.get(item, {}) | known.get(item, {}) for item in own | known}

    def _item_values(self, item: str) -> dict[str, dict[str, int]]:
        if item not in self._values:
            view_item = self.binder.bind(View(item=item)).view_item
            query = statement("views/item_values", staged=self._secret_rows, view_item=view_item)
            values = self._values[item] = {}
            for row in self.baskets.engine.fetch(query).to_pylist():
                values.setdefault(row["label"], {})[row["view_item"]] = row["row_count"]
        return self._values[item]

    def _supports(self, bound: BoundView, secrets: Sequence[ViewSecret], least: int) -> dict[str, dict[Side, int]]:
        sides = tuple(sorted({side for secret in secrets for side in (secret.items, secret.antecedent) if side}))
        if not sides:
            return {}
        if sides not in self._side_labels:
            self._side_labels[sides] = self._scratch.load(side_labels(sides))
        rows = bound.rows(self.baskets.rows if bound.view.item else self._secret_rows)
        query = statement("views/supports", view_rows=rows, side_labels=self._side_labels[sides], least=least)
        found: dict[str, dict[Side, int]] = defaultdict(dict)
        for row in self.baskets.engine.fetch(query).to_pylist():
            found[row["slice"]][sides[row["id"]]] = row["support"]
        return found

    def _slice_sizes(self, bound: BoundView) -> dict[str, int]:
        sizes = self.baskets.engine.fetch(bound.slice_sizes(self.baskets.rows))
        return dict(zip(sizes["slice"].to_pylist(), sizes["transactions"].to_pylist(), strict=True))

    def _judge(
        self, label: str, size: int, supports: dict[Side, int], secrets: list[ViewSecret], thresholds: ViewThresholds
    ) -> SliceCount:
        min_count, confidence = thresholds.min_count(size), self.policy.mining.min_confidence or 0
        found = []
        for secret in secrets if supports else ():
            if support := supports.get(secret.items, 0):
                left, hide_count = supports.get(secret.antecedent, 0), thresholds.hide_count(secret.pattern, size)
                confident = support >= confidence * left
                exposed, breaks = (confident and support >= count for count in (min_count, hide_count))
                found.append(SliceSupport(secret, support, left, hide_count, exposed, breaks))
        return SliceCount(label, size, min_count, found)


@contextmanager
def viewed(
    baskets: Baskets, transaction_count: int, goal: Goal, policy: Policy, profile: Profile | None = None
) -> Iterator[ViewedTable]:
    """The rows must stay as they are until the block ends. No statement runs until a view is asked for."""
    with baskets.engine.scratch() as scratch:
        yield ViewedTable(profile or Profile.released(baskets, policy), transaction_count, goal, policy, scratch)


def side_labels(sides: Sequence[Side]) -> pa.Table:
    """The table of that name in `views/supports`. A side's id is its place."""
    rows = [
        {"id": number, "part_count": len(side), "part": place, "label": label}
        for number, side in enumerate(sides)
        for place, part in enumerate(side)
        for label in part
    ]
    return pa.Table.from_pylist(rows, _SIDE_LABELS)
