"""Run a method on a small table, and hold its report against brute force."""

import tempfile
from pathlib import Path

import pysan
from tests import oracle
from tests.helpers import as_baskets, as_table, figures


def hide(method, baskets, patterns, min_support, min_confidence=None, **settings):
    """The report and the release. Items are single characters: "ab" is an itemset, "ab>c" a rule."""
    itemsets = [pattern for pattern in patterns if ">" not in pattern]
    rules = [pattern.split(">") for pattern in patterns if ">" in pattern]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "release.parquet"
        report = pysan.sanitize(
            as_table(baskets),
            hide=lines(patterns),
            min_support=min_support,
            min_confidence=min_confidence,
            method=method,
            out=out,
            **settings,
        )
        release = as_baskets(out)
    expected = oracle.judge(baskets, release, itemsets, min_support, rules, min_confidence)
    assert figures(report, expected) == expected
    assert settings.get("allow_exposed") or not report.exposed
    return report, release


def lines(patterns):
    return [" => ".join(", ".join(side) for side in pattern.split(">")) for pattern in patterns]


def changes(before, after):
    """For each edited transaction, text such as "-a+b"."""
    return {
        tid: "".join(
            sign + item
            for sign, items in (("-", basket - after.get(tid, set())), ("+", after.get(tid, set()) - basket))
            for item in sorted(items)
        )
        for tid, basket in before.items()
        if basket != after.get(tid)
    }
