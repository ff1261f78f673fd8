"""Every shared statement of sql/ gives on Spark the answer that it gives on DuckDB.

A translation can run and still be wrong. So each scenario runs on both engines while the rows of every statement are
noted, and the notes must agree. A statement is covered once it has given rows. For a new one, extend a scenario.
"""

from collections import defaultdict
from contextlib import contextmanager
from decimal import Decimal

import duckdb
import pyarrow as pa
import pytest

import pysan
from pysan.editing.labels import respell_items
from pysan.editing.pseudonyms import load_keys
from pysan.engines.base import Engine
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import FOLDER, select_from, statement
from pysan.mining import itemsets
from pysan.plans.fingerprint import fingerprint
from pysan.policy.policy import load_policy
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.read import open_baskets
from tests.helpers import random_baskets

pytestmark = [pytest.mark.xdist_group("spark"), pytest.mark.filterwarnings("ignore:PySpark does not yet")]

# A plan's script is written for DuckDB and PostgreSQL alone.
NOT_SHARED = ("duckdb", "postgres", "script", "spark")
SHARED = {
    path.relative_to(FOLDER).with_suffix("").as_posix()
    for path in FOLDER.rglob("*.sql")
    if path.parent.name not in NOT_SHARED
}
ITEMS = dict(zip("abcdef", ["beer", "Beer's", "007", "a\\b", "${x}", "牛奶"], strict=True))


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


def sanitized(source, **settings):
    report = pysan.sanitize(source, table="sales", item="item", into="shop.released", **settings)
    query = "SELECT * FROM shop.released ORDER BY ALL"
    rows = (
        source.sql(query).fetchall() if isinstance(source, duckdb.DuckDBPyConnection) else source.sql(query).collect()
    )
    return {key: value for key, value in report.items() if isinstance(value, int)}, list(map(tuple, rows))


def mine_with_borders_in_shards(source, patch):
    patch.setattr(Engine, "shard_rows", 250)
    patch.setattr(DuckDBEngine, "shard_rows", 250)
    patch.setattr(itemsets, "_WORTH_SCOUTING", 1)
    return pysan.mine(source, table="sales", tid="tid", item="item", min_support=27, borders=True).to_pylist()


def follow_an_earlier_release_and_keep_a_column(source, patch):
    earlier = pa.Table.from_pylist(
        [row for row in sales().select(["tid", "item"]).to_pylist()[:60] if row["item"] and row["item"] != "beer"]
    )
    hide = [["beer", "007"], ["a\\b", "${x}", "牛奶"], ["rare"]]
    return sanitized(
        source,
        tid="tid",
        keep="line",
        hide=hide,
        min_support=14,
        min_confidence="20%",
        previous=[earlier],
        method="coefficient",
    )


def append_under_pseudonyms_of_two_columns(source, patch):
    return sanitized(
        source, tid=["store", "receipt"], hide=[["beer", "007"]], min_support="17%", method="hybrid", tids="pseudonyms"
    )


def fingerprint_check_a_key_and_respell_numbers(source, patch):
    policy = load_policy(
        None, {"table": "sales", "tid": "store", "item": "tid", "keep_all": True, "tids": "pseudonyms"}
    )
    with open_baskets(source, policy) as baskets:
        engine = baskets.engine
        engine.fetch(statement("plans/key_check", derived_keys=load_keys(engine, policy.release_columns)))
        engine.fetch(respell_items(engine, baskets.labelled(), Vocabulary(["2.5", "5"], Kind.NUMBER)))
        return fingerprint(baskets)


SCENARIOS = [
    mine_with_borders_in_shards,
    follow_an_earlier_release_and_keep_a_column,
    append_under_pseudonyms_of_two_columns,
    fingerprint_check_a_key_and_respell_numbers,
]


@contextmanager
def noting_answers(engine_class):
    """By statement, the rows of each call that ran it on the source's engine, alone or nested in another."""
    answers, engines = defaultdict(list), []
    fetch, create, edit = engine_class.fetch, engine_class.create, engine_class.edit

    def note(engine, names, table):
        engines.append(engine)
        rows = sorted((list(row.items()) for row in table.to_pylist()), key=repr)
        for name in SHARED.intersection(names) if engine is engines[0] else ():
            answers[name].append(rows)

    def names_in(query):
        return {node.meta.get("name") for node in query.walk()}

    def noted_fetch(engine, query):
        note(engine, names_in(query), table := fetch(engine, query))
        return table

    def noted_create(engine, query):
        table = create(engine, query)
        note(engine, names_in(query), fetch(engine, select_from(table)))
        return table

    def noted_edit(engine, rows, deletions, insertions):
        # Spark has statements of its own for these two, so their effect is compared.
        edits = {"editing/delete_pairs": deletions, "editing/insert_pairs": insertions}
        used = [name for name, pairs in edits.items() if pairs and engine.count(pairs)]
        table = edit(engine, rows, deletions, insertions)
        note(engine, used, fetch(engine, select_from(table)))
        return table

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSAN_KEY", "a key that is long enough, with a ' and a ü")
        for name, noted in {"fetch": noted_fetch, "create": noted_create, "edit": noted_edit}.items():
            patch.setattr(engine_class, name, noted)
        yield answers, patch


def on_duckdb(scenario):
    with duckdb.connect() as connection, noting_answers(DuckDBEngine) as (answers, patch):
        connection.from_arrow(sales()).create("sales")
        connection.execute("CREATE SCHEMA shop")
        return scenario(connection, patch), answers


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_statement_answers_as_on_duckdb(spark, schema, scenario):
    from pysan.engines.spark import SparkEngine

    expected_result, expected = on_duckdb(scenario)
    spark.createDataFrame(sales()).write.saveAsTable("shop.sales")
    spark.sql("CREATE OR REPLACE TEMPORARY VIEW sales AS SELECT * FROM shop.sales")
    with noting_answers(SparkEngine) as (answers, patch):
        # Spark remembers a work table's size, and would not run the statement that counts.
        patch.setattr(SparkEngine, "count", Engine.count)
        result = scenario(spark, patch)
    spark.catalog.dropTempView("sales")
    # In the order of first use, so that the first to fail is the one at fault.
    for name in expected:
        assert answers[name] == expected[name], f"sql/{name}.sql"
    assert result == expected_result


def test_the_scenarios_cover_every_shared_statement():
    covered = {name for scenario in SCENARIOS for name, calls in on_duckdb(scenario)[1].items() if any(calls)}
    assert SHARED - covered == set()
