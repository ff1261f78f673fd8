"""A kept column that no longer agrees with its basket: a gap in line numbers, or a total that is not the sum."""

from collections.abc import Collection, Iterator

from sqlglot import exp

from pysan.auditing.form_clues import FormClues
from pysan.columns.giveaway import GiveawayKind


def gaps(clues: FormClues) -> Iterator[exp.Expr]:
    return _disagreeing(clues, [GiveawayKind.LINE_NUMBERS])


def totals(clues: FormClues) -> Iterator[exp.Expr]:
    return _disagreeing(clues, [GiveawayKind.TOTAL, GiveawayKind.BASKET_TEXT])


def _disagreeing(clues: FormClues, kinds: Collection[GiveawayKind]) -> Iterator[exp.Expr]:
    for giveaway in clues.giveaways:
        if giveaway.kind in kinds and (tids := giveaway.disagreeing(clues.profile)) is not None:
            yield tids
