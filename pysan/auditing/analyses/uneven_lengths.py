"""Where nearly all baskets have one length, the others were edited."""

from collections.abc import Iterator

from sqlglot import exp

from pysan.auditing.form_clues import FormClues
from pysan.engines.statements import statement


def marks(clues: FormClues) -> Iterator[exp.Expr]:
    by_length = clues.by_length
    usual, total = int(by_length.argmax()), int(by_length.sum())
    if usual > 1 and total > by_length[usual] >= total / 4 and by_length[usual + 1 :].sum() <= total / 20:
        yield statement("audit/other_lengths", staged=clues.profile.baskets.rows, usual=usual)
