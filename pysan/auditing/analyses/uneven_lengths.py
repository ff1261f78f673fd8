"""Where nearly all baskets have one length, the others were edited."""

from collections.abc import Iterator

from sqlglot import exp

from pysan.auditing.form_clues import FormClues
from pysan.auditing.occurrences import usual_length
from pysan.engines.statements import statement


def marks(clues: FormClues) -> Iterator[exp.Expr]:
    usual = usual_length(clues.by_length)
    if usual and clues.by_length[usual] < clues.by_length.sum():
        yield statement("audit/other_lengths", staged=clues.profile.baskets.rows, usual=usual)
