"""What a report says of the data itself: where it came from, what leaves, the items' names and some changed baskets."""

import re
from collections import defaultdict
from os import PathLike
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.columns.second_table import lines_of
from pysan.engines.statements import as_text, statement
from pysan.errors import InputError, did_you_mean
from pysan.policy.goal import Goal
from pysan.policy.patterns import label_order
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets
from pysan.verification.verdict import Verdict

_BASKETS_SHOWN = 6
_MOST_NAMES = 20_000
_NAMING = re.compile("name|descr|title|label", re.IGNORECASE)


def release_facts(source: object, release: Baskets, verdict: Verdict, edits: pa.Table | None = None) -> dict[str, Any]:
    original = verdict.side_effects.stats.counts.baskets if verdict.side_effects else None
    released = [each.name for each in release.shape.staged.values()]
    lines = [each.name for each in lines_of(release).shape.staged.values()]
    had = [*(each.name for each in original.shape.kept), *original.shape.left_out] if original else []
    baskets = _changed_baskets(original, edits) if original and edits is not None else []
    shown = {item for basket in baskets for item in (*basket["before"], *basket["after"])}
    return {
        "source": source_name(source, verdict.policy),
        "rows": [original.row_count if original else None, release.row_count],
        "columns": {"released": lines, "left_out": [name for name in had if name not in released]},
        "order_columns": list(release.shape.order_columns),
        "item_names": _item_names(original or release, verdict, shown),
        "changed_baskets": baskets,
    }


def source_name(source: object, policy: Policy) -> str:
    """Of a URL, only what cannot hold a password."""
    if not isinstance(source, str | PathLike):
        name = f"{type(source).__module__.partition('.')[0].lstrip('_')} {type(source).__name__}"
    elif url := re.fullmatch(r"([\w+.-]+://)(?:.*@)?([\w.:/\[\]-]*).*", str(source), re.DOTALL):
        name = url[1] + ("" if re.search(r"[?;].*@", str(source)) else url[2])
    else:
        name = str(source)
    reading = policy.reading
    return f"a query on {name}" if reading.query else f"{reading.table} in {name}" if reading.table else name


def _changed_baskets(source: Baskets, edits: pa.Table) -> list[dict[str, Any]]:
    """Some from each part of the table."""
    tids = sorted(edits["tid"].unique().to_pylist(), key=label_order)
    if not tids:
        return []
    chosen = [tids[at] for at in np.linspace(0, len(tids) - 1, min(len(tids), _BASKETS_SHOWN), dtype=int)]
    before: dict[str, set[str]] = defaultdict(set)
    tid = exp.column("tid", "c")
    typed = as_text(tid) if source.shape.tid_parts else source.shape.tid[0].cast(tid)
    with source.engine.scratch() as scratch:
        query = statement(
            "report/baskets", staged=source.rows, chosen=scratch.load(pa.table({"tid": chosen})), tid=typed
        )
        for row in source.engine.fetch(query).to_pylist():
            before[row["tid"]].add(row["item"])
    after = {each: set(before[each]) for each in chosen}
    for edit in edits.filter(pc.is_in(edits["tid"], pa.array(chosen))).to_pylist():
        (after[edit["tid"]].discard if edit["action"] == "delete" else after[edit["tid"]].add)(edit["item"])
    return [
        {"tid": each, "before": sorted(before[each], key=label_order), "after": sorted(after[each], key=label_order)}
        for each in chosen
    ]


def check_item_name(baskets: Baskets, goal: Goal, policy: Policy) -> None:
    """Refuse, before any work, an --item-name that is no column."""
    wanted, known = policy.reporting.item_name, [*goal.item_table.columns, *(c.name for c in baskets.shape.kept)]
    if wanted is not None and wanted.casefold() not in map(str.casefold, known):
        raise InputError(
            f"--item-name {wanted!r} is no column of --items, and no kept column.{did_you_mean(wanted, known)} "
            "Give --items, or --keep that column."
        )


def _item_names(baskets: Baskets, verdict: Verdict, shown: set[str]) -> dict[str, str]:
    """For the items that the report mentions."""
    table, wanted = verdict.goal.item_table, verdict.policy.reporting.item_name
    labels = shown | verdict.goal.labels | {item for selector in verdict.goal.selectors for item in selector.items}
    if effects := verdict.side_effects:
        frequent = effects.stats.frequent
        lost = np.unique(frequent.members.take(np.flatnonzero(effects.lost)).values)
        labels |= {*effects.differences.by_item, *(frequent.labels[item] for item in lost.tolist())}
    labels = set(sorted(labels, key=lambda label: (label not in verdict.goal.labels, label))[:_MOST_NAMES])
    if wanted is None:
        # The column that tells most items apart, among those that are not numbers.
        worded = {name: {v for _, v in rows if re.search(r"[^\W\d]", v)} for name, rows in table.columns.items()}
        others = [name for name in worded if name != table.key and worded[name]]
        column = max(others, key=lambda name: (bool(_NAMING.search(name)), len(worded[name])), default=None)
    else:
        column = table.column(wanted)
    if column is not None:
        return {label: name.strip() for label, name in reversed(table.columns[column]) if label in labels}
    return _names_in_rows(baskets, labels, wanted)


def _names_in_rows(baskets: Baskets, labels: set[str], wanted: str | None) -> dict[str, str]:
    """Each item's commonest value in a kept column."""
    for staged, kept in baskets.shape.further.items():
        if (
            kept.name.casefold() == wanted.casefold()
            if wanted
            else kept.kind is Kind.TEXT and _NAMING.search(kept.name)
        ):
            with baskets.engine.scratch() as scratch:
                items = scratch.load(pa.table({"label": pa.array(sorted(labels), pa.string())}))
                name = as_text(exp.column(staged, "s"))
                counted = baskets.engine.fetch(
                    statement("report/item_names", staged=baskets.rows, items=items, name=name)
                )
            rows = sorted(counted.to_pylist(), key=lambda row: (row["row_count"], row["name"]))
            commonest = {row["label"]: row for row in rows}
            # A customer's name is no item's.
            if wanted or 2 * sum(row["row_count"] for row in commonest.values()) > sum(
                row["row_count"] for row in rows
            ):
                return {label: row["name"].strip() for label, row in sorted(commonest.items())}
    return {}
