"""How far under the threshold each secret must go to meet --max-disclosure."""

import math
import random
from fractions import Fraction

import numpy as np

from pysan.editing.apply import edited_copy, name_edits
from pysan.mining.index import count_table
from pysan.mining.source_stats import SourceStats
from pysan.problem.edits import Edits
from pysan.problem.problem import Problem
from pysan.verification.disclosure import DisclosureEstimate
from pysan.verification.recount import recount_table

_LEAST_SPREAD = 3


def safe_ceilings(stats: SourceStats, problem: Problem, edits: Edits, caution: Fraction) -> list[int] | None:
    """Try the edits on a copy. None if it meets the limit, and otherwise a ceiling for each secret that should.

    The secrets take their turns in a seeded order. The k-th goes where enough innocent itemsets lie above it to
    cover k secrets, `caution` times over, and then a random way further, so that the depths follow no rule.
    """
    policy, limit = stats.policy, stats.policy.hiding.max_disclosure
    assert limit is not None
    baskets = edited_copy(stats.counts.baskets, name_edits(stats.index, problem.txns, edits))
    release = count_table(baskets, store_transactions=False)
    estimate = DisclosureEstimate(release, recount_table(release, stats.goal), stats.goal, policy, stats)
    count, ceilings = len(problem.secrets), None
    if estimate.faults():
        ceilings = [0] * count
        if limit:
            cover = [math.ceil(turn * caution * (1 - limit) / limit) for turn in range(1, count + 1)]
            if cover[0] <= policy.limits.max_itemsets:
                estimate.deepen(lambda: estimate.innocent()[-1] >= cover[-1], estimate.min_count - 1)
            draw = random.Random(policy.search.seed)
            depths = np.searchsorted(estimate.innocent(), cover).tolist()
            for number, depth in zip(draw.sample(range(count), count), depths, strict=True):
                spread = min(max(depth, _LEAST_SPREAD), (estimate.min_count - depth) // 2)
                further = int(draw.random() * (spread + 1))
                # Where no depth gives enough cover, the secret must not occur at all.
                ceilings[number] = estimate.min_count - depth - further if depth <= estimate.reach else 0
    estimate.drop()
    release.drop()
    baskets.engine.drop(baskets.rows)
    return ceilings
