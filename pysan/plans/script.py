"""A plan as one SQL transaction that needs no Python."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pyarrow as pa
from sqlglot import exp

from pysan.editing.appending import split_tid
from pysan.editing.pseudonyms import public_tids, renamed_rows
from pysan.engines.dialects import POSTGRES_SETTINGS, postgres_folded, render
from pysan.engines.statements import column, name_parts, quoted_table, select_from, statement, verbatim
from pysan.errors import InputError
from pysan.mining.source_stats import counted_sides
from pysan.plans.fingerprint import fingerprint_query
from pysan.plans.script_spec import FINISHED, ScriptSpec
from pysan.policy.patterns import label_order
from pysan.policy.vocabulary import Kind

# Without it psql reports success after a failed statement, although nothing is published. Drivers do not know it.
PSQL_OPENING = "\\set ON_ERROR_STOP on\n"


def write_script(script_spec: ScriptSpec, fingerprint: str, edits: pa.Table, into: str | None = None) -> str:
    """With `into`, the script makes that table and never replaces one: it was not checked against the source."""
    if into is not None:
        parts = name_parts(into, postgres_folded if script_spec.dialect == "postgres" else str)
        if len(parts) > 3:
            raise InputError(f"{into} is no name for a table. Give TABLE or SCHEMA.TABLE.")
        script_spec = replace(script_spec, target=tuple(parts), overwrite=False)
    script = _PostgresScript(script_spec) if script_spec.dialect == "postgres" else _DuckDBScript(script_spec)
    return script.write(fingerprint, edits)


class _Script(ABC):
    """The steps. A subclass says how its engine stores rows, fails and publishes."""

    how_to_run: str
    how_to_give_key: str
    given_key: str

    def __init__(self, script_spec: ScriptSpec) -> None:
        self.script_spec = script_spec
        self.target = self.sql(quoted_table(*script_spec.target))
        self.lines: list[str] = []
        self.tables: list[exp.Table] = []

    def write(self, fingerprint: str, edits: pa.Table) -> str:
        script_spec = self.script_spec
        self.lines.append(
            "-- Made by pysan. It names the hidden patterns and every edit, so keep it from the recipient.\n"
            "-- It never writes to the source, and publishes nothing unless every check passes.\n"
            f"-- {self.how_to_run}" + (f"\n-- {self.how_to_give_key}" if script_spec.key_check else "")
        )
        self.begin()
        self.step("Copy the source, and check that it is the one that was planned for.")
        staged = self.store("staged", script_spec.read)
        changed = "The source has changed since the plan was made. Nothing was published. Make a new plan."
        self.expect(fingerprint_query(staged, script_spec.shape), "fingerprint", fingerprint, changed)
        self.step("Edit the copy.")
        self.edit(staged, edits)
        self.step("Count the patterns afresh.")
        self.recount(staged)
        finished = (
            select_from(staged) if script_spec.key_check is None else self.pseudonyms(staged, script_spec.key_check)
        )
        self.step("Publish.")
        self.publish(finished)
        for table in self.tables:
            self.say(f"DROP TABLE {self.sql(table)}")
        self.say("COMMIT")
        return "\n".join(self.lines) + "\n"

    def edit(self, staged: exp.Table, edits: pa.Table) -> None:
        shape = self.script_spec.shape
        grouped: dict[tuple[str, str], list[str]] = defaultdict(list)
        for action, tid, item in zip(*(values.to_pylist() for values in edits.columns), strict=True):
            grouped[action, item].append(tid)
        for action, label in sorted(grouped, key=lambda key: (key[0], label_order(key[1]))):
            item, tids = _literal(label, shape.item.kind), sorted(grouped[action, label], key=label_order)
            if action == "delete":
                listed = [_literal(tid, shape.tid_kind) for tid in tids]
                self.say(self.sql(statement("plans/delete_item", staged=staged, item=item, tids=listed), pretty=True))
            else:
                rows = (
                    (_literal(tid, shape.tid_kind), item, *(split_tid(tid) if shape.tid_parts else ())) for tid in tids
                )
                names = ", ".join(["tid", "item", *shape.tid_parts])
                self.say(f"INSERT INTO {self.sql(staged)} ({names}) {self.values(rows)}")

    def recount(self, staged: exp.Table) -> None:
        limits = self.script_spec.limits
        if limits:
            sides = {side: n for n, side in enumerate(counted_sides(tuple(limit.pattern for limit in limits)))}
            items = self.store_values(
                "pattern_items",
                "id, item_count, label",
                ((n, len(side), label) for side, n in sides.items() for label in side),
            )
            bounds = self.store_values(
                "limits",
                "pattern, itemset, antecedent, at_least, at_most, numerator, denominator",
                (
                    (
                        *(str(limit.pattern), sides[limit.pattern.items], sides.get(limit.pattern.antecedent, -1)),
                        *(limit.at_least, limit.at_most, limit.numerator, limit.denominator),
                    )
                    for limit in limits
                ),
            )
            counted = statement("verification/recount", staged=staged, pattern_items=items)
            supports = self.store("supports", self.sql(counted, pretty=True))
            self.fail_on(statement("plans/check_limits", limits=bounds, supports=supports))
        self.expect(
            statement("verification/count_transactions", staged=staged),
            "transactions",
            str(self.script_spec.transaction_count),
            "The edits do not leave the planned number of transactions. Nothing was published. Make a new plan.",
        )

    def pseudonyms(self, staged: exp.Table, key_check: str) -> exp.Expr:
        self.step("Replace each tid by its keyed hash.")
        derived = statement("editing/derive_keys", given_key=verbatim(f"SELECT {self.given_key} AS secret_key"))
        keys = self.store("keys", self.sql(derived, pretty=True))
        wrong = f"The key is missing, or is not the plan's. Nothing was published. {self.how_to_give_key}"
        self.expect(statement("plans/key_check", derived_keys=keys), "key_check", key_check, wrong)
        names = self.store("pseudonyms", self.sql(public_tids(staged, self.script_spec.shape, keys), pretty=True))
        return renamed_rows(staged, self.script_spec.shape, names, self.bytewise(exp.column("public_tid", "p")))

    def expect(self, query: exp.Expr, name: str, expected: str, fault: str) -> None:
        value = exp.column(name, "f")
        self.fail_on(statement("plans/check_value", found=query, value=value, expected=expected, fault=fault))

    def released(self, finished: exp.Expr) -> str:
        return f"WITH {FINISHED} AS (\n{self.sql(finished, pretty=True)}\n)\n{self.script_spec.release}"

    def store_values(self, name: str, columns: str, rows: Iterable[Sequence[object]]) -> exp.Table:
        return self.store(name, f"SELECT * FROM ({self.values(rows)}\n) AS v ({columns})")

    def values(self, rows: Iterable[Sequence[object]]) -> str:
        return "VALUES" + ",".join(f"\n  {self.sql(exp.convert(tuple(row), copy=True))}" for row in rows)

    def sql(self, tree: exp.Expr, *, pretty: bool = False) -> str:
        return render(tree, self.script_spec.dialect, pretty=pretty)

    def step(self, title: str) -> None:
        self.lines.append(f"\n-- {title}")

    def say(self, sql: str) -> None:
        self.lines.append(f"{sql};")

    def bytewise(self, text: exp.Expr) -> exp.Expr:
        return text

    @abstractmethod
    def begin(self) -> None: ...

    @abstractmethod
    def store(self, name: str, query: str) -> exp.Table: ...

    @abstractmethod
    def fail_on(self, faults: exp.Expr) -> None:
        """Stop the script if this query gives a row."""

    @abstractmethod
    def publish(self, finished: exp.Expr) -> None: ...


class _PostgresScript(_Script):
    how_to_run = "Run it with: psql -v ON_ERROR_STOP=1 -f FILE"
    how_to_give_key = 'Give the key in the setting pysan.key, as with PGOPTIONS="-c pysan.key=KEY".'
    given_key = "CURRENT_SETTING('pysan.key', TRUE)"

    def begin(self) -> None:
        self.say("BEGIN")
        for name, value in POSTGRES_SETTINGS.items():
            self.say(f"SET LOCAL {name} = '{value}'")

    def store(self, name: str, query: str) -> exp.Table:
        # Beside the target, since the role may lack TEMPORARY. It is never committed, so no one else can see it.
        table = quoted_table(*self.script_spec.target[:-1], f"pysan_{name}")
        self.tables.append(table)
        self.say(f"CREATE UNLOGGED TABLE {self.sql(table)} AS\n{query}")
        self.say(f"ANALYZE {self.sql(table)}")
        return table

    def recount(self, staged: exp.Table) -> None:
        # The copy has no index, so a misjudged nested loop could run for hours.
        self.say("SET LOCAL enable_nestloop = off")
        self.say("SET LOCAL jit = off")
        super().recount(staged)

    def bytewise(self, text: exp.Expr) -> exp.Expr:
        return exp.Collate(this=text, expression=exp.to_identifier("C", quoted=True))

    def fail_on(self, faults: exp.Expr) -> None:
        query, quote = self.sql(faults, pretty=True), "$check$"
        while quote in query:
            quote = f"{quote[:-1]}_$"
        self.say(
            f"DO {quote} DECLARE failure text := (\n{query}\nLIMIT 1\n); "
            f"BEGIN IF failure IS NOT NULL THEN RAISE EXCEPTION '%', failure; END IF; END {quote}"
        )

    def publish(self, finished: exp.Expr) -> None:
        columns = self.script_spec.columns
        definitions = ", ".join(f"{self.sql(column(each.name))} {each.type}" for each in columns)
        if self.script_spec.overwrite:
            self.say(self.sql(statement("postgres/await_turn", name=self.target)))
            self.say(f"CREATE TABLE IF NOT EXISTS {self.target} ({definitions})")
            self.say(f"TRUNCATE {self.target}")
            self.expect(
                statement("postgres/column_list", name=self.target),
                "column_list",
                ", ".join(f"{each.name} {each.type}" for each in columns),
                "The old table has other columns than the release. Nothing was published. Drop or alter it first.",
            )
        else:
            self.say(f"CREATE TABLE {self.target} ({definitions})")
        self.say(f"INSERT INTO {self.target}\n{self.released(finished)}")


class _DuckDBScript(_Script):
    how_to_run = "Run it with: duckdb -bail DATABASE < FILE"
    how_to_give_key = "Give the key first, in the same session: SET VARIABLE pysan_key = 'KEY'"
    given_key = "CAST(GETVARIABLE('pysan_key') AS TEXT)"

    def begin(self) -> None:
        self.say("BEGIN")

    def store(self, name: str, query: str) -> exp.Table:
        self.tables.append(exp.table_(f"pysan_{name}", db="main", catalog="temp"))
        self.say(f"CREATE TEMPORARY TABLE pysan_{name} AS\n{query}")
        return self.tables[-1]

    def fail_on(self, faults: exp.Expr) -> None:
        self.store(f"check_{len(self.tables)}", f"SELECT ERROR(fault) FROM (\n{self.sql(faults, pretty=True)}\n)")

    def publish(self, finished: exp.Expr) -> None:
        # Not every error ends a DuckDB transaction, so the release cannot be made without the checks' tables.
        checks = (table for table in self.tables if table.name.startswith("pysan_check"))
        passed = (exp.Exists(this=select_from(table)).not_() for table in checks)
        create = "CREATE OR REPLACE" if self.script_spec.overwrite else "CREATE"
        self.say(f"{create} TABLE {self.target} AS\n{self.released(select_from(finished).where(*passed))}")


def _literal(label: str, kind: Kind) -> exp.Expr:
    """Both engines read a quoted value in the type of the column that it meets."""
    is_whole = kind is Kind.INTEGER and label.isascii() and label.isdecimal()
    return exp.Literal.number(label) if is_whole else exp.Literal.string(label)
