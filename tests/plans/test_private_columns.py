"""A plan holds only while the columns that its policy reads stay as they were, released or not."""

import duckdb
import pytest

import pysan
from tests.editing.order_lines import order_lines, table_of

POLICY = {"tid": "tid", "item": "item", "hide": ["a, b"], "min_support": 15, "method": "max-accuracy"}


def test_a_script_stops_if_a_column_of_within_has_changed():
    connection = duckdb.connect()
    connection.register("lines", table_of(order_lines(1, count=100)))
    connection.execute("CREATE TABLE sales AS FROM lines")
    plan = pysan.plan(connection, table="sales", edit="move", within="day", **POLICY)
    connection.execute(plan.sql("first"))
    connection.execute("UPDATE sales SET day = tid % 7")
    with pytest.raises(duckdb.Error, match="The source has changed"):
        connection.execute(plan.sql("second"))
