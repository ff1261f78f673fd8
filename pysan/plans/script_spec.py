"""What a plan notes so that its SQL script can be written without a connection."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from sqlglot import exp

from pysan.columns.second_table import lines_of
from pysan.engines.base import Column
from pysan.engines.scripts import FINISHED
from pysan.engines.statements import statement
from pysan.mining.source_stats import Supports, margin
from pysan.plans.script_views import ColumnSteps
from pysan.policy.patterns import Pattern
from pysan.policy.thresholds import narrow
from pysan.publishing.export import released_rows
from pysan.sources.baskets import Baskets, Shape
from pysan.verification.verdict import Verdict

NO_SCRIPT = (
    "A SQL script reads a table or query in PostgreSQL or DuckDB, and this source is not one. "
    "Load it into a table first, or run the plan with `pysan apply`."
)


@dataclass(frozen=True)
class Limit:
    """Bounds on a pattern's support. The upper one does not bind a rule below the confidence, if that is above 0."""

    pattern: Pattern
    at_least: int
    at_most: int
    numerator: int = 0
    denominator: int = 1


@dataclass(frozen=True)
class ScriptSpec:
    """What a script needs beside the edits and the fingerprint, noted while the database was at hand."""

    dialect: str
    read: str  # the SELECT of the staged rows
    shape: Shape
    release: str  # the sorted SELECT of the release, from the finished rows
    columns: tuple[Column, ...]  # of the release
    target: tuple[str, ...]
    overwrite: bool
    limits: tuple[Limit, ...]
    transaction_count: int
    key_check: str | None  # None where tids are released as they are
    column_steps: ColumnSteps = field(default_factory=ColumnSteps)


def can_script(source: Baskets) -> bool:
    return source.query is not None and source.engine.can.run_scripts


def note_script_spec(
    source: Baskets, release: Baskets, verdict: Verdict, before: Supports, keys: exp.Table | None
) -> ScriptSpec:
    engine, policy = source.engine, verdict.policy
    assert source.query is not None
    query = engine.for_script(source.query)
    into = policy.targets.into
    read = next((table.name for table in query.find_all(exp.Table) if table.name), "release")
    return ScriptSpec(
        dialect=engine.dialect,
        read=engine.render(query),
        shape=source.shape,
        release=engine.render(released_rows(replace(lines_of(release), rows=exp.table_(FINISHED)))),
        columns=tuple(engine.describe(released_rows(lines_of(release)))),
        target=tuple(part.name for part in engine.target(into).parts) if into else (f"{read}_public",),
        overwrite=into is not None and policy.targets.overwrite,
        limits=tuple(_limits(verdict, before)),
        column_steps=ColumnSteps.note(source, release, verdict),
        transaction_count=verdict.counted.transaction_count,
        key_check=None if keys is None else engine.one_row(statement("plans/key_check", derived_keys=keys))[0],
    )


def _limits(verdict: Verdict, before: Supports) -> Iterator[Limit]:
    policy, count = verdict.policy, verdict.counted.transaction_count
    min_count, confidence = policy.min_support.count(count), policy.mining.min_confidence
    for pattern in verdict.goal.secrets:
        plain = None if policy.hiding.allow_exposed else (min_count - 1, True)
        for at_most, by_confidence in filter(
            None, (plain, margin(pattern, verdict.goal, policy, count, before[pattern.items]))
        ):
            terms = (
                narrow(confidence, count).as_integer_ratio() if confidence and pattern.is_rule and by_confidence else ()
            )
            yield Limit(pattern, 0, at_most, *terms)
    for pattern in verdict.goal.must_keep:
        yield Limit(pattern, min_count, count)
