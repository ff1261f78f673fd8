"""How a stand-alone SQL script stores rows, fails and publishes, in each dialect that can run one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.dialects import POSTGRES_SETTINGS, postgres_folded, render
from pysan.engines.postgres_read_back import read_back_fault
from pysan.engines.statements import column, name_parts, quoted_table, select_from, statement, verbatim

FINISHED = "pysan_finished"  # what the SELECT of a release calls the finished rows


class Script(ABC):
    """One transaction, written a statement at a time."""

    dialect: ClassVar[str]
    client_opening: ClassVar[str] = ""  # for the command-line client; drivers do not know it
    how_to_run: ClassVar[str]
    how_to_give_key: ClassVar[str]
    given_key: ClassVar[str]

    def __init__(self, schema: Sequence[str]) -> None:
        """`schema` is one in which the script may create tables."""
        self.schema = schema
        self.lines: list[str] = []
        self.tables: list[exp.Table] = []

    @staticmethod
    def name_parts(name: str) -> list[str]:
        return name_parts(name)

    def sql(self, tree: exp.Expr, *, pretty: bool = False) -> str:
        return render(tree, self.dialect, pretty=pretty)

    def step(self, title: str) -> None:
        self.lines.append(f"\n-- {title}")

    def say(self, sql: str) -> None:
        self.lines.append(f"{sql};")

    def values(self, rows: Iterable[Sequence[object]]) -> str:
        return "VALUES" + ",".join(f"\n  {self.sql(exp.convert(tuple(row), copy=True))}" for row in rows)

    def store_values(self, name: str, columns: str, rows: Iterable[Sequence[object]]) -> exp.Table:
        return self.store(name, f"SELECT * FROM ({self.values(rows)}\n) AS v ({columns})")

    def store_query(self, name: str, query: exp.Expr) -> exp.Table:
        return self.store(name, self.sql(query, pretty=True))

    def expect(self, query: exp.Expr, name: str, expected: str, fault: str) -> None:
        """Stop the script unless the query's one row has this value in the column `name`."""
        value = exp.column(name, "f")
        self.fail_on(statement("plans/check_value", found=query, value=value, expected=expected, fault=fault))

    def released(self, finished: exp.Expr, release: str) -> str:
        return f"WITH {FINISHED} AS (\n{self.sql(finished, pretty=True)}\n)\n{release}"

    def bytewise(self, text: exp.Expr) -> exp.Expr:
        return text

    def begin(self) -> None:
        self.say("BEGIN")

    def commit(self) -> str:
        """The whole script."""
        for table in self.tables:
            self.say(f"DROP TABLE {self.sql(table)}")
        self.say("COMMIT")
        return "\n".join(self.lines) + "\n"

    @abstractmethod
    def leave_source(self) -> None:
        """The source has been copied, under the session's own settings. From here on they are pysan's."""

    @abstractmethod
    def store(self, name: str, query: str) -> exp.Table: ...

    @abstractmethod
    def fail_on(self, faults: exp.Expr) -> None:
        """Stop the script if this query gives a row."""

    @abstractmethod
    def publish(
        self, finished: exp.Expr, release: str, columns: Sequence[Column], target: Sequence[str], overwrite: bool
    ) -> None:
        """`release` selects the table's rows from FINISHED."""


class PostgresScript(Script):
    dialect = "postgres"
    # Without it psql reports success after a failed statement, although nothing is published.
    client_opening = "\\set ON_ERROR_STOP on\n"
    how_to_run = "Run it with: psql -v ON_ERROR_STOP=1 -f FILE"
    how_to_give_key = 'Give the key in the setting pysan.key, as with PGOPTIONS="-c pysan.key=KEY".'
    given_key = "CURRENT_SETTING('pysan.key', TRUE)"

    @staticmethod
    def name_parts(name: str) -> list[str]:
        return name_parts(name, postgres_folded)

    def begin(self) -> None:
        super().begin()
        self._set(POSTGRES_SETTINGS)

    def leave_source(self) -> None:
        # The copy has no index, so a misjudged nested loop could run for hours.
        self._set({"TimeZone": "UTC", "enable_nestloop": "off", "jit": "off"})

    def store(self, name: str, query: str) -> exp.Table:
        # Beside the target, since the role may lack TEMPORARY. It is never committed, so no one else can see it.
        table = quoted_table(*self.schema, f"pysan_{name}")
        self.tables.append(table)
        self.say(f"CREATE UNLOGGED TABLE {self.sql(table)} AS\n{query}")
        self.say(f"ANALYZE {self.sql(table)}")
        return table

    def bytewise(self, text: exp.Expr) -> exp.Expr:
        return exp.Collate(this=text, expression=exp.to_identifier("C", quoted=True))

    def fail_on(self, faults: exp.Expr) -> None:
        query, quote = self.sql(faults, pretty=True), "$check$"
        while quote in query:
            quote = f"{quote[:-1]}_$"
        self.say(
            f"DO {quote} #variable_conflict use_column\nDECLARE failure text := (\n{query}\nLIMIT 1\n); "
            f"BEGIN IF failure IS NOT NULL THEN RAISE EXCEPTION '%', failure; END IF; END {quote}"
        )

    def publish(
        self, finished: exp.Expr, release: str, columns: Sequence[Column], target: Sequence[str], overwrite: bool
    ) -> None:
        table = self.sql(quoted_table(*target))
        definitions = ", ".join(f"{self.sql(column(each.name))} {each.type}" for each in columns)
        if overwrite:
            self.say(self.sql(statement("postgres/await_turn", name=table)))
            self.say(f"CREATE TABLE IF NOT EXISTS {table} ({definitions})")
            self.say(f"TRUNCATE {table}")
            self.expect(
                statement("postgres/column_list", name=table),
                "column_list",
                ", ".join(f"{each.name} {each.type}" for each in columns),
                "The old table has other columns than the release. Nothing was published. Drop or alter it first.",
            )
        else:
            self.say(f"CREATE TABLE {table} ({definitions})")
        rows = self.released(finished, release)
        self.say(f"INSERT INTO {table} OVERRIDING SYSTEM VALUE\n{rows}")
        # Deferred triggers must fire before the table is read back, and no policy may hide a row from that.
        self.say("SET CONSTRAINTS ALL IMMEDIATE")
        self._set({"row_security": "off"})
        self.fail_on(read_back_fault(quoted_table(*target), verbatim(rows), columns))

    def _set(self, settings: dict[str, str]) -> None:
        for name, value in settings.items():
            self.say(f"SET LOCAL {name} = '{value}'")


class DuckDBScript(Script):
    dialect = "duckdb"
    how_to_run = "Run it with: duckdb -bail DATABASE < FILE"
    how_to_give_key = "Give the key first, in the same session: SET VARIABLE pysan_key = 'KEY'"
    given_key = "CAST(GETVARIABLE('pysan_key') AS TEXT)"

    def leave_source(self) -> None:
        # DuckDB has no SET LOCAL, so `commit` puts the zone back.
        self.say("SET VARIABLE pysan_zone = CURRENT_SETTING('TimeZone')")
        self.say("SET TimeZone = 'UTC'")

    def commit(self) -> str:
        return f"{super().commit()}SET TimeZone = GETVARIABLE('pysan_zone');\nRESET VARIABLE pysan_zone;\n"

    def store(self, name: str, query: str) -> exp.Table:
        self.tables.append(exp.table_(f"pysan_{name}", db="main", catalog="temp"))
        self.say(f"CREATE TEMPORARY TABLE pysan_{name} AS\n{query}")
        return self.tables[-1]

    def fail_on(self, faults: exp.Expr) -> None:
        self.store(f"check_{len(self.tables)}", f"SELECT ERROR(fault) FROM (\n{self.sql(faults, pretty=True)}\n)")

    def publish(
        self, finished: exp.Expr, release: str, columns: Sequence[Column], target: Sequence[str], overwrite: bool
    ) -> None:
        # Not every error ends a DuckDB transaction, so the release cannot be made without the checks' tables.
        checks = (table for table in self.tables if table.name.startswith("pysan_check"))
        passed = select_from(finished).where(*(exp.Exists(this=select_from(table)).not_() for table in checks))
        create = "CREATE OR REPLACE" if overwrite else "CREATE"
        self.say(f"{create} TABLE {self.sql(quoted_table(*target))} AS\n{self.released(passed, release)}")


SCRIPTS: dict[str, type[Script]] = {script.dialect: script for script in (DuckDBScript, PostgresScript)}
