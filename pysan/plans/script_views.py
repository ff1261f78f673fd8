"""The steps of a SQL script that concern kept columns: rewriting them, checking the views, and the second table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from sqlglot import exp

from pysan.columns.rewriting import rewrites
from pysan.engines.base import Column
from pysan.engines.dialects import render
from pysan.engines.scripts import FINISHED, Script
from pysan.engines.statements import select_from, statement, verbatim
from pysan.errors import InputError
from pysan.policy.thresholds import narrow
from pysan.policy.viewing import View, parse_view
from pysan.policy.vocabulary import Kind
from pysan.publishing.orders import order_rows
from pysan.sources.baskets import Baskets
from pysan.sources.table_names import table_named
from pysan.verification.verdict import Verdict
from pysan.views.counting import ViewedTable, viewed
from pysan.views.derived import hides_in_derived_views
from pysan.views.supports import Sides, supports_query

_LIMITS = ("fault", "itemset", "antecedent", "least_count", "share", "share_of", "confidence", "confidence_of")


@dataclass(frozen=True)
class ColumnSteps:
    """Each text is a SELECT from FINISHED."""

    rewrites: tuple[str, ...] = ()  # each gives the rows with one column rewritten
    view_faults: tuple[str, ...] = ()  # each gives a row if a secret shows in its view
    orders: str | None = None  # the second table
    orders_columns: tuple[Column, ...] = ()
    orders_target: tuple[str, ...] = ()

    @classmethod
    def note(cls, source: Baskets, release: Baskets, verdict: Verdict) -> "ColumnSteps":
        engine, policy, finished = source.engine, verdict.policy, exp.table_(FINISHED)
        spelled = partial(render, dialect=engine.dialect, pretty=True)
        steps = cls(
            tuple(spelled(rewrite(finished)) for rewrite in rewrites(source, release, policy)),
            tuple(map(spelled, _view_faults(source, release, verdict))),
        )
        if not release.shape.order_columns:
            return steps
        into = policy.targets.orders_into
        name = str(table_named(policy.reading.orders)).rpartition(".")[2].strip('"')
        return replace(
            steps,
            orders=spelled(order_rows(replace(release, rows=finished))),
            orders_columns=tuple(engine.describe(order_rows(release))),
            orders_target=tuple(part.name for part in engine.target(into).parts) if into else (f"{name}_public",),
        )

    @classmethod
    def parse(cls, stored: Mapping[str, Any]) -> "ColumnSteps":
        """From a plan file. One of release 1.0.0 has none of the keys."""
        texts = {name: tuple(map(str, stored.get(name, ()))) for name in ("rewrites", "view_faults", "orders_target")}
        columns = (
            Column(str(each["name"]), str(each["type"]), Kind(each["kind"]))
            for each in stored.get("orders_columns", ())
        )
        orders = stored.get("orders")
        if orders is not None and not texts["orders_target"]:
            raise ValueError("its script is incomplete")
        return cls(
            texts["rewrites"], texts["view_faults"], orders and str(orders), tuple(columns), texts["orders_target"]
        )

    def rewrite(self, script: Script, staged: exp.Table) -> exp.Table:
        if self.rewrites:
            script.step("Bring totals and line numbers into line with the edited rows.")
        for number, query in enumerate(self.rewrites, 1):
            staged = script.store(f"rewritten_{number}", _reading(script, staged, query))
        return staged

    def check_views(self, script: Script, staged: exp.Table) -> None:
        if self.view_faults:
            script.step("Count the patterns in each view.")
        for query in self.view_faults:
            script.fail_on(select_from(verbatim(_reading(script, staged, query))))

    def publish_orders(
        self, script: Script, finished: exp.Expr, lines_target: tuple[str, ...], overwrite: bool
    ) -> None:
        if self.orders is not None:
            if self.orders_target == lines_target:
                raise InputError(f"The second table is to be {lines_target[-1]}. Give the lines another name.")
            script.publish(finished, self.orders, self.orders_columns, self.orders_target, overwrite)


def _reading(script: Script, staged: exp.Table, query: str) -> str:
    return script.released(select_from(staged), script.sql(select_from(verbatim(query))))


def _view_faults(source: Baskets, release: Baskets, verdict: Verdict) -> Iterator[exp.Expr]:
    policy, goal = verdict.policy, verdict.goal
    derived = verdict.findings["derived views"].figures["derived_views"] if hides_in_derived_views(policy) else []
    views = [*policy.viewing.view, *(parse_view(each["view"]) for each in derived)]
    if not views:
        return
    source_count = source.engine.count(select_from(source.rows, exp.column("tid")).distinct())
    with (
        viewed(source, source_count, goal, policy) as before,
        viewed(release, verdict.counted.transaction_count, goal, policy) as after,
    ):
        for view in views:
            if (query := _faults(view, after, before)) is not None:
                yield query


def _faults(view: View, release: ViewedTable, source: ViewedTable) -> exp.Expr | None:
    bound, secrets = release.binder.bind(view), release.secrets_in(view, source)
    sides, thresholds = Sides.of({view.item: secrets}), release.thresholds_in(view, source)
    ids = {side: number for number, (_, side) in enumerate(sides.listed)}

    def terms(share: Fraction | None) -> tuple[int, int]:
        """Small enough for 64-bit products."""
        return (
            narrow(share, source.baskets.row_count + release.baskets.row_count).as_integer_ratio() if share else (0, 1)
        )

    limits = [
        (
            f"{form.pattern} is not hidden in the view {view}. Nothing was published. Make a new plan.",
            *(
                ids[form.items],
                ids.get(form.antecedent, -1),
                least,
                *terms(share),
                *terms(release.policy.mining.min_confidence),
            ),
        )
        for form in secrets
        for least, share in thresholds.limits(form.pattern)[release.policy.hiding.allow_exposed :]
    ]
    if not limits:
        return None
    labels, rows = sides.labels(), exp.table_(FINISHED)
    listed = _values([tuple(row.values()) for row in labels.to_pylist()], labels.column_names)
    held = statement("views/rows_of_items", staged=rows, label=bound.view_item, wanted=listed)
    supports = supports_query([bound], {view.item: held}, sides, listed, 1)
    return statement(
        "views/script_faults", supports=supports, sizes=bound.slice_sizes(rows), limits=_values(limits, _LIMITS)
    )


def _values(rows: list[tuple[Any, ...]], names: Sequence[str]) -> exp.Expr:
    return exp.select("*").from_(exp.values(rows, "v", list(names)))
