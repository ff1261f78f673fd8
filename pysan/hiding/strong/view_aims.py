"""A secret's limit in one slice of a view, or in a union with earlier releases."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.auditing.examine import Examination
from pysan.auditing.itemsets import describe_suspect
from pysan.engines.statements import statement
from pysan.hiding.strong.bitmaps import SampleBitmaps
from pysan.hiding.strong.limits import PricedBound, rounded
from pysan.hiding.strong.margins import Margin
from pysan.hiding.strong.namesakes import Parts
from pysan.hiding.strong.nearby import NearbySnapshot
from pysan.hiding.strong.state import ItemHolders
from pysan.mining.index import TableCounts
from pysan.policy.viewing import View
from pysan.problem.arrays import Floats, Ints, Itemset
from pysan.problem.problem import Secret


class ViewGroups:
    """For each slice: the view's transaction that each of the source's is part of, numbered from 1, or else 0."""

    def __init__(self, counts: TableCounts, size: int) -> None:
        self._counts, self._size = counts, size
        self._listed: dict[View, pa.Table] = {}
        self._groups: dict[tuple[View | None, str], Ints] = {(None, ""): np.arange(1, size + 1, dtype=np.int32)}

    def of(self, seen: Examination) -> Ints:
        bound, baskets = seen.table.view, self._counts.baskets
        key = (bound.view if bound else None, seen.slice)
        if bound and key not in self._groups:
            if bound.view not in self._listed:
                tables = {"view_rows": bound.rows(baskets.rows), "transactions": self._counts.transactions}
                self._listed[bound.view] = baskets.engine.fetch(statement("audit/view_groups", **tables))
            rows = self._listed[bound.view].filter(pc.field("slice") == seen.slice)
            self._groups[key] = groups = np.zeros(self._size, dtype=np.int32)
            groups[rows["txn"].to_numpy()] = (
                rows["view_tid"].combine_chunks().dictionary_encode().indices.to_numpy() + 1
            )
        return self._groups[key]


class ViewAim:
    """The view is followed by whole transactions and by the commonest items that stand for the secret's, which is
    not exact. The audit's count corrects that, round by round."""

    def __init__(
        self, seen: Examination, parts: Parts, ceiling: int, groups: Ints, holders: ItemHolders, price: float
    ) -> None:
        self._parts, self._ceiling, self._groups, self._holders = parts, ceiling, groups, holders
        items = tuple(item for part in parts for item in part)
        self._size = int(groups.max()) + 1
        self.limits = [
            PricedBound(items, price),
            PricedBound(items, price, direction=-1, highest_price=16 * price, binding=False),
        ]
        # Where dents are looked for, the support should fall no further than it must.
        self._floor = min(ceiling, max((guess.predicted or 0 for guess in seen.guesses.values()), default=0))
        followed, audited = self._support(), seen.occurrences.support
        self._scale, self._unseen = min(1, (audited + 1) / (followed + 1)), max(0, audited - followed)

    def refresh(self, nearby: NearbySnapshot) -> None:
        support = int(self._scale * (self._support() + 1) - 1 + 1e-6) + self._unseen
        self.limits[0].aim(support - self._ceiling, self._ceiling, self._completes)
        if self._floor:
            self.limits[1].aim(self._floor - self.limits[0].width - support, self._ceiling, self._completes)

    def _holding(self, part: Itemset) -> Ints:
        """For each of the view's transactions, how many times the source's give it an item of the part."""
        counts = np.zeros(self._size, dtype=np.int64)
        for item in part:
            counts += np.bincount(self._groups[self._holders.of(item)], minlength=self._size)
        counts[0] = 0
        return counts

    def _support(self) -> int:
        return int(np.logical_and.reduce([self._holding(part) > 0 for part in self._parts]).sum())

    def _completes(self, item: int, txns: Ints, _: SampleBitmaps) -> Floats:
        groups, own = self._groups[txns], next(part for part in self._parts if item in part)
        completes = groups > 0
        for part in self._parts:
            if part is not own:
                completes &= self._holding(part)[groups] > 0
        # Where several transactions give the item, all must lose it, and a further one puts that further off.
        return rounded(completes / np.maximum(self._holding(own)[groups], 1))


def view_ceiling(seen: Examination, secret: Secret, margin: Margin, guesses: int) -> int:
    """`secret` has the ceiling that the policy sets in this slice."""
    occurrences = seen.occurrences
    now = describe_suspect(occurrences, np.full(occurrences.size, -1))
    # Where nothing is ranked, there is no list from which a depth would keep the secret.
    margin = margin if seen.guesses else replace(margin, depth=1)
    return margin.greatest_support(seen, now, occurrences.chance(), secret, guesses)
