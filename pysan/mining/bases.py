"""Conditional bases, as in FP-growth: bitmaps that hardly grow with the table.

An itemset's root is its rarest item, and its other items are the root's partners. Only the root's transactions can
support it, and cut down to the partners most of them are alike. So one pass over the rows leaves a small table in
which every longer itemset is counted.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import Binding, statement, union_all
from pysan.mining.index import sum_supports
from pysan.problem.arrays import Ints

_MOST_PARTNERS = 16 * 63  # every row carries a bit for each

SignedPairs = tuple[exp.Expr, int]  # distinct (txn, item), and 1 to add their supports or -1 to subtract them


@dataclass(frozen=True, eq=False)
class ConditionalBases:
    """Bitmaps with an id for each link of a root to a partner, or to itself."""

    engine: Engine
    words: list[exp.Expr]
    rank: Ints
    links: Ints  # by id, rising: the root times the number of items, plus the partner

    def word_ids(self, roots: Ints, items: Ints) -> Ints:
        return np.searchsorted(self.links, roots.astype(np.int64) * len(self.rank) + items)

    def supports(self, words: Iterable[exp.Expr], count: int) -> Ints:
        return sum_supports(self.engine, words, count, "mining/base_supports")


def roots_of(itemsets: Ints, rank: Ints) -> Ints:
    roots: Ints = itemsets[np.arange(len(itemsets)), rank[itemsets].argmin(axis=1)]
    return roots


def build_bases(
    engine: Engine, scratch: Scratch, shards: Sequence[Sequence[SignedPairs]], rank: Ints, itemsets: Iterable[Ints]
) -> ConditionalBases | None:
    """Bases for these itemsets, and for any other whose links they have. None if the partners are too many."""
    width = np.int64(len(rank))
    links = np.unique(np.concatenate([(roots_of(rows, rank)[:, None] * width + rows).ravel() for rows in itemsets]))
    root, item = (values.astype(np.int32) for values in np.divmod(links, width))
    is_own = root == item
    partners, place = np.unique(item[~is_own], return_inverse=True)
    if len(partners) > _MOST_PARTNERS:
        return None

    numbers = np.arange(len(partners))
    partner_masks = np.zeros((len(partners), -(-len(partners) // 63)), dtype=np.int64)
    partner_masks[numbers, numbers // 63] = 1 << numbers % 63
    link_masks = np.zeros((len(links), partner_masks.shape[1]), dtype=np.int64)
    link_masks[~is_own] = partner_masks[place]
    # A root's link to itself has the bits of all its partners.
    link_masks[is_own] = np.bitwise_or.reduceat(link_masks, np.searchsorted(root, root[is_own]))

    names = [f"mask_{number}" for number in range(partner_masks.shape[1])]
    with engine.scratch() as loaded:

        def load(masks: Ints, **columns: Ints) -> exp.Table:
            return loaded.load(pa.table(columns | dict(zip(names, masks.T.copy(), strict=True))))

        common = [exp.BitwiseAnd(this=exp.column(name, "b"), expression=exp.column(name, "m")) for name in names]
        bindings: dict[str, Binding] = {
            "partners": load(partner_masks, item=partners),
            "roots": load(link_masks[is_own], root=root[is_own]),
            "links": load(link_masks, id=np.arange(len(links), dtype=np.int32), root=root),
            "gathered": [exp.BitwiseOrAgg(this=exp.column(name, "m")).as_(name) for name in names],
            "cut": [bits.as_(name) for name, bits in zip(names, common, strict=True)],
            "masks": [exp.column(name, "c") for name in names],
            "shares_a_bit": exp.or_(*(exp.paren(bits).neq(0) for bits in common)),
        }
        queries = (
            union_all([statement("mining/base_words", pairs=pairs, sign=sign, **bindings) for pairs, sign in shard])
            for shard in shards
        )
        return ConditionalBases(engine, [scratch.create(query) for query in queries], rank, links)
