"""Warnings where the data itself shows which baskets were edited."""

from sqlglot import exp

from pysan.editing.labels import plain_label
from pysan.engines.statements import statement
from pysan.feedback import warn
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets


def warn_of_giveaways(baskets: Baskets, touched: exp.Table) -> None:
    """`touched` holds the rows of the baskets about to be edited. They are few, so they are looked at first."""
    engine = baskets.engine
    for rows in (touched, baskets.rows):
        shortest, longest = engine.one_row(statement("editing/basket_lengths", staged=rows))
        if shortest != longest:
            break
    else:
        warn(f"Every basket has {longest} items, so a recipient can tell the edited ones by their length.")
    for name, kept in baskets.shape.staged.items():
        if name.startswith("kept") and kept.kind in (Kind.INTEGER, Kind.NUMBER, Kind.TEXT):
            label = plain_label(exp.column(name, "s"), kept.kind)
            several, even = engine.one_row(statement("editing/even_steps", staged=touched, kept=label))
            if even * 2 > several:
                warn(f"The kept column {kept.name} holds line numbers, whose gaps show the deletions. Leave it out.")
