"""The columns that --within and --value read and the release does not hold."""

from dataclasses import replace

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from pysan.engines.base import Engine
from pysan.policy.policy import Policy
from pysan.sources.baskets import Shape
from pysan.sources.expressions import named_columns


def with_private_columns(engine: Engine, relation: exp.Expr, shape: Shape, policy: Policy) -> Shape:
    """For a source about to be staged from `relation`, not for a release."""
    if policy.release_columns.keep_all or not policy.editing.expressions:
        return shape
    available = engine.describe(relation)
    names = [each.name for each in available]
    expressions = policy.editing.expressions
    if policy.reading.orders is not None:
        # Any other name may be a column of the second table, which joins later. Binding then refuses a wrong one.
        known = {name.strip().casefold() for name in names}
        written = {name for _, text in expressions for name in _written_names(text)}
        names += sorted(name for name in written if name.casefold() not in known)
    wanted = {name for what, text in expressions for name in named_columns(text, what, names)}
    wanted -= {each.name for each in shape.staged.values()}
    return replace(shape, private=tuple(each for each in available if each.name in wanted))


def _written_names(text: str) -> list[str]:
    try:
        return [node.name for node in sqlglot.parse_one(text, dialect="duckdb").find_all(exp.Column)]
    except SqlglotError:
        return []
