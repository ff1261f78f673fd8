"""Which columns belong to a row's transaction, or to its item, and so change when the row is moved or replaced."""

from dataclasses import replace

from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import as_text, statement
from pysan.errors import InputError, did_you_mean
from pysan.policy.editing import Editing
from pysan.policy.policy import Policy
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape

# A column belongs to the transaction if its rows disagree at most this often, against two rows taken at random.
# A plain share would take a quantity that is nearly always 1 for the transaction's.
_STRADDLING = 0.2


def with_column_owners(baskets: Baskets, editing: Editing) -> Baskets:
    shape = baskets.shape
    if editing.edit == "replace":
        shape = replace(shape, per_item=_agreeing(baskets, "item"))
    elif editing.edit == "move":
        given = editing.transaction_columns
        shape = replace(shape, per_transaction=_agreeing(baskets, "tid") if given is None else _named(shape, given))
    return replace(baskets, shape=shape)


def own_columns(shape: Shape, policy: Policy) -> dict[str, Column]:
    """Those in which a moved row stays as it was, by staged name."""
    rewritten = {name.casefold() for name in policy.viewing.rewritten_columns}
    return {
        name: each
        for name, each in shape.further.items()
        if name not in shape.per_transaction and each.name.casefold() not in rewritten
    }


def check_transaction_columns(shape: Shape, names: tuple[str, ...]) -> None:
    """Not before the columns of a second table have joined the shape."""
    known = [*(each.name for each in shape.copied.values()), *shape.left_out, *shape.order_columns]
    for name in names:
        if name.casefold() not in map(str.casefold, known):
            raise InputError(
                f"--transaction-columns: there is no column {name!r}.{did_you_mean(name, known)} Correct the name."
            )


def _named(shape: Shape, names: tuple[str, ...]) -> tuple[str, ...]:
    wanted = {name.casefold() for name in names}
    return tuple(staged for staged, each in shape.further.items() if each.name.casefold() in wanted)


def _agreeing(baskets: Baskets, key: str) -> tuple[str, ...]:
    """The columns in which the rows of one tid, or of one item, nearly always agree."""
    engine = baskets.engine
    values = {name: _orderable(baskets, name, each) for name, each in baskets.shape.further.items()}
    if not values:
        return ()
    query = statement(
        "editing/disagreements",
        staged=baskets.rows,
        key=exp.column(key),
        differences=[exp.case().when(_differ(value), "1").else_("0").as_(name) for name, value in values.items()],
        disagreeing=[exp.Sum(this=exp.column(name, "g")).as_(name) for name in values],
    )
    several, *disagreeing = engine.one_row(query)

    def agrees(value: exp.Expr, share: float) -> bool:
        if not share or share > _STRADDLING:
            return not share
        (agreeing,) = engine.one_row(statement("editing/coincidences", staged=baskets.rows, value=value))
        return bool(share <= _STRADDLING * (1 - agreeing / baskets.row_count**2))

    shares = (int(count or 0) / max(1, several) for count in disagreeing)
    return tuple(name for (name, value), share in zip(values.items(), shares, strict=True) if agrees(value, share))


def _orderable(baskets: Baskets, name: str, source: Column) -> exp.Expr:
    if source.kind in (Kind.INTEGER, Kind.NUMBER, Kind.TIME):
        return exp.column(name)
    return baskets.engine.exact(as_text(exp.column(name)))


def _differ(value: exp.Expr) -> exp.Expr:
    """Among a group's rows. A NULL differs from any value."""
    filled = exp.Count(this=value.copy())
    some_null = exp.and_(filled > 0, filled < exp.Count(this=exp.Star()))
    return exp.or_(exp.Min(this=value.copy()).neq(exp.Max(this=value.copy())), some_null)
