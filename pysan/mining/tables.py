"""Mined itemsets, borders and rules as Arrow tables, with items in the item column's type."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.mining.borders import infrequent_items, infrequent_pairs, positive_border, revised_negative_border
from pysan.mining.index import Index
from pysan.policy.patterns import Pattern
from pysan.problem.arrays import Flags, Ints, Ragged
from pysan.problem.lattice import Lattice
from pysan.problem.rules import Rules


class Tables:
    def __init__(self, index: Index, lattice: Lattice) -> None:
        self._index, self._lattice = index, lattice
        self._items = index.engine.fetch(exp.select("item", "label").from_(index.counts.items))
        self._by_number = self._typed(pa.array(index.labels, pa.string()))

    def itemsets(self) -> pa.Table:
        return pa.table({"items": self._lists(self._lattice.members), "support": self._lattice.support})

    def with_borders(self, min_count: int, rejected: list[tuple[Ints, Ints]]) -> pa.Table:
        """The frequent itemsets and then the negative border, with a column that says which border each is on."""
        everything = np.ones(len(self._lattice), dtype=bool)
        return self._bordered(everything, min_count, [infrequent_pairs(self._index, min_count), *rejected])

    def with_revised_borders(self, min_count: int, secrets: Iterable[Pattern]) -> pa.Table:
        """Likewise for the itemsets to keep. Their negative border has the least secrets that are frequent."""
        index, lattice = self._index, self._lattice
        to_keep = ~lattice.supersets(index.numbered(p.items) for p in secrets if not p.is_rule and index.has(p.items))
        negative = revised_negative_border(index, lattice, to_keep, min_count, all_pairs=True)
        # The exact methods are not given the pairs that never occur.
        singles = np.flatnonzero(to_keep & (lattice.size == 1))
        pairs = singles[np.column_stack(np.triu_indices(len(singles), 1))]
        pairs = lattice.last_item[pairs[lattice.child(pairs[:, 0], lattice.last_item[pairs[:, 1]]) < 0]]
        hidden = []
        for level in lattice.levels:
            least = ~to_keep[level.numbers] & np.append(to_keep, True)[level.subsets].all(axis=1)
            hidden.append((level.items[least], level.support[least]))
        return self._bordered(to_keep, min_count, [*hidden, (pairs, negative.pair_support(pairs)), *negative.longer])

    def _bordered(self, members: Flags, min_count: int, negative: list[tuple[Ints, Ints]]) -> pa.Table:
        """`negative` is the negative border but for the infrequent items, as (itemsets of one size, supports)."""
        maximal = positive_border(self._index.engine, self._lattice, members)
        border = pa.repeat("positive", 1).take(pa.array(np.zeros(len(maximal), int), mask=~maximal))
        rare = infrequent_items(self._index, min_count).sort_by("label")
        listed = [
            (pa.ListArray.from_arrays(np.arange(len(rare) + 1), self._typed(rare["label"])), rare["support"].to_numpy())
        ]
        for items, support in negative:
            listed.append((self._lists(Ragged(np.arange(len(items) + 1) * items.shape[1], items.ravel())), support))
        below = (
            pa.table({"items": items, "support": support.astype(np.int64), "border": pa.repeat("negative", len(items))})
            for items, support in listed
        )
        return pa.concat_tables([self.itemsets().append_column("border", border).filter(members), *below])

    def rules(self, rules: Rules) -> pa.Table:
        lattice = self._lattice
        whole, left = self._lattice.members.take(rules.itemset), self._lattice.members.take(rules.antecedent)
        width = np.int64(len(lattice.labels))
        on_right = ~np.isin(whole.row_of_value * width + whole.values, left.row_of_value * width + left.values)
        right = Ragged(whole.starts - left.starts, whole.values[on_right])
        consequent = np.full(len(rules), -1)
        for place in range(right.lengths.max(initial=0)):
            longer = right.lengths > place
            consequent[longer] = lattice.child(consequent[longer], right.values[right.starts[:-1][longer] + place])
        support = lattice.support[rules.itemset]
        confidence = support / lattice.support[rules.antecedent]
        lift = confidence * self._index.counts.transaction_count / lattice.support[consequent]
        return pa.table(
            {
                "antecedent": self._lists(left),
                "consequent": self._lists(right),
                "support": support,
                "confidence": confidence,
                "lift": lift,
            }
        )

    def _typed(self, labels: pa.Array) -> pa.Array:
        return self._items["item"].take(pc.index_in(labels, self._items["label"].combine_chunks())).combine_chunks()

    def _lists(self, itemsets: Ragged) -> pa.Array:
        return pa.ListArray.from_arrays(itemsets.starts, self._by_number.take(itemsets.values))
