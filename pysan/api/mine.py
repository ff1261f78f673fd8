"""`mine`: what a recipient would find."""

from dataclasses import replace
from typing import Unpack

import pyarrow as pa

from pysan.api.common import count_source
from pysan.api.documenting import with_settings
from pysan.api.goals import read_goal, with_selected
from pysan.api.keywords import (
    File,
    MineKeywords,
    Names,
    Patterns,
    Share,
)
from pysan.errors import InputError
from pysan.feedback import notice, stage
from pysan.mining.index import build_index
from pysan.mining.itemsets import mine_itemsets
from pysan.mining.rules import mine_rules
from pysan.mining.tables import Tables
from pysan.policy.commands import policy_for
from pysan.policy.editing import Editing
from pysan.policy.fields import path
from pysan.policy.policy import Policy
from pysan.policy.settings import ReleaseColumns, Targets
from pysan.problem.arrays import Ints
from pysan.publishing.atomic_files import check_output, pending_file
from pysan.report.mined import SUFFIXES, write_mined
from pysan.sources.read import open_baskets


@with_settings("mine")
def mine(
    source: object,
    *,
    min_support: Share | None = None,
    min_confidence: Share | None = None,
    borders: bool = False,
    hide: Patterns | None = None,
    out: File | None = None,
    table: str | None = None,
    tid: Names | None = None,
    item: str | None = None,
    policy: File | None = None,
    **settings: Unpack[MineKeywords],
) -> pa.Table:
    """The frequent itemsets of `source` or, given `min_confidence`, its rules.

    Args:
        source: As for `sanitize`.
        borders: Add the negative border, and a column that says which border a row is on. With `hide`, the
            itemsets and both borders are those to keep: the revised borders.
        out: A .parquet or .csv file for the patterns.

    Returns:
        An Arrow table. Any of its rows serve as `hide`.

    Example:
        >>> rules = pysan.mine("shop.csv", min_support="2%", min_confidence="60%")
        >>> rules.column_names
        ['antecedent', 'consequent', 'support', 'confidence', 'lift']
    """
    loaded = policy_for("mine", locals(), own=["out"])
    if borders and min_confidence is not None:
        raise InputError("Borders are of itemsets, and --min-confidence asks for rules. Give one of them.")
    if hide is not None and not borders:
        raise InputError("mine uses --hide only to revise the borders. Give --borders too, or leave it out.")
    # A policy file's `out` is its release, which mined patterns must never replace.
    overwrite = bool(settings.get("overwrite")) and loaded.targets.overwrite
    if out is not None:
        check_output(path(out), "--out", SUFFIXES, [source, *loaded.inputs], overwrite)
    mined = _mine(
        source,
        replace(loaded, targets=Targets(), release_columns=ReleaseColumns(), editing=Editing()),
        borders,
        revised=hide is not None,
    )
    if out is not None:
        with pending_file(path(out), overwrite=overwrite, private=True) as draft:
            write_mined(mined, draft, allow_formulas=loaded.reading.allow_formulas)
    return mined


def _mine(source: object, policy: Policy, borders: bool, *, revised: bool) -> pa.Table:
    min_support, confidence = policy.min_support, policy.mining.min_confidence
    with open_baskets(source, policy) as baskets:
        counts = count_source(baskets)
        secrets = with_selected(read_goal(counts, policy), policy, counts).secrets if revised else ()
        if any(pattern.is_rule for pattern in secrets):
            notice("A hidden rule may stay frequent, so only the itemsets of --hide revise the borders.")
        with stage("mine"):
            min_count = min_support.count(counts.transaction_count)
            index = build_index(counts, min_count)
            rejected: list[tuple[Ints, Ints]] = []
            lattice = mine_itemsets(index, min_count, policy.limits.max_itemsets, rejected if borders else None)
            tables = Tables(index, lattice)
            if revised:
                mined = tables.with_revised_borders(min_count, secrets)
            elif borders:
                mined = tables.with_borders(min_count, rejected)
            elif confidence:
                mined = tables.rules(mine_rules(index.engine, lattice, min_count, confidence, policy.limits.max_rules))
            else:
                mined = tables.itemsets()
    if not len(lattice):
        notice(f"Nothing is frequent at a support of {min_count:,}. Lower --min-support.")
    return mined
