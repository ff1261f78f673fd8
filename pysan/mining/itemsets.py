"""Frequent itemsets, level by level."""

from typing import Protocol

import numpy as np
from sqlglot import exp

from pysan.engines.base import Scratch
from pysan.errors import InputError
from pysan.mining.candidates import candidates, least_descendants
from pysan.mining.index import Index
from pysan.mining.pairs import all_pairs, frequent_pairs, is_dense, suspect_pairs
from pysan.mining.scouting import surely_exceeds
from pysan.mining.words import Bitmaps, best_bitmaps, extend_words, extension_supports, last_steps, words_of_pairs
from pysan.problem.arrays import Flags, Ints
from pysan.problem.lattice import Lattice, Level

_WORTH_SCOUTING = 350_000  # candidates in one batch
_WORTH_SIFTING = 50_000  # the same, to count them first and store the words of the frequent ones only

Rejected = list[tuple[Ints, Ints]]  # (items, support) of infrequent candidates


class TooManyItemsetsError(InputError):
    def __init__(self, min_count: int, limit: int) -> None:
        super().__init__(
            f"More than {limit:,} itemsets are frequent at a support of {min_count:,}, which is the limit. "
            "Raise --min-support, or raise --max-itemsets if there is memory for more."
        )


class SupportCounter(Protocol):
    """Where a table's supports come from, for one threshold."""

    def pairs(self, singles: Ints) -> tuple[Ints, Ints]:
        """The frequent pairs in lexical order, and their supports. It may stop once they pass the limit."""

    def candidates(self, lattice: Lattice, items: Ints, subsets: Ints) -> Ints:
        """The supports of a batch that extends the last level. Those under the threshold need not be exact."""


def mine_itemsets(index: Index, min_count: int, limit: int, rejected: Rejected | None = None) -> Lattice:
    """`rejected`, if given, collects the infrequent candidates longer than pairs."""
    engine = index.engine
    with engine.scratch() as lasting, engine.scratch() as even, engine.scratch() as odd:
        counter = _BitmapCounter(index, min_count, limit, rejected, lasting, (even, odd))
        return grow_lattice(index.labels, index.item_support, counter, min_count, limit)


def grow_lattice(
    labels: tuple[str, ...], item_support: Ints, counter: SupportCounter, min_count: int, limit: int
) -> Lattice:
    singles = np.flatnonzero(item_support >= min_count).astype(np.int32)
    if len(singles) > limit:
        raise TooManyItemsetsError(min_count, limit)
    if not len(singles):
        return Lattice(labels, ())
    empty_set = np.full((len(singles), 1), -1, dtype=np.int32)
    lattice = Lattice(labels, (Level(0, singles[:, None], empty_set, item_support[singles]),))
    items, support = counter.pairs(singles)
    subsets = lattice.child(np.full(items.shape, -1), items[:, ::-1]).astype(np.int32)
    level = Level(len(lattice), items, subsets, support)
    if len(lattice) + len(items) + least_descendants(lattice, level, min_count) > limit:
        raise TooManyItemsetsError(min_count, limit)
    while len(level.support):
        lattice = Lattice(labels, (*lattice.levels, level))
        level = _next_level(lattice, counter, min_count, limit)
    return lattice


def _next_level(lattice: Lattice, counter: SupportCounter, min_count: int, limit: int) -> Level:
    none = np.zeros((0, len(lattice.levels) + 1), dtype=np.int32)
    kept: list[tuple[Ints, Ints, Ints]] = [(none, none, np.zeros(0, dtype=np.int64))]
    foreseen = len(lattice)
    for items, subsets in candidates(lattice):
        support = counter.candidates(lattice, items, subsets)
        frequent = support >= min_count
        kept.append((items[frequent], subsets[frequent], support[frequent]))
        foreseen += int(frequent.sum()) + least_descendants(lattice, Level(len(lattice), *kept[-1]), min_count)
        if foreseen > limit:
            raise TooManyItemsetsError(min_count, limit)
    return Level(len(lattice), *map(np.concatenate, zip(*kept, strict=True)))


def restricted(lattice: Lattice, members: Flags, labels: tuple[str, ...]) -> Lattice:
    """Some itemsets, with all their subsets, as a lattice. `labels` numbers their items alike."""
    number = np.append(np.cumsum(members) - 1, -1).astype(np.int32)  # the last is for the empty set
    levels = []
    for level in lattice.levels:
        if (rows := members[level.numbers]).any():
            first = int(members[: level.first].sum())
            levels.append(Level(first, level.items[rows], number[level.subsets[rows]], level.support[rows]))
    return Lattice(labels, tuple(levels))


class _LevelWords:
    """The words of one level's frequent itemsets, and perhaps of other candidates."""

    def __init__(self, scratch: Scratch) -> None:
        scratch.free()
        self._scratch = scratch
        self.batches: list[list[exp.Table]] = []
        self.ids = np.zeros(0, dtype=np.int64)  # under which the batches hold each frequent itemset, in order
        self.next_id = 0

    def add(self, words: list[exp.Table], frequent: Flags) -> None:
        self.batches.append([self._scratch.adopt(table) for table in words])
        self.ids = np.append(self.ids, self.next_id + np.flatnonzero(frequent))
        self.next_id += len(frequent)


class _BitmapCounter:
    """Counts candidates from the bitmap words of the level before, which it keeps in the database."""

    def __init__(
        self,
        index: Index,
        min_count: int,
        limit: int,
        rejected: Rejected | None,
        lasting: Scratch,
        by_turns: tuple[Scratch, Scratch],
    ) -> None:
        self._index, self._min_count, self._limit, self._rejected = index, min_count, limit, rejected
        self._lasting, self._by_turns = lasting, by_turns
        self._bitmaps: Bitmaps | None = None
        self._words: dict[int, _LevelWords] = {}  # by the size of the itemsets. A level frees the last but one
        self._scouted = False
        self._most_fail = True  # of the last batch's candidates

    def pairs(self, singles: Ints) -> tuple[Ints, Ints]:
        index = self._index
        dense = is_dense(int(index.item_support[singles].sum()), len(singles), index.counts.transaction_count)
        if dense and (suspects := all_pairs(singles)) is not None:
            self._bitmaps = index
        elif (suspects := suspect_pairs(index, self._min_count)) is not None:
            self._bitmaps = best_bitmaps(index, self._lasting, suspects)
        else:
            return frequent_pairs(index, self._min_count, self._limit + 1)
        words = words_of_pairs(self._bitmaps, np.arange(len(suspects)), suspects)
        support = self._bitmaps.supports(words, len(suspects))
        frequent = support >= self._min_count
        self._level(2).add(words, frequent)
        return suspects[frequent], support[frequent]

    def candidates(self, lattice: Lattice, items: Ints, subsets: Ints) -> Ints:
        if len(items) >= _WORTH_SCOUTING and not self._scouted:
            self._scouted = True
            if surely_exceeds(self._index, self._min_count, self._limit):
                raise TooManyItemsetsError(self._min_count, self._limit)
        last, size = lattice.levels[-1], items.shape[1]
        bitmaps = self._bitmaps = self._bitmaps or best_bitmaps(self._index, self._lasting, last.items)
        parents, added = last_steps(bitmaps, lattice, items, subsets)
        parents = parents - last.first
        level = self._level(size)
        with bitmaps.engine.scratch() as scratch:
            if before := self._words.get(size - 1):
                parent_words, parents = before.batches, before.ids[parents]
            else:
                # Pairs were counted without bitmaps, so make those of the pairs that are parents.
                needed = np.unique(parents)
                parent_words = [list(map(scratch.adopt, words_of_pairs(bitmaps, needed, last.items[needed])))]
            ids = level.next_id + np.arange(len(items))
            if len(items) >= _WORTH_SIFTING and self._most_fail:
                support = extension_supports(bitmaps, parent_words, parents, added)
                frequent = support >= self._min_count
                words = extend_words(bitmaps, parent_words, ids[frequent], parents[frequent], added[frequent])
            else:
                words = extend_words(bitmaps, parent_words, ids, parents, added)
                support = bitmaps.supports(words, ids[-1] + 1)[ids]
                frequent = support >= self._min_count
        level.add(words, frequent)
        self._most_fail = bool(frequent.mean() < 0.5)
        if self._rejected is not None:
            self._rejected.append((items[~frequent], support[~frequent]))
        return support

    def _level(self, size: int) -> _LevelWords:
        if size not in self._words:
            self._words[size] = _LevelWords(self._by_turns[size % 2])
        return self._words[size]
