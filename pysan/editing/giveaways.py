"""A warning where the baskets' lengths show which were edited. columns/ looks at the kept columns."""

from sqlglot import exp

from pysan.engines.statements import statement
from pysan.feedback import warn
from pysan.sources.baskets import Baskets


def warn_of_giveaways(baskets: Baskets, touched: exp.Expr) -> None:
    """`touched` holds the edited baskets, as they were. They are few, so they are looked at first."""
    engine = baskets.engine
    for rows in (touched, baskets.rows):
        shortest, longest = engine.one_row(statement("editing/basket_lengths", staged=rows))
        if shortest != longest:
            break
    else:
        warn(f"Every basket has {longest} items, so a recipient can tell the edited ones by their length.")
