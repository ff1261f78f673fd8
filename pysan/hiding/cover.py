"""--cover: meeting --max-disclosure by raising innocent itemsets to the secrets' supports, by insertions."""

from contextlib import ExitStack, suppress
from dataclasses import replace

import pyarrow as pa

from pysan.editing.apply import name_edits
from pysan.editing.edit_table import EDITS
from pysan.feedback import notice, stage
from pysan.hiding.rounds import Rounds
from pysan.methods.cover import CoverProblem, itemsets_needed, raise_itemsets
from pysan.mining.index import Index, TableCounts, build_index, count_table
from pysan.mining.itemsets import TooManyItemsetsError, mine_itemsets
from pysan.mining.retrieval import retrieve
from pysan.mining.source_stats import SourceStats
from pysan.problem.lattice import Lattice
from pysan.sources.baskets import Baskets
from pysan.verification.recount import recount

_CHOICE = 2  # itemsets to mine for each that is needed: some cannot be raised
_SPARE_ITEMSETS = 50_000
_REMEDY = "Leave it out, to hide the secrets deeper instead."


def add_cover(rounds: Rounds) -> None:
    """A step of the draft. It goes as far as it can, and the check of --max-disclosure judges the result."""
    policy, outcome = rounds.original.policy, rounds.outcome
    if not policy.hiding.cover or "cover" in outcome.details:
        return
    with stage("cover"):
        inserted, raised = _insertions(rounds.original, rounds.state)
    was_hidden = rounds.hidden_at == rounds.count
    rounds.add(inserted)
    if was_hidden:
        rounds.hidden_at = rounds.count  # cover raises no secret
    rounds.outcome = replace(
        outcome,
        optimal_for=None if len(inserted) else outcome.optimal_for,
        details={**outcome.details, "cover": {"itemsets": raised, "inserted": len(inserted)}},
    )


def _insertions(source: SourceStats, baskets: Baskets) -> tuple[pa.Table, int]:
    """The edits, and how many itemsets they raise."""
    policy, goal = source.policy, source.goal
    assert policy.hiding.max_disclosure
    counted = recount(baskets.engine, baskets.rows, goal)
    min_count = policy.min_support.count(counted.transaction_count)
    supports = [counted.supports[items] for items in {pattern.items for pattern in goal.secrets}]
    needed = itemsets_needed([count for count in supports if 0 < count < min_count], policy.hiding.max_disclosure)
    if not needed:
        return EDITS.empty_table(), 0
    with ExitStack() as stack:
        release = count_table(baskets)
        stack.callback(release.drop)
        if (mined := _mine_below(release, source, min_count, needed)) is None:
            notice(f"Too many itemsets lie above the secrets for --cover to keep track of. {_REMEDY}")
            return EDITS.empty_table(), 0
        index, lattice, floor = mined
        stack.callback(index.drop)
        rows = retrieve(index, None)
        secrets = tuple(index.numbered(pattern.items) for pattern in goal.secrets)
        problem = CoverProblem(lattice, floor, min_count, rows.transactions, rows.lengths, secrets, needed)
        cover = raise_itemsets(problem, policy.search)
        inserted = name_edits(index, rows.txns, cover.edits)
    notice(
        f"--cover raised {cover.raised:,} itemsets to the secrets' supports, with {len(inserted):,} false rows."
        + ("" if cover.enough else f" It could raise no more. {_REMEDY}")
    )
    return inserted, cover.raised


def _mine_below(
    release: TableCounts, stats: SourceStats, min_count: int, needed: dict[int, int]
) -> tuple[Index, Lattice, int] | None:
    """The release, mined so far under the secrets that there are enough itemsets to raise, and that support."""
    wanted = _CHOICE * max(needed.values())
    most = min(stats.policy.limits.max_itemsets, 4 * (len(stats.frequent) + wanted) + _SPARE_ITEMSETS)
    floor, step, mined = min(needed), max(1, min(needed) // 20), None
    with suppress(TooManyItemsetsError):
        while mined is None or (floor > 1 and (mined[1].support < min_count).sum() < wanted):
            floor, step = max(1, floor - step, floor // 2), 2 * step
            index = build_index(release, floor, stats.goal.labels)
            spent: Index | None = index
            try:
                lattice = mine_itemsets(index, floor, most)
                spent, mined = mined[0] if mined else None, (index, lattice, floor)
            finally:
                if spent:
                    spent.drop()
    return mined
