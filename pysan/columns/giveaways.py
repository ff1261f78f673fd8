"""Every column of a table that would give edits or real ids away."""

from pysan.columns.basket_texts import find_basket_texts, find_real_ids
from pysan.columns.giveaway import Giveaway
from pysan.columns.line_numbers import find_line_numbers
from pysan.columns.profile import Profile
from pysan.columns.totals import find_totals

FINDERS = (find_line_numbers, find_totals, find_basket_texts, find_real_ids)


def find_giveaways(profile: Profile) -> list[Giveaway]:
    """One for each such column, in the table's order. The table may be a source or a release."""
    found: dict[str, Giveaway] = {}
    for finder in FINDERS if profile.baskets.row_count else ():
        for giveaway in finder(profile):
            found.setdefault(giveaway.reading.staged, giveaway)
    return [found[each.staged] for each in profile.further if each.staged in found]
