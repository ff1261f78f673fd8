"""The bit matrix of the critical transactions, and supports in variations of it."""

import numpy as np

from pysan.problem.arrays import Ints, Itemset
from pysan.problem.edits import Edits
from pysan.problem.problem import Problem

_WORDS = 1 << 20  # counted at a time


class Genome:
    """Genes are the matrix's cells, row after row. A chromosome is stored as the genes where it differs, rising."""

    def __init__(self, problem: Problem) -> None:
        # An item that a secret names but the data lacks gets no column: it must never be inserted.
        wanted = np.zeros(len(problem.labels), dtype=bool)
        wanted[problem.frequent.last_item] = True
        wanted[[item for secret in problem.secrets for item in secret.items]] = True
        self._items = np.flatnonzero(wanted & (problem.item_support > 0))
        self.length = len(problem.transactions) * len(self._items)
        self._bits = np.zeros((len(problem.labels), len(problem.transactions) // 64 + 1), dtype=np.uint64)
        self._toggle(problem.transactions.row_of_value, problem.transactions.values)

    def chromosome(self, edits: Edits) -> Ints:
        rows, items = np.concatenate([edits.deleted, edits.inserted]).T
        genes: Ints = np.sort(rows * len(self._items) + np.searchsorted(self._items, items))
        return genes

    def cells(self, chromosome: Ints) -> tuple[Ints, Ints]:
        """The rows and items that it changes."""
        rows, columns = np.divmod(chromosome, len(self._items))
        return rows, self._items[columns]

    def count(self, itemsets: Ints) -> Ints:
        """How many of the critical transactions support each row of items."""
        step = max(1, _WORDS // (self._bits.shape[1] * itemsets.shape[1]))
        counts = np.zeros(len(itemsets), dtype=np.int64)
        for start in range(0, len(itemsets), step):
            common = np.bitwise_and.reduce(self._bits[itemsets[start : start + step]], axis=1)
            counts[start : start + step] = np.bitwise_count(common).sum(axis=1)
        return counts

    def count_in(self, chromosome: Ints, itemsets: Ints) -> Ints:
        cells = self.cells(chromosome)
        self._toggle(*cells)
        counts = self.count(itemsets)
        self._toggle(*cells)
        return counts

    def _toggle(self, rows: Ints, items: Ints) -> None:
        np.bitwise_xor.at(self._bits, (items, rows >> 6), np.uint64(1) << (rows & 63).astype(np.uint64))


class TrackedItemsets:
    """Itemsets whose supports in the whole table are wanted for one chromosome after another."""

    def __init__(self, genome: Genome, itemsets: list[Itemset], support: Ints) -> None:
        width = max(map(len, itemsets), default=1)
        # Repeating an item changes no count, and gives every itemset one width.
        self._itemsets = np.array([(items * width)[:width] for items in itemsets], dtype=np.int64).reshape(-1, width)
        self._genome, self._support = genome, support
        self._elsewhere = support - genome.count(self._itemsets)

    def support_in(self, chromosome: Ints) -> Ints:
        changed = np.isin(self._itemsets, self._genome.cells(chromosome)[1]).any(axis=1)
        support = self._support.copy()
        support[changed] = self._elsewhere[changed] + self._genome.count_in(chromosome, self._itemsets[changed])
        return support
