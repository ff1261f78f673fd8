"""Mined itemsets, borders and rules as Arrow tables, with items in the item column's type."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.mining.borders import infrequent_items, infrequent_pairs, positive_border
from pysan.mining.index import Index
from pysan.problem.arrays import Ints, Ragged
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
        index = self._index
        maximal = positive_border(index.engine, self._lattice, np.ones(len(self._lattice), dtype=bool))
        parts = [
            self.itemsets().append_column(
                "border", pa.repeat("positive", 1).take(pa.array(np.zeros(len(maximal), int), mask=~maximal))
            )
        ]
        rare = infrequent_items(index, min_count).sort_by("label")
        negative = [
            (pa.ListArray.from_arrays(np.arange(len(rare) + 1), self._typed(rare["label"])), rare["support"].to_numpy())
        ]
        for items, support in [infrequent_pairs(index, min_count), *rejected]:
            negative.append((self._lists(Ragged(np.arange(len(items) + 1) * items.shape[1], items.ravel())), support))
        parts += [
            pa.table({"items": items, "support": support.astype(np.int64), "border": pa.repeat("negative", len(items))})
            for items, support in negative
        ]
        return pa.concat_tables(parts)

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
