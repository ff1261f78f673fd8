"""A table mined a little under its threshold, so that an edited copy need not be mined again."""

from contextlib import suppress
from dataclasses import dataclass

from pysan.mining.index import Index, TableCounts, build_index
from pysan.mining.itemsets import TooManyItemsetsError, mine_itemsets, restricted
from pysan.mining.pairs import is_dense
from pysan.problem.lattice import Lattice

USUAL_REACH = 3  # how far under the threshold a release is looked at, unless the policy asks for more


@dataclass(frozen=True, eq=False)
class NearlyFrequent:
    index: Index
    lattice: Lattice  # every itemset with a support of `floor` or more
    floor: int


def floor_for(counts: TableCounts, min_count: int, *, inserts: bool) -> int:
    """Low enough for the disclosure estimate, for N to fall a little, and for few itemsets to rise from below.

    Itemsets multiply as a small count falls, and in dense data. A release of either is mined in full.
    """
    if min_count < 10 * USUAL_REACH:
        return min_count
    common = counts.labels_with(min_count)
    if is_dense(counts.rows_of(common), len(common), counts.transaction_count):
        return min_count - USUAL_REACH
    return min_count - USUAL_REACH - min_count // (12 if inserts else 100)


def mine_with_margin(
    counts: TableCounts, min_count: int, floor: int, indexed: tuple[str, ...], limit: int
) -> tuple[Index, Lattice, NearlyFrequent]:
    """The index of these items and the frequent itemsets, as without a margin, and what lies down to the floor."""

    def mine() -> NearlyFrequent:
        index = build_index(counts, floor, numbered=indexed)
        if floor < min_count:
            with suppress(TooManyItemsetsError):
                return NearlyFrequent(index, mine_itemsets(index, floor, limit), floor)
        return NearlyFrequent(index, mine_itemsets(index, min_count, limit), min_count)

    near = counts.baskets.engine.retrying(mine)
    return near.index.first(len(indexed)), restricted(near.lattice, near.lattice.support >= min_count, indexed), near
