"""What the analyses of a table's form are given."""

from dataclasses import dataclass
from functools import cached_property

from pysan.columns.giveaway import Giveaway, GiveawayKind
from pysan.columns.giveaways import find_giveaways
from pysan.columns.profile import Profile
from pysan.engines.base import Scratch
from pysan.problem.arrays import Ints


@dataclass(frozen=True, eq=False)
class FormClues:
    profile: Profile
    by_length: Ints  # how many transactions have each length
    scratch: Scratch  # for work tables, which last as long as the marked tids are needed

    @cached_property
    def giveaways(self) -> list[Giveaway]:
        return find_giveaways(self.profile) if self.profile.further else []

    @property
    def gaps(self) -> list[str]:
        """A sentence for each telling column that cannot be followed to single baskets."""
        return [
            f"The column {each.reading.column.name} {each.holds}, but the baskets that it marks were not worked out."
            for each in self.giveaways
            if each.residual is None and each.kind is not GiveawayKind.REAL_ID
        ]
