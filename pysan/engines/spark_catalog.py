"""Tables in Spark's catalog: finding the source, and giving a release its name."""

import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress

import sqlglot
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from pysan.engines.spark_folders import place, read_parquet
from pysan.errors import BackendError, InputError, did_you_mean
from pysan.feedback import warn


def is_path(name: str) -> bool:
    return "`" not in name and ("/" in name or "\\" in name or name.lower().endswith(".parquet"))


def table_name(name: str) -> exp.Table:
    """`schema.table`, with or without Spark's backticks."""
    parts = name.split(".", 2)
    if "`" in name:
        try:
            parts = [part.name for part in sqlglot.parse_one(name, into=exp.Table, dialect="spark").parts]
        except sqlglot.errors.SqlglotError:
            parts = []
    if not 0 < len(parts) <= 3 or not all(parts):
        raise InputError(f"{name!r} is not a table's name. Write TABLE, SCHEMA.TABLE or CATALOG.SCHEMA.TABLE.")
    names = (exp.to_identifier(part, quoted=True) for part in reversed(parts))
    return exp.Table(**dict(zip(("this", "db", "catalog"), names, strict=False)))


class Catalog:
    """`run` sends one statement. `prefix` starts the name of everything that this run makes."""

    def __init__(self, session: SparkSession, run: Callable[[exp.Expr], None], prefix: str) -> None:
        self._session, self._run, self._prefix = session, run, prefix

    def read(self, name: str | None) -> DataFrame:
        if name is None:
            raise InputError("No table was named. Give --table a table's name or a Parquet path, or give --query.")
        if is_path(name):
            return read_parquet(self._session, name)
        if self._exists(table := table_name(name)):
            return self._session.table(_spelled(table))
        known = self._names(table) if self._has_schema(table) else []
        raise InputError(
            f"There is no table {name!r}.{did_you_mean(table.name, known)} Give --table a table's name or a Parquet "
            f"path, or give --query. The schema has: {', '.join(known[:20]) or 'no table'}."
        )

    def check_target(self, name: str, source: DataFrame, overwrite: bool) -> None:
        if is_path(name):
            raise InputError(f"--into takes a table's name, and {name} is a path. Give a file to --out.")
        target = table_name(name)
        if not re.fullmatch(r"\w+", target.name, re.ASCII):
            raise InputError(f"Spark cannot name a table {target.name!r}. Use letters, digits and underscores.")
        if not self._has_schema(target):
            raise InputError(f"There is no schema {target.db!r} for --into. Create it first.")
        if not self._exists(target):
            return
        found = self._session.catalog.getTable(_spelled(target))
        if found.isTemporary or found.tableType == "VIEW":
            raise InputError(f"{name} is a view, which a table cannot replace. Give --into another name.")
        if self._reads(source, target, ".".join([*(found.namespace or []), found.name])):
            raise InputError(f"The source reads {name}, and the source is never written to. Give --into another name.")
        if not overwrite:
            raise InputError(f"The table {name} exists. Give --overwrite to replace it, or another name.")

    def publish(
        self, tables: Mapping[str, exp.Expr], overwrite: bool, check: Callable[[exp.Table, exp.Expr, str], None]
    ) -> None:
        """Write under other names, check what was written, then rename. Spark has no transaction to do it in."""
        using = exp.Properties(expressions=[exp.FileFormatProperty(this=exp.var("PARQUET"))])
        drafts = {name: self._beside(table_name(name), f"{n}_draft") for n, name in enumerate(tables)}
        replaced = []
        with ExitStack() as undo:
            for name, query in tables.items():
                undo.callback(self._try_to_drop, drafts[name])
                self._run(exp.Create(this=drafts[name], kind="TABLE", expression=query.copy(), properties=using.copy()))
                check(drafts[name], query, name)
            for number, name in enumerate(tables):
                if self._exists(target := table_name(name)):
                    if not overwrite:
                        raise InputError(
                            f"The table {name} appeared during the run and was left alone. "
                            "Give --overwrite to replace it."
                        )
                    replaced.append(self._beside(target, f"{number}_replaced"))
                    undo.callback(self._put_back, replaced[-1], target)
                    self._rename(target, replaced[-1])
                self._rename(drafts[name], target)
                undo.callback(self._try_to_drop, target)
            undo.pop_all()
        for aside in replaced:
            try:
                self._drop(aside)
            except (BackendError, InputError):
                warn(f"The replaced release could not be dropped. It is now the table {aside.name}: drop it yourself.")

    def _try_to_drop(self, table: exp.Table) -> None:
        with suppress(Exception):
            self._drop(table)

    def _put_back(self, aside: exp.Table, target: exp.Table) -> None:
        with suppress(Exception):
            if self._exists(aside):
                try:
                    self._rename(aside, target)
                except (BackendError, InputError):
                    warn(f"The earlier release is now the table {aside.name}. Rename it or drop it.")

    def _beside(self, target: exp.Table, role: str) -> exp.Table:
        table = target.copy()
        table.set("this", exp.to_identifier(f"{self._prefix}_{role}", quoted=True))
        return table

    def _rename(self, table: exp.Table, to: exp.Table) -> None:
        # A name with its catalog is refused after RENAME TO.
        new = exp.Table(this=to.this.copy(), db=to.args.get("db") and to.args["db"].copy())
        self._run(exp.Command(this="ALTER TABLE", expression=f"{_spelled(table)} RENAME TO {_spelled(new)}"))

    def _drop(self, table: exp.Table) -> None:
        self._run(exp.Command(this="DROP TABLE IF EXISTS", expression=_spelled(table)))

    def _exists(self, table: exp.Table) -> bool:
        return bool(self._session.catalog.tableExists(_spelled(table)))

    def _has_schema(self, table: exp.Table) -> bool:
        return not table.db or bool(self._session.catalog.databaseExists(_schema(table)))

    def _names(self, neighbour: exp.Table) -> list[str]:
        rows = self._session.sql(f"SHOW TABLES IN {_schema(neighbour)}" if neighbour.db else "SHOW TABLES").collect()
        return sorted(row.tableName for row in rows if not row.tableName.startswith(self._prefix))

    def _reads(self, source: DataFrame, table: exp.Table, full_name: str) -> bool:
        """Whether the source reads this table: by name, through any views, or by the path of its files."""
        details = self._session.sql(f"DESCRIBE TABLE EXTENDED {_spelled(table)}").collect()
        folders = tuple(place(row.data_type) for row in details if row.col_name == "Location")
        if any(place(file).startswith(folders) for file in source.inputFiles()):
            return True
        source.createOrReplaceTempView(view := f"{self._prefix}_explained")
        plan = self._session.sql(f"EXPLAIN EXTENDED SELECT * FROM {view}").first()[0]
        return bool(re.search(rf"\b{re.escape(full_name)}\b", plan, re.IGNORECASE))


def _spelled(table: exp.Table) -> str:
    return table.sql(dialect="spark")


def _schema(table: exp.Table) -> str:
    return ".".join(part.sql(dialect="spark") for part in table.parts[:-1])
