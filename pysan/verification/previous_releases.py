"""A series of releases: the earlier ones that the recipient holds, and what their unions with a new one show."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from sqlglot import exp

from pysan.editing.labels import with_source_tids
from pysan.editing.pseudonyms import public_tids
from pysan.engines.base import Engine
from pysan.engines.statements import select_from, statement, union_all
from pysan.mining.index import TableCounts
from pysan.policy.goal import Goal
from pysan.policy.patterns import Pattern
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets
from pysan.verification.recount import Recount, recount, secret_statuses


@dataclass(frozen=True)
class PreviousRelease:
    """One or more earlier releases, as (tid, item) labels on the source's engine."""

    name: str
    published: exp.Expr  # under the tids that the recipient sees, spelled as a new release's labels are
    rows: exp.Expr  # under the source's tids, and followed by the columns `kept`
    kept: tuple[str, ...] = ()  # staged names of the source's columns that it has too; read only for moves and views
    transaction_count: int = 0  # of a single release
    matched: int = 0  # those of them that the source has
    excused: frozenset[Pattern] = frozenset()  # secrets that its union with a new release may show
    published_rows: exp.Expr | None = None  # of a single release: `published`, followed by the columns `kept`

    @property
    def pairs(self) -> exp.Expr:
        """Under the source's tids."""
        return select_from(self.rows, exp.column("tid"), exp.column("item")) if self.kept else self.rows

    def binding(self, goal: Goal) -> Goal:
        return replace(goal, secrets=tuple(secret for secret in goal.secrets if secret not in self.excused))


@dataclass(frozen=True)
class Disclosed:
    """A secret that earlier releases show without a new one."""

    pattern: Pattern
    release: str
    support: int
    transaction_count: int


@dataclass(frozen=True)
class PreviousReleases:
    releases: tuple[PreviousRelease, ...] = ()
    keys: exp.Table | None = None  # of the pseudonyms, if tids are hashed
    engine: Engine | None = None
    _counted: dict[tuple[str, tuple[Pattern, ...]], Recount] = field(default_factory=dict, compare=False)

    @property
    def holdings(self) -> tuple[PreviousRelease, ...]:
        """What a recipient may lay beside a new release: all earlier ones, and each alone."""
        return (self._joined(self.releases), *self.releases) if self.releases[1:] else self.releases

    def unions(self, goal: Goal, policy: Policy) -> tuple[PreviousRelease, ...]:
        """The holdings, each with the secrets that --from-now-on excuses it from."""
        return self.reckon(goal, policy)[0]

    def count_unions(
        self, baskets: Baskets, goal: Goal, policy: Policy, *, as_published: bool
    ) -> list[tuple[PreviousRelease, Recount]]:
        """Each union with `baskets`, whose tids are the recipient's or else the source's.

        Where two share no transaction their counts add up, so a long feed is counted once and not for each union.
        """
        engine, (goal, policy) = baskets.engine, union_terms(goal, policy)
        sides = [(each, each.published if as_published else each.pairs) for each in self.unions(goal, policy)]
        alone = None
        # A transaction that a method appended may have an id that the source lacks and an earlier release has.
        apart = [rows for each, rows in sides if not each.matched]
        if apart and not engine.count(tids_in_both(baskets.rows, union_all(apart))):
            alone = recount(engine, baskets.rows, goal)
        return [
            (each, count_union(baskets, baskets.labelled(), rows, goal))
            if alone is None or each.matched
            else (each, _added(alone, self._count(each, goal)))
            for each, rows in sides
        ]

    def reckon(self, goal: Goal, policy: Policy) -> tuple[tuple[PreviousRelease, ...], list[Disclosed]]:
        """The unions, and what the recipient already has.

        A secret that old releases show stays hidden in the union of the others, and in that of the latest of
        those which do not yet show it together.
        """
        if not (policy.hiding.from_now_on and self.releases):
            return self.holdings, []

        @cache
        def shown(numbers: tuple[int, ...]) -> dict[Pattern, Disclosed]:
            earlier = self._joined([self.releases[n] for n in numbers])
            return shown_by(earlier.name, self._count(earlier, goal), goal, policy)

        every = tuple(range(len(self.releases)))
        disclosed = [found for n in every for found in shown((n,)).values()]
        bound: dict[tuple[int, ...], set[Pattern]] = defaultdict(set, {every: set()})
        for secret in goal.secrets:
            rest = tuple(n for n in every if secret not in shown((n,)))
            if rest and secret in shown(rest):
                disclosed.append(shown(rest)[secret])
            while rest and secret in shown(rest):
                rest = rest[1:]
            bound[rest].add(secret)
        several = (
            replace(self._joined([self.releases[n] for n in numbers]), excused=frozenset(goal.secrets) - secrets)
            for numbers, secrets in bound.items()
            if numbers[1:]
        )
        return (*several, *(replace(self.releases[n], excused=frozenset(shown((n,)))) for n in every)), disclosed

    def _count(self, earlier: PreviousRelease, goal: Goal) -> Recount:
        assert self.engine is not None
        if (key := (earlier.name, goal.secrets)) not in self._counted:
            self._counted[key] = recount(self.engine, earlier.published, replace(goal, must_keep=()))
        return self._counted[key]

    def _joined(self, releases: Sequence[PreviousRelease]) -> PreviousRelease:
        if len(releases) == 1:
            return releases[0]
        is_all = len(releases) == len(self.releases)
        name = "all earlier releases" if is_all else " and ".join(each.name for each in releases)
        published, pairs = [each.published for each in releases], [each.pairs for each in releases]
        return PreviousRelease(
            name, union_all(published), union_all(pairs), matched=sum(each.matched for each in releases)
        )


def _added(first: Recount, second: Recount) -> Recount:
    supports = {side: support + second.supports[side] for side, support in first.supports.items()}
    return Recount(first.row_count + second.row_count, first.transaction_count + second.transaction_count, supports)


def shown_by(name: str, counted: Recount, goal: Goal, policy: Policy) -> dict[Pattern, Disclosed]:
    """The secrets that break the policy in earlier releases by themselves."""
    goal, policy = union_terms(goal, policy)
    return {
        status.pattern: Disclosed(status.pattern, name, status.support, counted.transaction_count)
        for status in secret_statuses(counted.supports, counted.transaction_count, goal, policy, None)
        if status.support and (status.exposed or status.misses_margin)
    }


def under_source_tids(
    published: exp.Expr, source: Baskets, keys: exp.Table | None, kept: Sequence[str] = ()
) -> exp.Expr:
    if keys is None:
        return published
    with source.engine.scratch() as scratch:
        names = scratch.create(public_tids(source.rows, source.shape, keys))
        return source.engine.create(with_source_tids(published, names, kept))


def shared_tids(counts: TableCounts, pairs: exp.Expr) -> exp.Expr:
    return tids_in_both(counts.transactions, pairs)


def tids_in_both(rows: exp.Expr, earlier: exp.Expr) -> exp.Expr:
    return statement("releases/shared_tids", transactions=rows, earlier=earlier)


def shares_tids(counts: TableCounts, pairs: exp.Expr) -> bool:
    return counts.baskets.engine.count(shared_tids(counts, pairs)) > 0


def union_terms(goal: Goal, policy: Policy) -> tuple[Goal, Policy]:
    """Thresholds and margins bind a union too. What is kept, and --disclosure, concern one release."""
    return replace(goal, must_keep=()), replace(policy, hiding=replace(policy.hiding, disclosure=None))


def count_union(baskets: Baskets, pairs: exp.Expr, earlier: exp.Expr, goal: Goal) -> Recount:
    return recount(baskets.engine, union_all([pairs, earlier]), goal)
