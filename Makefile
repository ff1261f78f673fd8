PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
COMMA := ,
PYSAN := cd build/demo && $(abspath $(BIN))/pysan
# The tutorial's job from end to end, and a quick test of each dependency.
LOWEST_TESTS := tests/test_docs.py tests/compatibility tests/mining tests/solving tests/sources/test_formats.py \
	tests/publishing/test_export.py tests/report/test_html.py tests/engines/test_postgres.py::test_mining_equals_duckdb \
	tests/engines/test_postgres.py::test_column_types_reach_the_table_and_the_file \
	tests/spark/test_engine.py::test_a_connect_session_publishes_what_duckdb_does_and_is_left_as_found
# pyspark is half a gigabyte, and of no use without Java. Its tests then skip, and say so.
SPARK := $(if $(shell command -v java)$(JAVA_HOME),$(VENV)/installed-spark)

.PHONY: demo test test-slow test-lowest lint clean

# The tutorial in short: a plain release that the audit sees through, then strong ones for two months.
demo: $(VENV)/installed
	rm -rf build/demo
	$(BIN)/pysan sample build/demo
	$(PYSAN) sanitize january.csv --policy supplier.toml --protect threshold --out plain.parquet
	$(PYSAN) audit plain.parquet --policy supplier.toml --original january.csv; test $$? = 1
	$(PYSAN) sanitize january.csv --policy supplier.toml --strict --out january.parquet --report january.html
	$(PYSAN) sanitize february.csv --policy supplier.toml --strict --previous january.parquet --out february.parquet

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto -m "not slow"

test-slow: $(VENV)/installed-test $(VENV)/installed-lint $(SPARK) $(VENV)/dbt/installed
	PYSAN_TEST_DBT=$(abspath $(VENV))/dbt/bin/dbt $(BIN)/python -m pytest -n auto -m slow

test-lowest: $(VENV)/lowest/installed
	$(VENV)/lowest/bin/python -m pytest -n auto $(LOWEST_TESTS)

lint: $(VENV)/installed-test $(VENV)/installed-spark $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) build

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

# dbt and mypy need different versions of pathspec, so dbt has an environment of its own.
$(VENV)/dbt/installed: $(VENV)/installed
	$(PYTHON) -m venv $(VENV)/dbt
	$(VENV)/dbt/bin/python -m pip install --quiet --editable '.[dbt]'
	touch $@

$(VENV)/lowest/installed: $(VENV)/installed
	$(PYTHON) -m venv $(VENV)/lowest
	$(PYTHON) tests/lowest_versions.py > $(VENV)/lowest/constraints.txt
	$(VENV)/lowest/bin/python -m pip install --quiet --constraint $(VENV)/lowest/constraints.txt \
		--editable '.[test$(if $(SPARK),$(COMMA)spark)]'
	touch $@
