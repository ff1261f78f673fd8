"""The columns that --within and --value read and the release does not hold."""

from dataclasses import replace

from sqlglot import exp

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
    wanted = {name for what, text in policy.editing.expressions for name in named_columns(text, what, names)}
    wanted -= {each.name for each in shape.staged.values()}
    return replace(shape, private=tuple(each for each in available if each.name in wanted))
