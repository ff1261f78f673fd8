"""The itemsets that the search may lose or make frequent, and what it costs to bring each near its limit."""

from dataclasses import dataclass

import numpy as np

from pysan.hiding.build_problem import itemset_weights, must_keep_flags
from pysan.hiding.live_table import LiveTable
from pysan.hiding.placing.watch import Watcher
from pysan.hiding.strong.bitmaps import SampleBitmaps
from pysan.mining.source_stats import SourceStats
from pysan.problem.arrays import Floats, Ints, Ragged

_MOST_WATCHED = 12_000  # dense data has far more; those nearest the threshold are taken
_GHOST_REACH = 0.6  # of the threshold: an itemset further under it is not watched
_MUST_KEEP = 1e5


@dataclass(frozen=True, eq=False)
class WatchedItemsets:
    items: Ints  # a row each; a short one repeats its last item
    direction: Ints  # 1 if it is to stay frequent, -1 if infrequent
    weight: Floats
    slack: Ints  # how far its support is on the right side of its limit. The search keeps this current
    enough: Ints  # more slack than this gains nothing
    # Itemsets that were all saved with nothing to spare would pile up at the threshold, and show the edited items.
    cushion: Ints

    def cost(self, rows: Ints, slack: Floats, softness: float) -> Floats:
        """`slack` has a column for each case to try. As `softness` falls, this tends to a count of side effects."""
        short = -np.minimum(slack, self.enough[rows, None])
        cushion = self.cushion[rows, None]
        cost = _saturating(short, softness) + _saturating(short + cushion, softness + cushion / 4)
        weighted: Floats = self.weight[rows, None] * cost / 2
        return weighted


def _saturating(short: Floats, softness: float | Floats) -> Floats:
    """0 with room to spare, and towards 1 far beyond the limit. Its tail is long, so that what is lost still pulls."""
    ramp = soft_hinge(short, softness / 2) / softness
    cost: Floats = ramp / (1 + ramp)
    return cost


def soft_hinge(excess: Floats, width: float | Floats) -> Floats:
    """The excess where it is positive, but with a corner that is rounded from `width` before."""
    before = np.clip(excess + width, 0, width)
    hinge: Floats = before * before / (2 * width) + np.maximum(excess, 0)
    return hinge


def watch_itemsets(
    stats: SourceStats, table: LiveTable, editable: Ints, min_count: int, moves: bool, draw: np.random.Generator
) -> WatchedItemsets:
    """Those with an editable item, as `table` has them now."""
    lattice = stats.frequent
    editable = editable[editable < len(lattice.labels)]  # the others are too rare to be in a frequent itemset
    secrets = [stats.index.numbered(pattern.items) for pattern in stats.goal.secrets if not pattern.is_rule]
    weights = np.where(must_keep_flags(stats), _MUST_KEEP, itemset_weights(stats))
    wanted = (lattice.overlap(editable.tolist()) > 0) & ~lattice.supersets(secrets) & (weights > 0)
    kept = np.flatnonzero(wanted & (lattice.size > moves))
    kept = kept[np.lexsort((lattice.support[kept], weights[kept] < _MUST_KEEP))[:_MOST_WATCHED]]
    width = int(lattice.size.max(initial=1)) + 1
    items, enough = _padded(lattice.members.take(kept), width), lattice.support[kept] - min_count
    slack, weight = enough + _gains(table, items), weights[kept]
    if moves:
        ghosts, room = _ghosts(stats, table, editable, width)
        items, slack, enough = (
            np.vstack([items, ghosts]),
            np.append(slack, room),
            np.append(enough, np.maximum(room, 0)),
        )
        weight = np.append(weight, np.ones(len(room)))
    items = items[:, : max(1, int((np.diff(items, axis=1) != 0).sum(axis=1).max(initial=0)) + 1)]
    direction = np.where(np.arange(len(slack)) < len(kept), 1, -1)
    cushion = np.minimum(draw.integers(0, int(1.5 * np.sqrt(min_count)) + 1, len(slack)), enough)
    return WatchedItemsets(items, direction, weight, slack, enough, cushion)


def _padded(itemsets: Ragged, width: int) -> Ints:
    return itemsets.values[itemsets.starts[:-1, None] + np.minimum(np.arange(width), itemsets.lengths[:, None] - 1)]


def _gains(table: LiveTable, itemsets: Ints) -> Ints:
    """What the edits so far have added to each support."""
    edited = table.edited()
    found = table.as_found(edited)
    before = SampleBitmaps(itemsets, found.row_of_value, found.values, len(edited)).supports(itemsets)
    return SampleBitmaps(itemsets, *table.pairs(edited), len(edited)).supports(itemsets) - before


def _ghosts(stats: SourceStats, table: LiveTable, editable: Ints, width: int) -> tuple[Ints, Ints]:
    """The infrequent itemsets that moved rows could make frequent, and how much support each may gain."""
    watcher, found, slacks = Watcher(stats, table), [], []
    for item in editable.tolist():
        watch = watcher.watch(item, int(_GHOST_REACH * stats.min_count) + 1)
        rests = stats.frequent.members.take(watch.limited)
        rows = np.append(rests.row_of_value, np.arange(len(rests)))
        found.append(_padded(Ragged.from_pairs(rows, np.append(rests.values, [item] * len(rests)), len(rests)), width))
        slacks.append(watch.slack)
    slack = np.concatenate(slacks)
    order = np.argsort(slack, kind="stable")
    itemsets, first = np.unique(np.vstack(found)[order], axis=0, return_index=True)
    nearest = np.argsort(first)[:_MOST_WATCHED]
    return itemsets[nearest], slack[order][first][nearest]
