"""DuckDB's share of the memory, and its temporary files."""

import shutil
from types import SimpleNamespace

import pytest
import sqlglot

from pysan.engines.duckdb import DuckDBEngine
from pysan.errors import BackendError
from pysan.policy.settings import Limits


def test_duckdb_has_half_while_python_holds_much():
    with DuckDBEngine.open(Limits(max_memory=400)) as engine:
        limit = sqlglot.parse_one("SELECT current_setting('memory_limit')")
        with engine.sharing_memory():
            assert engine.one_row(limit) == ("200.0 MiB",)
        assert engine.one_row(limit) == ("400.0 MiB",)


def test_a_table_that_has_spilled_needs_room_on_the_disk(monkeypatch):
    with DuckDBEngine.open(Limits(max_memory=64, jobs=1)) as engine:
        with monkeypatch.context() as full:
            full.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
            engine.require_room_for_release()
            engine.create(sqlglot.parse_one("SELECT hash(range), hash(-range) FROM range(5000000)", dialect="duckdb"))
            with pytest.raises(BackendError, match=r"0 MB free.*TMPDIR"):
                engine.require_room_for_release()
        engine.require_room_for_release()
