"""The secrets, counted under another reading of a table and held against the reading that was taken."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine, Scratch
from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.feedback import warn
from pysan.mining.source_stats import Supports
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets
from pysan.verification.recount import SecretStatus, recount, secret_statuses
from pysan.verification.selected import selected_in_pairs


@dataclass(frozen=True)
class OtherReading:
    condition: str  # completes "if ..."
    remedy: str
    even: bool = False  # as likely as the reading that was taken


@dataclass(frozen=True)
class TakenReading:
    """A table as it was read, and the secrets in it."""

    baskets: Baskets
    labels: list[str]
    transaction_count: int
    supports: Supports
    goal: Goal
    policy: Policy

    @property
    def engine(self) -> Engine:
        return self.baskets.engine

    @cached_property
    def names(self) -> set[str]:
        """The items that the secrets and selectors name."""
        selected = (item for selector in self.goal.selectors for item in selector.items)
        return {item for secret in self.goal.secrets for item in secret.items}.union(selected)

    @cached_property
    def statuses(self) -> dict[Pattern, SecretStatus]:
        return self._judged(self.supports, self.transaction_count, self.goal)

    @cached_property
    def _selected(self) -> set[Pattern]:
        return self._select(self.baskets.labelled())

    def renamed(
        self, scratch: Scratch, rows: exp.Expr, labels: Iterable[str], names: list[tuple[str, str]]
    ) -> exp.Expr:
        """Of `rows`, what the secrets need. `names` pairs a label with a secret's item that it stands for, too."""
        changed = {label for label, _ in names}
        # A selector's * may stand for any item.
        same = [each for each in labels if each in self.names or (self.goal.selectors and each not in changed)]
        pairs = [*names, *((label, label) for label in same)]
        columns = [pa.array([pair[side] for pair in pairs], pa.string()) for side in (0, 1)]
        table = scratch.load(pa.table(columns, names=["label", "name"]))
        return scratch.create(statement("reading/named_items", staged=rows, names=table))

    def count(self, pairs: exp.Expr, transaction_count: int) -> dict[Pattern, SecretStatus]:
        """The secrets in `pairs`, with any further pattern that a selector covers only there."""
        goal = replace(self.goal, must_keep=())
        if goal.selectors and (more := self._select(pairs).difference(goal.secrets)):
            goal = goal.with_secrets(more - self._selected, self.policy.hiding)
        if not goal.secrets:
            return {}
        return self._judged(recount(self.engine, pairs, goal).supports, transaction_count, goal)

    def refuse_if_shown(self, other: OtherReading, there: dict[Pattern, SecretStatus], transaction_count: int) -> None:
        """Raises InputError if a secret can be mined only under the other reading."""
        for pattern, status in there.items():
            here = self.statuses.get(pattern)
            hidden_here = here is None or not here.exposed
            differs = here and (here.support, self.transaction_count) != (status.support, transaction_count)
            if status.exposed and (hidden_here or (other.even and differs)):
                as_read = f" ({here.support:,} as it was read)" if here and here.support != status.support else ""
                message = (
                    f"The table may be misread. If {other.condition}, then {pattern} can be mined: its support is "
                    f"{status.support:,}{as_read}, at a threshold of "
                    f"{self.policy.min_support.count(transaction_count):,}. {other.remedy}"
                )
                if not self.policy.hiding.allow_exposed:
                    raise InputError(message)
                warn(message)
                return

    def _select(self, pairs: exp.Expr) -> set[Pattern]:
        return selected_in_pairs(self.engine, pairs, self.goal, self.policy, self.policy.mining.min_confidence)

    def _judged(self, supports: Supports, transaction_count: int, goal: Goal) -> dict[Pattern, SecretStatus]:
        statuses = secret_statuses(supports, transaction_count, goal, self.policy, supports)
        return {status.pattern: status for status in statuses}
