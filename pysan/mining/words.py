"""Bitmap words of itemsets, each made from those of an itemset one item shorter."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import statement, union_all
from pysan.mining.bases import build_bases, roots_of
from pysan.mining.index import Index
from pysan.problem.arrays import Flags, Ints
from pysan.problem.lattice import Lattice

ParentWords = Sequence[Sequence[exp.Expr]]  # by batch, then by shard

_WORTH_BASES = 200_000  # words that the index would join to count the pairs


class Bitmaps(Protocol):
    """An index, or conditional bases. An itemset's bitmap is the AND of its items', as seen from its root."""

    @property
    def engine(self) -> Engine: ...

    @property
    def words(self) -> list[exp.Expr]:
        """For each shard: id, word, bits."""

    @property
    def rank(self) -> Ints:
        """Each item's place, from the rarest. An itemset's first item in this order is its root."""

    def word_ids(self, roots: Ints, items: Ints) -> Ints: ...

    def supports(self, words: Iterable[exp.Expr], count: int) -> Ints:
        """The support of each id below `count`, in words that were made from these."""


def best_bitmaps(index: Index, scratch: Scratch, pairs: Ints) -> Bitmaps:
    """Where it costs least to count these pairs, and the itemsets that are made of them."""
    words = np.minimum(index.item_support[pairs].min(axis=1), index.counts.transaction_count // 63 + 1)
    if words.sum() <= _WORTH_BASES:
        return index
    return (
        build_bases(index.engine, scratch, [[(shard.pairs, 1)] for shard in index.shards], index.rank, [pairs]) or index
    )


def extend_words(bitmaps: Bitmaps, parent_words: ParentWords, ids: Ints, parents: Ints, items: Ints) -> list[exp.Table]:
    """For each shard, the words of each parent plus its item, which is given by the id of its words."""
    with _extensions(bitmaps, parent_words, ids, parents, items) as queries:
        return [bitmaps.engine.create(query) for query in queries]


def extension_supports(bitmaps: Bitmaps, parent_words: ParentWords, parents: Ints, items: Ints) -> Ints:
    """The support of each parent plus its item. No words are stored."""
    with _extensions(bitmaps, parent_words, np.arange(len(parents)), parents, items) as queries:
        return bitmaps.supports(queries, len(parents))


@contextmanager
def _extensions(
    bitmaps: Bitmaps, parent_words: ParentWords, ids: Ints, parents: Ints, items: Ints
) -> Iterator[list[exp.Expr]]:
    columns = {"id": ids, "parent": parents, "item": items}
    with bitmaps.engine.scratch() as scratch:
        batch = scratch.load(pa.table({name: values.astype(np.int32) for name, values in columns.items()}))
        yield [
            statement("mining/extend_words", candidates=batch, parent_words=union_all(parts), item_words=words)
            for words, parts in zip(bitmaps.words, zip(*parent_words, strict=True), strict=True)
        ]


def words_of_pairs(bitmaps: Bitmaps, ids: Ints, pairs: Ints) -> list[exp.Table]:
    roots = roots_of(pairs, bitmaps.rank)
    partners = pairs.sum(axis=1) - roots
    return extend_words(
        bitmaps, [bitmaps.words], ids, bitmaps.word_ids(roots, roots), bitmaps.word_ids(roots, partners)
    )


def last_steps(bitmaps: Bitmaps, lattice: Lattice, items: Ints, subsets: Ints) -> tuple[Ints, Ints]:
    """For each itemset, the subset to extend and the id of the words to extend it by.

    Of the subsets that have the root, the rarest has the fewest words to join.
    """
    rows, roots = np.arange(len(items)), roots_of(items, bitmaps.rank)
    added = np.where(items == roots[:, None], np.iinfo(np.int64).max, lattice.support[subsets]).argmin(axis=1)
    return subsets[rows, added], bitmaps.word_ids(roots, items[rows, added])


def count_members(bitmaps: Bitmaps, lattice: Lattice, wanted: Flags) -> Ints:
    """The supports of some members of a lattice that numbers its items alike. Each has two or more items."""
    needed, steps = wanted.copy(), []
    for level in lattice.levels[:0:-1]:
        rows = np.flatnonzero(needed[level.numbers])
        if len(rows):
            parents, items = last_steps(bitmaps, lattice, level.items[rows], level.subsets[rows])
            needed[parents] = True
            if level is lattice.levels[1]:
                parents = bitmaps.word_ids(lattice.last_item[parents], lattice.last_item[parents])
            steps.append((rows + level.first, parents, items))
    return _follow(bitmaps, steps[::-1], len(lattice))[wanted]


def count_itemsets(bitmaps: Bitmaps, itemsets: Ints) -> Ints:
    """The supports of itemsets of one size, two or more. Those that begin alike share the work."""
    ordered = np.take_along_axis(itemsets, bitmaps.rank[itemsets].argsort(axis=1), axis=1)
    roots, steps, count = ordered[:, 0], [], 0
    numbers = bitmaps.word_ids(roots, roots)
    for items in ordered.T[1:]:
        _, rows, prefix = np.unique(numbers.astype(np.int64) << 32 | items, return_index=True, return_inverse=True)
        steps.append((count + np.arange(len(rows)), numbers[rows], bitmaps.word_ids(roots[rows], items[rows])))
        numbers, count = count + prefix, count + len(rows)
    return _follow(bitmaps, steps, count)[numbers]


def _follow(bitmaps: Bitmaps, steps: list[tuple[Ints, Ints, Ints]], count: int) -> Ints:
    """Each step is (ids, parents, items), with parents from the step before. The support of each id below `count`."""
    support = np.zeros(count, dtype=np.int64)
    words: Sequence[exp.Expr] = bitmaps.words
    with bitmaps.engine.scratch() as scratch:
        for ids, parents, items in steps[:-1]:
            made = extend_words(bitmaps, [words], ids, parents, items)
            scratch.free()
            words = [scratch.adopt(table) for table in made]
            support += bitmaps.supports(words, count)
        for ids, parents, items in steps[-1:]:
            support[ids] = extension_supports(bitmaps, [words], parents, items)
    return support
