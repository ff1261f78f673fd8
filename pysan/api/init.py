"""`init`: look at a table, and draft a policy file for it."""

import os
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pysan.api.common import count_source
from pysan.columns.giveaways import find_giveaways
from pysan.columns.profile import Profile
from pysan.engines.connect import is_database
from pysan.errors import InputError
from pysan.feedback import stage
from pysan.mining.index import TableCounts, build_index
from pysan.mining.itemsets import TooManyItemsetsError, mine_itemsets
from pysan.policy.fields import path
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy, load_policy
from pysan.policy.settings import Reading, ReleaseColumns
from pysan.policy.thresholds import Threshold, parse_threshold
from pysan.problem.lattice import Lattice
from pysan.publishing.atomic_files import check_output, write_private
from pysan.report.policy_draft import Candidate, PolicyDraft
from pysan.sources.baskets import Shape
from pysan.sources.read import open_baskets
from pysan.views.derived import derive_views

_LADDER = [parse_threshold(f"{share}%") for share in (100, 90, 70, 50, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.01)]
_ENOUGH = 100  # itemsets of several items, at which a threshold is low enough to be of interest
_FEWEST_ITEMS = 7  # that can form so many
_TOO_MANY = 100_000
_CANDIDATES = 15


def init(source: object, out: str, **settings: Any) -> PolicyDraft:
    file, policy = path(out), load_policy(None, settings)
    if os.path.lexists(file):
        raise InputError(f"{file} exists, and init replaces nothing. Give --out another name.")
    check_output(file, "--out", (".toml",), [source], overwrite=False)
    keeps = policy.release_columns != ReleaseColumns()
    policy = policy if keeps else replace(policy, release_columns=ReleaseColumns(keep_all=True))
    with open_baskets(source, policy) as baskets:
        counts = count_source(baskets)
        profile = Profile.released(baskets, policy)
        giveaways = {each.reading.column.name: each.setting for each in find_giveaways(profile)}
        views = derive_views(counts, policy, profile)
        with stage("mine"):
            given = policy.mining.min_support
            threshold, frequent = (
                (given, _mine(counts, given, policy.limits.max_itemsets)) if given else _choose(counts, policy)
            )
    draft = PolicyDraft(
        settings={
            **_reading(policy, baskets.shape),
            "min_support": str(threshold),
            **({"min_confidence": str(settings["min_confidence"])} if policy.mining.min_confidence else {}),
        },
        in_database=is_database(source),
        transaction_count=counts.transaction_count,
        item_count=len(counts.item_rows),
        min_count=threshold.count(counts.transaction_count),
        itemset_count=len(frequent),
        candidates=list(_strongest(frequent, counts.transaction_count, policy.mining.min_confidence)),
        further_columns=[column.name for column in baskets.shape.kept if column.name not in giveaways],
        keeps_them=keeps,
        giveaways=giveaways,
        views=views,
    )
    write_private(file, draft.to_toml(), overwrite=False)
    return draft


def _reading(policy: Policy, shape: Shape) -> dict[str, Any]:
    """What was given, and the columns that were found. In other layouts, pysan names those itself."""
    defaults = vars(Reading())
    given = {name: value for name, value in vars(policy.reading).items() if value != defaults[name]}
    found = {"tid": [column.name for column in shape.tid], "item": shape.item.name}
    return given | found if shape.layout == "long" else given


def _mine(counts: TableCounts, threshold: Threshold, limit: int) -> Lattice:
    min_count = threshold.count(counts.transaction_count)
    index = build_index(counts, min_count)
    try:
        return mine_itemsets(index, min_count, limit)
    finally:
        index.drop()


def _choose(counts: TableCounts, policy: Policy) -> tuple[Threshold, Lattice]:
    """The highest round share at which enough itemsets are frequent, short of one so low that it shows chance."""
    total, item_rows = counts.transaction_count, counts.item_rows["row_count"].to_numpy()
    least_count = min(10, max(2, total // 10))
    *higher, lowest = [rung for rung in _LADDER if rung.count(total) >= least_count] or _LADDER[:1]
    promising = [rung for rung in higher if (item_rows >= rung.count(total)).sum() >= _FEWEST_ITEMS]
    chosen = None
    for rung in (*promising, lowest):
        limit = min(_TOO_MANY, policy.limits.max_itemsets) if chosen else policy.limits.max_itemsets
        try:
            chosen = rung, _mine(counts, rung, limit)
        except TooManyItemsetsError:
            if chosen is None:
                raise
            break
        if (chosen[1].size > 1).sum() >= _ENOUGH:
            break
    assert chosen
    return chosen


def _strongest(frequent: Lattice, total: int, confidence: Fraction | None) -> Iterator[Candidate]:
    """The itemsets that most exceed their support by chance. Each brings a new item, so that they vary."""
    if len(frequent.levels) < 2:
        return
    singles = frequent.levels[0]
    item_share = np.zeros(len(frequent.labels))
    item_share[singles.items[:, 0]] = singles.support / total
    by_chance = total * np.concatenate([item_share[level.items].prod(axis=1) for level in frequent.levels])
    several = np.flatnonzero(frequent.size > 1)
    seen: set[int] = set()
    listed = 0
    for number in several[np.argsort((by_chance - frequent.support)[several], kind="stable")].tolist():
        if not seen.issuperset(items := frequent.items(number)):
            seen.update(items)
            support = int(frequent.support[number])
            yield Candidate(_as_pattern(frequent, number, confidence), support, support / by_chance[number])
            if (listed := listed + 1) == _CANDIDATES:
                return


def _as_pattern(frequent: Lattice, number: int, confidence: Fraction | None) -> Pattern:
    """The itemset's surest rule, if a recipient would mine that, or else the itemset."""
    level = frequent.levels[frequent.size[number] - 1]
    left = min(level.subsets[number - level.first].tolist(), key=lambda subset: frequent.support[subset])
    mined = confidence and int(frequent.support[number]) >= confidence * int(frequent.support[left])
    return Pattern.of(frequent.names(number), frequent.names(left) if mined else ())
