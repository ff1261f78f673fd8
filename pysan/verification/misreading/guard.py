"""Every test of one table's reading."""

from dataclasses import dataclass

from pysan.mining.index import TableCounts
from pysan.mining.source_stats import Supports
from pysan.policy.goal import Goal
from pysan.policy.policy import Policy
from pysan.verification.misreading import signs
from pysan.verification.misreading.counting import TakenReading
from pysan.verification.misreading.layouts import try_layouts
from pysan.verification.misreading.names import try_variants
from pysan.verification.recount import recount


@dataclass(frozen=True)
class Scrutiny:
    tried: list[str]  # each other reading, as what follows "if"
    signs: list[str]


def taken_reading(counts: TableCounts, supports: Supports, goal: Goal, policy: Policy) -> TakenReading:
    labels = counts.item_rows["label"].to_pylist()
    return TakenReading(counts.baskets, labels, counts.transaction_count, supports, goal, policy)


def scrutinize(taken: TakenReading) -> Scrutiny:
    """Raises InputError if a secret shows only under another layout, header or tid."""
    baskets = taken.baskets
    sizes = signs.sign_of_sizes(baskets, taken.transaction_count)
    tried = try_layouts(taken, odd_sizes=sizes is not None)
    return Scrutiny(tried, list(filter(None, (sizes, signs.sign_of_blanks(baskets), signs.sign_of_rounding(baskets)))))


def refuse_if_misread(counts: TableCounts, goal: Goal, policy: Policy) -> None:
    """For a run that is about to stop because the data lacks an item: a misreading is the better cause to give."""
    supports = recount(counts.baskets.engine, counts.baskets.rows, goal).supports if goal.secrets else {}
    taken = taken_reading(counts, supports, goal, policy)
    try_variants(taken)
    scrutinize(taken)
