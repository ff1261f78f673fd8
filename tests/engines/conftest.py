"""A small table of sales in DuckDB and in PostgreSQL."""

import duckdb
import pytest

import pysan
from tests.helpers import random_baskets

ROWS = "SELECT * FROM (VALUES (1, 'a'), (1, 'b'), (2, 'a'), (2, 'b'), (3, 'b')) AS v(tid, item)"
GOAL = {"hide": ["a, b"], "min_support": 2, "method": "max-accuracy"}
SALES = random_baskets(21, count=20, items="abcd", density=0.6)
POLICY = {"table": "sales", "hide": [["a", "b"]], "min_support": 4, "method": "min-frequency"}


@pytest.fixture
def db():
    with duckdb.connect() as connection:
        connection.execute(f"CREATE SCHEMA shop; CREATE TABLE sales AS {ROWS}")
        yield connection


@pytest.fixture
def shop(postgres):
    postgres.put("sales", SALES)
    return postgres


@pytest.fixture
def published(shop):
    """With an old release, which is handed back as its rows."""
    pysan.sanitize(shop.source, **POLICY | {"min_support": 2}, into="released")
    return shop.rows("released")
