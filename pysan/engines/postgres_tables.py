"""PostgreSQL's catalog: finding a source, and checking and filling a target."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.dialects import postgres_folded
from pysan.engines.postgres_errors import missing_privilege
from pysan.engines.postgres_read_back import read_back_fault
from pysan.engines.statements import column, name_parts, quoted_table, select_from, sources_in, statement, unsorted
from pysan.errors import BackendError, InputError, did_you_mean
from pysan.feedback import notice

if TYPE_CHECKING:
    from pysan.engines.postgres import PostgresEngine


@dataclass(frozen=True)
class _Found:
    table: exp.Table
    is_table: bool
    may_refill: bool


@dataclass(frozen=True)
class TargetWatch:
    """No plan shows what a function reads. So the target's traces are noted, and compared once the source is copied."""

    source: int  # as in `sources_in`
    name: str
    traces: exp.Expr
    before: tuple[Any, ...]

    def require_unread(self, engine: "PostgresEngine") -> None:
        if engine.one_row(self.traces) != self.before:
            raise _is_source(self.name)


def own_schemas(engine: "PostgresEngine") -> list[str]:
    return [name for (name,) in engine.rows(statement("postgres/own_schemas"))]


def find_source(engine: "PostgresEngine", name: str | None, work_prefix: str) -> exp.Table:
    if name is not None and (found := _find(engine, name)):
        return found.table
    known = [table for (table,) in engine.rows(statement("postgres/tables", prefix=work_prefix))]
    if name is None and len(known) == 1:
        return find_source(engine, known[0], work_prefix)
    cause = f"There is no table {name!r}.{did_you_mean(name, known)}" if name else "No table was named."
    raise InputError(f"{cause} Give --table or --query. The database has: {', '.join(known[:20]) or 'no table'}.")


def target(engine: "PostgresEngine", name: str) -> exp.Table:
    found = _find(engine, name)
    return found.table if found else _new_table(engine, name)


def check_target(engine: "PostgresEngine", name: str, source: exp.Expr, overwrite: bool) -> TargetWatch | None:
    found = _find(engine, name)
    if found is None:
        _new_table(engine, name)
        return None
    family = statement("postgres/family", name=engine.render(found.table))
    dependents = engine.rows(statement("postgres/dependents", seeds=family))
    if not _planned_reads(engine, source).isdisjoint(row[1:] for row in dependents):
        raise _is_source(name)
    if not overwrite:
        raise InputError(f"The table {name} exists. Give --overwrite to replace it, or another name.")
    if not found.is_table:
        raise InputError(f"{name} is not a table, so a table cannot replace it. Give --into another name.")
    if not found.may_refill:
        raise BackendError(
            f"A privilege is missing in PostgreSQL: this role may not replace the rows of {name} and read them back. "
            "Grant it SELECT, INSERT and TRUNCATE on that table, or give --into another name."
        )
    if engine.hides_rows(select_from(found.table).limit(0)):
        raise InputError(
            f"Row-level security limits what this role sees of {name}, so a release there could not be read back. "
            "Publish as its owner, or give --into another name."
        )
    traces = statement("postgres/traces", tables=[exp.Literal.string(row[0]) for row in dependents])
    return TargetWatch(min(sources_in(source)), name, traces, engine.one_row(traces))


def fill_target(engine: "PostgresEngine", query: exp.Expr, name: str, overwrite: bool) -> None:
    """An old table is emptied and refilled, not dropped, so that its grants and the views on it live on."""
    columns, table = engine.describe(query), target(engine, name)
    spelled = engine.render(table)
    engine.run(statement("postgres/await_turn", name=spelled))
    if _find(engine, name) is None:
        engine.command(f"CREATE TABLE {spelled} ({', '.join(_definition(engine, each) for each in columns)})")
    elif overwrite:
        engine.command(f"TRUNCATE {spelled}")
        _fit_columns(engine, table, columns)
    else:
        raise InputError(
            f"The table {name} appeared during the run and was left alone. Give --overwrite to replace it."
        )
    engine.command(f"INSERT INTO {spelled} OVERRIDING SYSTEM VALUE {engine.render(query)}")
    family = statement("postgres/family", name=spelled)
    for (constraint,) in engine.rows(statement("postgres/deferred_triggers", family=family)):
        engine.command(f"SET CONSTRAINTS {constraint} IMMEDIATE")
    engine.set_local("row_security", "off")
    for (fault,) in engine.rows(read_back_fault(table, unsorted(query), columns)):
        raise InputError(fault)


def _fit_columns(engine: "PostgresEngine", table: exp.Table, new: list[Column]) -> None:
    """A column that stays keeps its indexes and grants, even if its type changes. But none can change places."""
    spelled, names = engine.render(table), [each.name for each in new]
    generated = {name for (name,) in engine.rows(statement("postgres/generated_columns", name=spelled))}
    old, staying = engine.describe(table), list[Column]()
    for each in old:
        if [each.name] == names[len(staying) : len(staying) + 1]:
            staying.append(each)
    if clash := [each.name for each in staying if each.name in generated]:
        raise InputError(
            f"The column {clash[0]} of {table.name} is generated, so it cannot hold the release's values. "
            "Drop its expression, or give --into another name."
        )
    # A generated column must go before those that it is made from.
    leaving = sorted((each.name for each in old if each not in staying), key=lambda name: name not in generated)
    if moved := [name for name in leaving if name in names]:
        notice(f"These columns of {table.name} changed places, and lost any index or grant: {', '.join(moved)}.")
    changes = [
        *(f"DROP COLUMN {engine.render(column(name))}" for name in leaving),
        *(
            f"ALTER COLUMN {engine.render(column(now.name))} TYPE {now.type} USING NULL"
            for was, now in zip(staying, new, strict=False)
            if was.type != now.type
        ),
        *(f"ADD COLUMN {_definition(engine, each)}" for each in new[len(staying) :]),
    ]
    if changes:
        engine.command(f"ALTER TABLE {spelled} {', '.join(changes)}")


def _is_source(name: str) -> InputError:
    return InputError(f"The source reads {name}, and the source is never written to. Give --into another name.")


def _definition(engine: "PostgresEngine", described: Column) -> str:
    return f"{engine.render(column(described.name))} {described.type}"


def _find(engine: "PostgresEngine", name: str) -> _Found | None:
    """A name is tried exactly as written, and then as SQL would read it."""
    for parts in (
        [name],
        _in_database(engine, name_parts(name)),
        _in_database(engine, name_parts(name, postgres_folded)),
    ):
        if len(parts) <= 2:
            for schema, table, *facts in engine.rows(
                statement("postgres/find_table", name=engine.render(quoted_table(*parts)))
            ):
                return _Found(quoted_table(schema, table), *facts)
    return None


def _in_database(engine: "PostgresEngine", parts: list[str]) -> list[str]:
    is_here = len(parts) == 3 and parts[0] == engine.one_row(statement("postgres/session"))[0]
    return parts[1:] if is_here else parts


def _new_table(engine: "PostgresEngine", name: str) -> exp.Table:
    *schemas, table = _in_database(engine, name_parts(name, postgres_folded))
    if len(schemas) > 1 or len(table.encode()) > 63:
        raise InputError(f"--into {name} is no name for a table here. Give TABLE or SCHEMA.TABLE, of up to 63 bytes.")
    own = own_schemas(engine)
    spellings = [name_parts(name)[-2], schemas[0]] if schemas else [engine.one_row(statement("postgres/session"))[1]]
    for schema in spellings:
        if schema in own:
            return quoted_table(schema, table)
    offer = f" It may in {', '.join(own[:5])}: give --into {own[0]}.{table}." if own else ""
    if schemas and not any(engine.rows(statement("postgres/find_schema", name=schema)) for schema in spellings):
        raise InputError(f"There is no schema {spellings[0]!r} for --into. Create it first.")
    raise missing_privilege(f"this role may not create a table in the schema {spellings[0] or 'on its path'}.{offer}")


def _planned_reads(engine: "PostgresEngine", source: exp.Expr) -> set[tuple[str, str]]:
    """The schema and name of the source, and of each table that its plan scans."""
    read = {(source.db, source.name)} if isinstance(source, exp.Table) else set()
    plan = engine.one_row(exp.Var(this=f"EXPLAIN (VERBOSE, FORMAT JSON) {engine.render(select_from(source))}"))[0]
    return read.union(_scanned(plan[0]["Plan"]))


def _scanned(node: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "Relation Name" in node:
        yield node["Schema"], node["Relation Name"]
    for child in node.get("Plans", ()):
        yield from _scanned(child)
