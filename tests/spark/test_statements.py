"""Every shared statement of sql/ gives on Spark the answer that it gives on DuckDB.

A translation can run and still be wrong. So each scenario runs on both engines while the rows of every statement are
noted, and the notes must agree. A statement is covered once it has given rows. For a new one, extend a scenario.
"""

from collections import defaultdict
from contextlib import contextmanager
from functools import cache

import duckdb
import pyarrow as pa
import pytest
from sqlglot import exp

from pysan.engines.capabilities import CAPABILITIES
from pysan.engines.duckdb import DuckDBEngine
from pysan.engines.statements import FOLDER, select_from
from tests.spark.scenarios import SCENARIOS

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("spark"),
    pytest.mark.filterwarnings("ignore:PySpark does not yet"),
]

# A plan's script is written for DuckDB and PostgreSQL alone.
SCRIPT_ONLY = {"plans/check_limits", "plans/check_value", "plans/delete_item", "views/script_faults"}
SHARED = {
    path.relative_to(FOLDER).with_suffix("").as_posix()
    for path in FOLDER.rglob("*.sql")
    if path.parent.name not in CAPABILITIES
} - SCRIPT_ONLY


def comparable(value):
    """A sum of floats depends on the order of its terms."""
    return float(f"{value:.10g}") if isinstance(value, float) else value


@contextmanager
def noting_answers(engine_class, is_source):
    """By statement, the rows of each call that ran it on the source's engine, alone or nested in another."""
    answers = defaultdict(list)
    fetch, stream, create, edit = engine_class.fetch, engine_class.stream, engine_class.create, engine_class.edit

    def note(engine, names, rows_of):
        if is_source(engine) and (shared := SHARED.intersection(names)):
            rows = sorted(([(k, comparable(v)) for k, v in row.items()] for row in rows_of().to_pylist()), key=repr)
            for name in shared:
                answers[name].append(rows)

    def names_in(query):
        return {node.meta.get("name") for node in query.walk()}

    def noted_fetch(engine, query):
        table = fetch(engine, query)
        if isinstance(query, exp.Describe):
            return table  # only DuckDB asks for a result's types by a statement
        # Which rows a LIMIT leaves is up to the engine.
        is_any = query.args.get("limit") and not query.args.get("order")
        note(engine, names_in(query), lambda: pa.table({"rows": [len(table)]}) if is_any else table)
        return table

    def noted_stream(engine, query):
        table = stream(engine, query).read_all()
        note(engine, names_in(query), lambda: table)
        return table.to_reader()

    def noted_create(engine, query):
        table = create(engine, query)
        note(engine, names_in(query), lambda: fetch(engine, select_from(table)))
        return table

    def noted_edit(engine, rows, deletions, insertions):
        # Spark has statements of its own for these two, so their effect is compared.
        edits = {"editing/delete_pairs": deletions, "editing/insert_pairs": insertions}
        used = [name for name, pairs in edits.items() if pairs and engine.count(pairs)]
        table = edit(engine, rows, deletions, insertions)
        note(engine, used, lambda: fetch(engine, select_from(table)))
        return table

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYSAN_KEY", "a key that is long enough, with a ' and a ü")
        for name, noted in {"fetch": noted_fetch, "stream": noted_stream, "create": noted_create}.items():
            patch.setattr(engine_class, name, noted)
        patch.setattr(engine_class, "edit", noted_edit)
        yield answers, patch


@cache
def on_duckdb(scenario):
    """With Spark's capabilities, so that both take the same path."""

    def is_source(engine):
        return engine.connection is connection

    def put(table, name="sales"):
        connection.execute(f"DROP TABLE IF EXISTS {name}")
        connection.from_arrow(table).create(name)

    with duckdb.connect() as connection, noting_answers(DuckDBEngine, is_source) as (answers, patch):
        can = property(lambda engine: CAPABILITIES["spark" if is_source(engine) else "duckdb"])
        patch.setattr(DuckDBEngine, "can", can)
        return scenario(connection, put, patch), answers


def on_spark(spark, scenario):
    from pyspark.sql.pandas.types import from_arrow_schema

    from pysan.engines.spark import SparkEngine

    def put(table, name="sales"):
        spark.createDataFrame(table, from_arrow_schema(table.schema, True)).coalesce(1).createOrReplaceTempView(name)

    try:
        with noting_answers(SparkEngine, lambda _: True) as (answers, patch):
            return scenario(spark, put, patch), answers
    finally:
        for name in ("sales", "released"):
            spark.catalog.dropTempView(name)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_statement_answers_as_on_duckdb(spark, scenario):
    (expected_result, expected), (result, answers) = on_duckdb(scenario), on_spark(spark, scenario)
    # In the order of first use, so that the first is the one at fault. Spark remembers a work table's size.
    assert [name for name in expected if name != "count_rows" and answers[name] != expected[name]] == []
    assert result == expected_result


def test_the_scenarios_cover_every_shared_statement():
    covered = {name for scenario in SCENARIOS for name, calls in on_duckdb(scenario)[1].items() if any(calls)}
    assert SHARED - covered == set()
