"""A column that shows which transactions were edited, or which they are."""

from dataclasses import dataclass
from enum import StrEnum

from sqlglot import exp

from pysan.columns.profile import ColumnReading, Profile
from pysan.engines.statements import statement

MOSTLY = 0.6  # of the baskets. In a release, a column no longer agrees with those that were edited.
ROUNDING = 0.0051  # half a cent


class GiveawayKind(StrEnum):
    TOTAL = "total"
    BASKET_TEXT = "basket text"
    LINE_NUMBERS = "line numbers"
    REAL_ID = "real id"
    ORIGIN = "origin"
    MEASURE = "measure"


@dataclass(frozen=True)
class Giveaway:
    reading: ColumnReading
    kind: GiveawayKind
    holds: str  # what the column does, to follow its name in a sentence
    residual: str | None = None  # an expression over a basket's rows that is 0 where the column agrees with them
    setting: str | None = None  # the line of a policy that makes it agree

    def disagreeing(self, profile: Profile) -> exp.Expr | None:
        """The tids in a table with this column whose rows it does not agree with. None if that cannot be told."""
        if self.residual is None:
            return None
        residual = profile.expressions.total(self.residual, f"The test of {self.reading.column.name}")
        return statement(
            "columns/disagreeing", staged=profile.baskets.rows, residual=residual, tolerance=exp.convert(ROUNDING)
        )
