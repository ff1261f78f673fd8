"""`mine`: what a recipient would find."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from pysan.api.common import PolicyFile, count_source
from pysan.errors import InputError
from pysan.feedback import notice, stage
from pysan.mining.index import build_index
from pysan.mining.itemsets import mine_itemsets
from pysan.mining.rules import mine_rules
from pysan.mining.tables import Tables
from pysan.policy.fields import path
from pysan.policy.policy import load_policy
from pysan.policy.settings import ReleaseColumns, Targets
from pysan.problem.arrays import Ints
from pysan.publishing.atomic_files import check_output, pending_file
from pysan.report.mined import SUFFIXES, write_mined
from pysan.sources.read import open_baskets


def mine(
    source: object, *, borders: bool = False, out: str | Path | None = None, policy: PolicyFile = None, **settings: Any
) -> pa.Table:
    """The frequent itemsets of `source` or, given `min_confidence`, its rules.

    With `borders`, the negative border follows the frequent itemsets, and a column says which border a row is on.
    """
    rules = load_policy(policy, settings)
    # A policy file's `out` is its release, which mined patterns must never replace.
    overwrite = bool(settings.get("overwrite")) and rules.targets.overwrite
    rules = replace(rules, targets=Targets(), release_columns=ReleaseColumns())
    min_support, confidence = rules.min_support, rules.mining.min_confidence
    if borders and settings.get("min_confidence") is not None:
        raise InputError("Borders are of itemsets, and --min-confidence asks for rules. Give one of them.")
    if out is not None:
        check_output(path(out), "--out", SUFFIXES, [source, *rules.inputs], overwrite)
    with open_baskets(source, rules) as baskets:
        counts = count_source(baskets)
        with stage("mine"):
            min_count = min_support.count(counts.transaction_count)
            index = build_index(counts, min_count)
            rejected: list[tuple[Ints, Ints]] = []
            lattice = mine_itemsets(index, min_count, rules.limits.max_itemsets, rejected if borders else None)
            tables = Tables(index, lattice)
            if borders:
                mined = tables.with_borders(min_count, rejected)
            elif confidence:
                mined = tables.rules(mine_rules(index.engine, lattice, min_count, confidence, rules.limits.max_rules))
            else:
                mined = tables.itemsets()
    if not len(lattice):
        notice(f"Nothing is frequent at a support of {min_count:,}. Lower --min-support.")
    if out is not None:
        with pending_file(path(out), overwrite=overwrite, private=True) as draft:
            write_mined(mined, draft, allow_formulas=rules.reading.allow_formulas)
    return mined
