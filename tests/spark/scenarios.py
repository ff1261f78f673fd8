"""Small runs that between them use every shared statement. Each is given a source, and a way to put a table in it."""

import random
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pyarrow as pa
import pytest

import pysan
from pysan.editing.labels import respell_items
from pysan.editing.pseudonyms import former_pseudonyms, load_keys
from pysan.engines.base import Engine
from pysan.engines.connect import connect
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import statement
from pysan.mining import buckets, index, itemsets, pairs, words
from pysan.plans.fingerprint import fingerprint
from pysan.policy.policy import load_policy
from pysan.policy.settings import Limits
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.read import open_baskets
from tests.helpers import as_table, random_baskets
from tests.mining.test_mining import sparse_baskets
from tests.views import sales as feed
from tests.views import test_engines, test_expressions

ITEMS = dict(zip("abcdef", ["beer", "Beer's", "007", "a\\b", "${x}", "牛奶"], strict=True))
FEED = {"table": "sales", "tid": "invoice", "item": "code", "hide": [["tea", "jam"]], "min_support": "14%"}


def sales():
    """Three bitmap words of baskets, with repeated rows, incomplete rows, a rare item and line numbers."""
    rows = [
        {"store": "aé"[n % 2], "receipt": n // 2, "tid": Decimal(n * 250) / 100, "item": ITEMS[item], "line": line}
        for n, basket in random_baskets(seed=1, count=140, items="abcdef", density=0.45).items()
        for line, item in enumerate(sorted(basket), 1)
    ]
    odd = [{"item": None}, {"item": ""}, {"tid": None, "receipt": None}, {"tid": 999, "receipt": 99, "item": "rare"}]
    table = pa.Table.from_pylist([*rows, *rows[:3], *(rows[0] | change for change in odd)])
    return table.set_column(2, "tid", table["tid"].cast(pa.decimal128(9, 2)))


def outcome(report):
    figures = {key: value for key, value in report.items() if isinstance(value, int)}
    return figures, report["warnings"], report.release and report.release.to_pylist()


def in_shards(patch, rows):
    patch.setattr(Engine, "shard_rows", rows)
    patch.setattr(DuckDBEngine, "shard_rows", rows)
    patch.setattr(DuckDBEngine, "slices", Engine.slices)


def mine_with_borders_in_shards(source, put, patch):
    put(sales())
    in_shards(patch, 250)
    patch.setattr(itemsets, "_WORTH_SCOUTING", 1)
    patch.setattr(itemsets, "is_dense", lambda *_: False)
    patch.setattr(pairs, "_MOST_SUSPECTS", 0)
    return pysan.mine(source, table="sales", tid="tid", item="item", min_support=27, borders=True).to_pylist()


def verify_insertions_as_in_a_large_table(source, put, patch):
    baskets = sparse_baskets(0)
    changed = {tid: baskets[tid] - {"a"} | {"x1", "y2"} for tid in range(0, 800, 170)}
    put(as_table(baskets))
    patch.setattr(words, "_WORTH_BASES", 0)
    patch.setattr(buckets, "_WORTH_BUCKETS", 0)
    patch.setattr(index, "_MOST_IN_32_BITS", 0)
    found = pysan.mine(source, table="sales", min_support=12).to_pylist()
    put(as_table(baskets | changed), "released")
    settings = {"hide": [["x1", "z3"]], "min_support": 30, "table": "released", "original_table": "sales"}
    return found, outcome(pysan.verify(source, **settings))


def follow_an_earlier_release_and_keep_a_column(source, put, patch):
    put(sales())
    earlier = [row for row in sales().select(["tid", "item"]).to_pylist()[:60] if row["item"] and row["item"] != "beer"]
    hide = [["beer", "007"], ["a\\b", "${x}", "牛奶"], ["rare"]]
    settings = {"hide": hide, "min_support": 14, "min_confidence": "20%", "method": "coefficient", "keep": "line"}
    previous = pa.Table.from_pylist(earlier)
    return outcome(pysan.sanitize(source, table="sales", tid="tid", item="item", **settings, previous=previous))


def append_under_pseudonyms_of_two_columns(source, put, patch):
    put(sales())
    settings = {"hide": [["beer", "007"]], "min_support": "17%", "method": "hybrid", "tids": "pseudonyms"}
    return outcome(pysan.sanitize(source, table="sales", tid=["store", "receipt"], item="item", **settings))


def fingerprint_check_a_key_and_respell_numbers(source, put, patch):
    put(sales().append_column("at", pa.repeat(datetime(2024, 7, 1, tzinfo=UTC), len(sales()))))
    settings = {"table": "sales", "tid": "store,at", "item": "tid", "keep_all": True, "tids": "pseudonyms"}
    with open_baskets(source, policy := load_policy(None, settings)) as baskets, baskets.engine.scratch() as scratch:
        engine, keys = baskets.engine, load_keys(baskets.engine, policy.release_columns)
        engine.fetch(statement("plans/key_check", derived_keys=keys))
        engine.fetch(respell_items(engine, baskets.labelled(), Vocabulary(["2.5", "5"], Kind.NUMBER)))
        former_pseudonyms(scratch, baskets, keys)
        # A fingerprint spells an instant as each engine does.
        return fingerprint(replace(baskets, shape=replace(baskets.shape, tid=baskets.shape.tid[:1])))


def move_within_groups_in_a_view_after_an_earlier_release(source, put, patch):
    rows = feed.sales(orders=150)
    rows[-1]["sold"] += timedelta(minutes=1)
    put(feed.as_table(rows))
    settings = FEED | {"keep_all": True, "edit": "move", "within": ["country = 'UK'"], "value": "qty * price"}
    earlier = pysan.sanitize(feed.as_table(rows[:120]), **settings | {"table": None}).release
    view = [{"tid": ["country", "customer"], "floor": 16}]
    return outcome(pysan.sanitize(source, **settings, previous=earlier, view=view, max_value_change="50%"))


def replace_values_of_attributes(source, put, patch):
    draw = random.Random(0)
    values = [(tid, name, draw.choice("xxyz")) for tid in range(60) for name in ("colour", "size", "shape")]
    put(pa.table({"tid": [row[0] for row in values], "item": [f"{name}-{value}" for _, name, value in values]}))
    hide = [["colour-x", "size-x"]]
    settings = {"hide": hide, "min_support": 9, "edit": "replace"}
    with pytest.raises(pysan.InputError):
        pysan.sanitize(source, table="sales", **settings, attributes=[["colour-x", "size-x"]])
    return outcome(pysan.sanitize(source, table="sales", **settings))


def verify_totals_that_were_not_kept(source, put, patch):
    rows = feed.sales(orders=40)
    put(feed.as_table(rows))
    put(feed.as_table(rows[3:]).select(["invoice", "code"]), "released")
    settings = FEED | {"table": "released", "original_table": "sales", "derived_views": "off"}
    report = pysan.verify(source, **settings, edit="move", within=["country"])
    put(as_table({tid: {f"colour-{tid % 2}", "size-x"} for tid in range(9)}))
    put(as_table({tid: {f"colour-{tid % 2}"} for tid in range(9)}), "released")
    settings = {"table": "released", "original_table": "sales", "hide": [["colour-0", "size-x"]], "min_support": 2}
    return report["faults"], pysan.verify(source, **settings, edit="replace")["faults"]


def protect_strongly(source, put, patch):
    put(feed.as_table(feed.sales(orders=400, together=0.12)))
    settings = {
        "keep": "country",
        "protect": "strong",
        "edit": "move",
        "guesses": 1,
        "view": [{"where": "country = 'UK'"}],
    }
    return outcome(pysan.sanitize(source, **FEED, **settings))


def audit_a_release_whose_form_shows_its_edits(source, put, patch):
    baskets = {tid: set(random.Random(tid).sample("abcdefg", 3)) for tid in range(200)}
    rows = [
        {"tid": tid, "item": item, "line": line, "day": tid // 20 + (item == "b" and tid % 9 == 0)}
        for tid, basket in baskets.items()
        for line, item in enumerate(sorted(basket), 1)
        if not (item == "a" and "c" in basket and tid % 2)
    ]
    put(pa.Table.from_pylist(rows))
    report = pysan.audit(source, table="sales", tid="tid", item="item", hide=[["a", "c"]], min_support=24)
    return outcome(report), [each["found_by"] for each in report["patterns"]]


def resolve_selectors_in_a_view(source, put, patch):
    put(feed.as_table(feed.sales(orders=60)))
    settings = FEED | {"hide": ["tea, *", "* => jam"], "min_confidence": "40%", "min_support": 4}
    report = pysan.verify(source, **settings, view=[{"item": "label", "floor": 4}], derived_views="off")
    return outcome(report), report["faults"]


def read_blanks_spellings_and_lists(source, put, patch):
    rows = [(tid, item) for tid in range(1, 13) for item in ("101", "102.0" if tid % 2 else "102")]
    put(pa.table({"tid": [tid if item == "101" else None for tid, item in rows], "item": [row[1] for row in rows]}))
    settings = {"table": "sales", "tid": "tid", "item": "item", "hide": [["101", "102"]], "min_support": 5}
    with pytest.raises(pysan.InputError, match="--blank-tids"):
        pysan.verify(source, **settings)
    merged = pysan.verify(source, **settings, blank_tids="none", spellings="merge")
    put(pa.table({"tid": range(12), "item": [["101", "103"]] * 12}))
    return outcome(merged), pysan.mine(source, table="sales", min_support=5).to_pylist()


def count_views_and_rewrite_columns(source, put, patch):
    with connect(source, Limits()) as engine:
        test_expressions.check_answers(engine)
        return test_engines.answers(engine)


SCENARIOS = [
    mine_with_borders_in_shards,
    verify_insertions_as_in_a_large_table,
    follow_an_earlier_release_and_keep_a_column,
    append_under_pseudonyms_of_two_columns,
    fingerprint_check_a_key_and_respell_numbers,
    move_within_groups_in_a_view_after_an_earlier_release,
    replace_values_of_attributes,
    verify_totals_that_were_not_kept,
    protect_strongly,
    audit_a_release_whose_form_shows_its_edits,
    resolve_selectors_in_a_view,
    read_blanks_spellings_and_lists,
    count_views_and_rewrite_columns,
]
