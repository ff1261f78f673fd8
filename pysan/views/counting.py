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
from pysan.engines.statements import as_text, statement
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.policy.viewing import View
from pysan.sources.baskets import Baskets
from pysan.views.binding import SLICE_SEPARATOR, BoundView, ViewBinder
from pysan.views.secrets import Side, ViewSecret, view_secrets
from pysan.views.supports import Sides, slice_sizes, supports_query
from pysan.views.thresholds import ViewThresholds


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
        self._values: dict[str, dict[str, dict[str, int]]] = {}

    def count(self, view: View, source: "ViewedTable | None" = None, *, only_high: bool = False) -> ViewCount:
        return self.count_all([view], source, only_high=only_high)[0]

    def count_all(
        self, views: Sequence[View], source: "ViewedTable | None" = None, *, only_high: bool = False
    ) -> list[ViewCount]:
        """Much quicker than one view at a time. `source` is what this table is a release of.

        With `only_high`, slices and supports are left out where a support is too low to break the policy in any slice.
        """
        source = source or self
        bound = [self.binder.bind(view) for view in views]
        limits = [self.thresholds_in(view, source) for view in views]
        secrets = {view.item: self.secrets_in(view, source) for view in views}
        lowest = (each.hide_count(pattern, 0) for each in limits for pattern in self.goal.secrets)
        with self.baskets.engine.scratch() as scratch:
            supports = self._supports(bound, secrets, min(lowest, default=1) if only_high else 1, scratch)
            if only_high:
                wanted = {form.items for forms in secrets.values() for form in forms}
                supports = [
                    {label: found for label, found in each.items() if wanted & found.keys()} for each in supports
                ]
            needed = {number: each for number, each in enumerate(bound) if supports[number] or not only_high}
            sizes = slice_sizes(needed, self.baskets, scratch)
        counted = []
        for number, view in enumerate(views):
            found, forms = supports[number], secrets[view.item]
            slices = [
                self._judge(label, sizes[number][label], found.get(label, {}), forms, limits[number])
                for label in sorted(found if only_high else sizes[number])
            ]
            counted.append(ViewCount(bound[number], forms, limits[number], slices))
        return counted

    def thresholds_in(self, view: View, source: "ViewedTable") -> ViewThresholds:
        return ViewThresholds(view, self.policy, self.goal, source.transaction_count, self.transaction_count)

    def secrets_in(self, view: View, source: "ViewedTable") -> list[ViewSecret]:
        return view_secrets(self.goal.secrets, self._stand_ins(view, source))

    @cached_property
    def _secret_rows(self) -> exp.Table:
        """The few rows that hold an item of a secret. Most views need no others, except for their N."""
        labels = {item for pattern in self.goal.secrets for item in pattern.items}
        return self._rows_with(as_text(exp.column("item")), labels, self._scratch)

    def _rows_with(self, label: exp.Expr, labels: set[str], scratch: Scratch) -> exp.Table:
        wanted = scratch.load(pa.table({"label": pa.array(sorted(labels), pa.string())}))
        return scratch.create(statement("views/rows_of_items", staged=self.baskets.rows, label=label, wanted=wanted))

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

    def _supports(
        self, views: list[BoundView], secrets: dict[str | None, list[ViewSecret]], least: int, scratch: Scratch
    ) -> list[dict[str, dict[Side, int]]]:
        """By view, slice and side."""
        sides, found = Sides.of(secrets), [defaultdict[str, dict[Side, int]](dict) for _ in views]
        if sides.listed:
            rows: dict[str | None, exp.Expr] = {None: self._secret_rows}
            for bound in views:
                if bound.view.item not in rows:
                    labels = {label for form in secrets[bound.view.item] for part in form.items for label in part}
                    rows[bound.view.item] = self._rows_with(bound.view_item, labels, scratch)
            query = supports_query(views, rows, sides, scratch.load(sides.labels()), least)
            for row in self.baskets.engine.fetch(query).to_pylist():
                found[row["view_number"]][row["slice"]][sides.listed[row["id"]][1]] = row["support"]
        return list(found)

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
