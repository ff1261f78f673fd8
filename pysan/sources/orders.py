"""--orders: a second table, with a row for each transaction.

Its columns join the staging copy as the last kept ones. So views, moves, totals, pseudonyms and the fingerprint treat
them like any other, and a basket that is emptied leaves no row behind. They are parted again only to be published.
"""

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column, Engine
from pysan.engines.statements import Binding, as_text, column, select_from, statement
from pysan.errors import InputError, did_you_mean
from pysan.feedback import notice, warn
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape
from pysan.sources.plain_table import read_plain_table
from pysan.sources.table_names import table_named


def with_orders(baskets: Baskets, given: object, policy: Policy, *, is_release: bool = False) -> Baskets:
    """`baskets` is used up. `given` is a file, a frame, the name of a table beside them, or None."""
    if given is None:
        return baskets
    engine, shape, table = baskets.engine, baskets.shape, table_named(given)
    if shape.numbered:
        raise InputError("--orders is matched to the lines by tid, and they have none. Give --tid, or leave it out.")
    with engine.scratch() as scratch:
        try:
            if table is None:
                relation: exp.Expr = scratch.load(
                    read_plain_table(given, policy.limits, encoding=policy.reading.encoding)
                )
            else:
                relation = engine.relation(table, None)
        except InputError as error:
            raise InputError(f"--orders: {error}") from None
        _check_targets(engine, relation, baskets, policy)
        keys, kept, left_out = _columns(engine.describe(relation), shape, policy, is_release)
        query = select_from(
            relation,
            *(column(key.name).as_(f"key_{number}") for number, key in enumerate(keys)),
            *(column(each.name).as_(f"order_{number}") for number, each in enumerate(kept)),
            exp.convert(1).as_("is_order"),
        )
        orders, same_tid = scratch.create(query), _same_tid(engine, shape, keys)
        _require_one_each(baskets, orders, same_tid, is_release)

        joined = _joined_shape(shape, kept, left_out)
        own = {name: exp.column(name, "s") for name in ("tid", "item", *shape.copied)}
        added = [name for name in joined.copied if name not in own]
        values = own | {name: exp.column(f"order_{number}", "o") for number, name in enumerate(added)}
        columns: list[exp.Expr] = [values[name].as_(name) for name in dict.fromkeys(["tid", "item", *joined.copied])]
        join: dict[str, Binding] = {"columns": columns, "same_tid": same_tid}
        rows = engine.create(statement("orders/join", staged=scratch.adopt(baskets.rows), orders=orders, **join))
    lasting = statement("orders/join", staged=baskets.query, orders=query, **join) if baskets.query and table else None
    if policy.editing.edit == "move" or policy.protection.is_strong:
        joined = replace(joined, per_transaction=(*joined.per_transaction, *added))
    return replace(baskets, rows=rows, shape=joined, query=lasting)


def _check_targets(engine: Engine, orders: exp.Expr, lines: Baskets, policy: Policy) -> None:
    """Neither release may replace either source."""
    first = policy.targets
    second = replace(first, out=first.orders_out, into=first.orders_into)
    engine.check_targets(first, orders)
    for source in (orders, *([lines.query] if lines.query else [])):
        engine.check_targets(second, source)


def _columns(
    columns: Sequence[Column], shape: Shape, policy: Policy, is_release: bool
) -> tuple[list[Column], list[Column], list[Column]]:
    """Those that are the tid, those to release, and the rest."""
    by_name = {each.name.strip().casefold(): each for each in columns}

    def named(name: str, remedy: str) -> Column:
        if name.casefold() not in by_name:
            names = [each.name for each in columns]
            raise InputError(
                f"--orders has no column {name!r}.{did_you_mean(name, names)} {remedy} "
                f"Its columns are: {', '.join(names)}."
            )
        return by_name[name.casefold()]

    own = [part.name for part in shape.tid]
    # A released second table has the tid under the name that the lines give it.
    has_own = is_release and all(name.casefold() in by_name for name in own)
    keys = [
        named(name, "Name its tid with --orders-tid.")
        for name in (own if has_own else policy.reading.orders_tid or own)
    ]
    if len(keys) != len(own):
        raise InputError(f"--orders-tid needs a column for each of the lines' {', '.join(own)}, in that order.")
    others = [each for each in columns if each not in keys]
    wanted = (
        [] if is_release else [named(name, "Correct --orders-keep.") for name in policy.release_columns.orders_keep]
    )
    kept = [each for each in others if each in wanted or not wanted]
    if not kept:
        raise InputError("--orders has no column to release beside its tid. Leave it out.")
    if clash := next((each.name for each in kept if each.name.casefold() in map(str.casefold, own)), None):
        raise InputError(
            f"--orders has a column {clash}, the name that its tid will have. Leave it out of --orders-keep."
        )
    return keys, kept, [each for each in others if each not in kept]


def _same_tid(engine: Engine, shape: Shape, keys: Sequence[Column]) -> exp.Expr:
    def comparable(value: exp.Expr, own: Column, other: Column) -> exp.Expr:
        numbers = {own.kind, other.kind} <= {Kind.INTEGER, Kind.NUMBER}
        return value if numbers or own.kind is other.kind is not Kind.TEXT else engine.exact(as_text(value))

    pairs = zip(shape.tid_parts or ["tid"], shape.tid, keys, strict=True)
    return exp.and_(
        *(
            comparable(exp.column(name, "s"), part, key).eq(comparable(exp.column(f"key_{number}", "o"), key, part))
            for number, (name, part, key) in enumerate(pairs)
        )
    )


def _require_one_each(baskets: Baskets, orders: exp.Expr, same_tid: exp.Expr, is_release: bool) -> None:
    engine = baskets.engine
    names: list[exp.Expr] = [exp.column(name, "r") for name in ("tid", *baskets.shape.tid_parts)]
    faults = statement("orders/faults", staged=baskets.rows, orders=orders, same_tid=same_tid, tid_columns=names)
    if count := engine.count(faults):
        tid, rows = engine.one_row(select_from(faults).order_by("order_rows", "tid").limit(1))
        remedy = "Check --orders-tid, or leave those lines out with --query." if not rows else "Give one row for each."
        raise InputError(
            f"--orders has {'several rows' if rows else 'no row'} for the transaction {tid}, "
            f"and {count:,} in all do not have exactly one. {remedy}"
        )
    if spare := engine.count(orders) - engine.count(select_from(baskets.rows, exp.column("tid")).distinct()):
        if is_release:
            warn(f"{spare:,} rows of the second table have no lines, which marks them as emptied. Leave them out.")
        else:
            notice(f"Left out {spare:,} rows of --orders, which have no lines.")


def _joined_shape(shape: Shape, kept: Sequence[Column], left_out: Sequence[Column]) -> Shape:
    """A column whose name the lines have too is `orders.NAME` in views and formulas."""
    taken = {each.name.casefold() for each in shape.copied.values()}
    renamed = (replace(each, name=f"orders.{each.name}") if each.name.casefold() in taken else each for each in kept)
    return replace(
        shape,
        kept=(*shape.kept, *renamed),
        order_columns=tuple(each.name for each in kept),
        left_out=(*shape.left_out, *(f"orders.{each.name}" for each in left_out)),
    )
