"""The step of a draft that makes the audit find nothing."""

from collections.abc import Hashable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain

import numpy as np

from pysan.auditing.examine import Audit, Examination, run_audit
from pysan.auditing.registry import MARKS, RANKINGS
from pysan.columns.rewriting import rewrite_columns
from pysan.errors import InputError, PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.hiding.build_problem import secrets_at
from pysan.hiding.rounds import Rounds
from pysan.hiding.strong.aims import SecretAim
from pysan.hiding.strong.choices import choose_transactions
from pysan.hiding.strong.commit import commit
from pysan.hiding.strong.descent import ItemDescent
from pysan.hiding.strong.margins import Margin
from pysan.hiding.strong.namesakes import Namesakes, itemsets_of
from pysan.hiding.strong.nearby import NearbyPairs
from pysan.hiding.strong.obstacles import explain
from pysan.hiding.strong.search import Aim, search
from pysan.hiding.strong.seed import private_seed
from pysan.hiding.strong.side_effects import watch_itemsets
from pysan.hiding.strong.state import ItemHolders
from pysan.hiding.strong.view_aims import ViewAim, ViewGroups, view_ceiling
from pysan.mining.index import count_table
from pysan.policy.patterns import Pattern
from pysan.problem.problem import Secret
from pysan.views.counting import viewed
from pysan.views.derived import views_to_hide_in

_ROUNDS = 6
_ROUNDS_FOR_MARGIN = 2  # after these, only a secret that is found is worth another
_FAILURES = 3  # rounds in a row that cannot meet a secret's limits, before it is given up


def prepare_protection(rounds: Rounds) -> None:
    """Before any row is placed, so that no place follows from a seed that the recipient knows."""
    policy, method = rounds.original.policy, rounds.method
    if policy.protection.is_strong:
        if "append" in method.edit_kinds:
            raise InputError(
                f"{method.name} hides by adding transactions, which leaves every association in the others. "
                "For --protect strong, choose a method that deletes."
            )
        rounds.seed = private_seed(rounds.table, rounds.original.goal, policy.search.seed)


def protect_for_min_loss(rounds: Rounds) -> None:
    """The search loses as few itemsets as it can, so it stands in for min-loss. Another method runs first."""
    if rounds.method.weighs_all:
        protect_strongly(rounds)


def protect_strongly(rounds: Rounds) -> None:
    """Raises PolicyNotMetError for a secret that cannot be protected."""
    stats = rounds.original
    if not (stats.policy.protection.is_strong and stats.goal.secrets) or rounds.protected_at == rounds.count:
        return
    with stage("protect"):
        _Protection(rounds).run()
    rounds.protected_at = rounds.count


class _Protection:
    def __init__(self, rounds: Rounds) -> None:
        self._rounds, self._stats = rounds, rounds.original
        self._views = views_to_hide_in(self._stats.counts, self._stats.policy)
        self._groups = ViewGroups(self._stats.counts, len(rounds.table))
        self._namesakes = Namesakes(self._stats.counts.baskets, rounds.table)
        self._draw = np.random.default_rng([rounds.seed, 1])
        self._margins = {secret: Margin.drawn(self._draw) for secret in self._stats.goal.secrets}
        self._prices: dict[Hashable, float] = {}  # of the limits, as the last round left them

    def run(self) -> None:
        rounds, audit = self._rounds, self._audit()
        edit, failures = rounds.editing.edit, 0
        # What another method has left off every list is still at the depth where that method leaves it.
        is_due = bool(len(rounds.edits)) and rounds.protected_at is None
        for number in range(_ROUNDS):
            if not (self._shown(audit) or (is_due and not number)):
                break
            if number >= _ROUNDS_FOR_MARGIN and not audit.found:
                break
            if number:
                self._scatter_more(audit)
            count, stuck = rounds.count, self._search(audit, edit)
            audit = audit if rounds.count == count else self._audit()
            self._margins |= {secret: self._margins[secret].narrowed() for secret in stuck}
            failures = failures + 1 if stuck & self._shown(audit) or rounds.count == count else 0
            if failures and rounds.editing.delete_unplaced and edit != "delete":
                edit, failures = "delete", 0
            elif failures == _FAILURES:
                break
        if audit.found:
            raise PolicyNotMetError(explain(audit, rounds))
        for secret, seen in audit.examinations.items():
            if any(each.found_by(3 * audit.guesses // 2) for each in seen):
                notice(f"{secret} is not found within {audit.guesses:,} guesses, but with little margin.")

    def _shown(self, audit: Audit) -> set[Pattern]:
        """The secrets that are short of their margins."""
        return {
            secret
            for secret, seen in audit.examinations.items()
            if any(each.found_by(self._margins[secret].least_rank(audit.guesses)) for each in seen)
        }

    def _audit(self) -> Audit:
        stats, source = self._stats, self._stats.counts
        earlier = [(each.name, each.pairs) for each in self._rounds.previous.holdings]
        with ExitStack() as stack:
            counts = source
            if len(self._rounds.edits):
                state = self._rounds.state
                if stats.policy.viewing.rewritten_columns:
                    state = rewrite_columns(source.baskets, state.copy(), stats.policy)
                    stack.enter_context(state.engine.scratch()).adopt(state.rows)
                counts = count_table(state)
            release, unedited = (
                stack.enter_context(viewed(each.baskets, each.transaction_count, stats.goal, stats.policy))
                for each in (counts, source)
            )
            audit = run_audit(counts, release, unedited, self._views, earlier)
            if counts is not source:
                counts.drop()
        return audit

    def _scatter_more(self, audit: Audit) -> None:
        """The search does not follow dents in a view or a union. Where one shows, the support may be higher,
        and the release's own dent must be smaller."""
        for secret, examinations in audit.examinations.items():
            found = {
                name
                for each in examinations[1:]
                for name in each.found_by(self._margins[secret].least_rank(audit.guesses))
            }
            if found & {name for each in examinations for name in each.guesses} - {*RANKINGS, *MARKS}:
                margin = self._margins[secret]
                self._margins[secret] = replace(margin.narrowed(), dent=margin.dent / 4)

    def _search(self, audit: Audit, edit: str) -> set[Pattern]:
        """Make one round of edits. Returns the secrets whose limits it could not meet."""
        rounds, stats, table, draw = self._rounds, self._stats, self._rounds.table, self._draw
        examined = {secret: seen for secret, seen in audit.examinations.items() if seen}
        if not examined:
            return set()
        own = next(iter(examined.values()))[0]
        assert own.candidates is not None
        min_count = own.thresholds.min_count
        itemsets = {secret: tuple(table.numbers(list(secret.items)).tolist()) for secret in examined}
        in_views = [self._namesakes.parts_of(each) for seen in examined.values() for each in seen[1:]]
        forms = list(dict.fromkeys([*itemsets.values(), *(each for parts in in_views for each in itemsets_of(parts))]))
        items = np.unique([item for part in chain(itemsets.values(), *in_views) for item in part])
        holders = ItemHolders(table, items, keeps_lengths=edit == "replace")
        nearby = NearbyPairs(own.candidates, table, items, corrects=bool(self._prices))
        ceilings = dict(zip(stats.goal.secrets, secrets_at(stats, own.thresholds.transaction_count), strict=True))
        # A correction leaves alone what has passed, and overshoots, since each further audit takes time.
        shown = self._shown(audit)
        urgency = {secret: 2 * (secret in shown) if self._prices else 1 for secret in examined}
        aims = {
            (each.suspect, each.where): aim
            for secret, seen in examined.items()
            for each, aim in self._aims(
                seen, itemsets[secret], ceilings[secret], audit.guesses, holders, urgency[secret]
            )
        }
        watched = watch_itemsets(stats, table, items, min_count, edit == "move", draw)
        descents = []
        for item in draw.permutation(items).tolist():
            if table.labels[item] not in rounds.places.never_edit:
                with_item = (watched.items == item).any(axis=1)
                partners = np.unique(watched.items[with_item & (watched.direction > 0)])
                others = np.concatenate([items, nearby.items, watched.items[with_item].ravel()])
                choices = choose_transactions(rounds, item, forms, partners, others, edit, draw)
                may_empty = edit == "replace" or (edit == "delete" and (item,) in itemsets.values())
                descents.append(ItemDescent(choices, holders, watched, nearby, may_empty))
        limits = {(key, n): limit for key, aim in aims.items() for n, limit in enumerate(aim.limits)}
        for key, limit in limits.items():
            limit.price = max(limit.price, self._prices.get(key, 0) / 3)
        search(list(aims.values()), descents, holders, nearby, min_count, stats.policy.search.effort, not self._prices)
        self._prices = {key: limit.price for key, limit in limits.items()}
        self._margins |= {each.secret: aim.margin for (each, _), aim in aims.items() if isinstance(aim, SecretAim)}
        commit(rounds, holders, edit, draw)
        return {
            suspect.secret
            for (suspect, _), aim in aims.items()
            if any(limit.binding and limit.excess > limit.width for limit in aim.limits)
        }

    def _aims(
        self,
        seen: list[Examination],
        items: tuple[int, ...],
        secret: Secret,
        guesses: int,
        holders: ItemHolders,
        urgency: int,
    ) -> Iterator[tuple[Examination, Aim]]:
        own, margin = seen[0], self._margins[seen[0].suspect.secret]
        if self._stats.policy.hiding.max_disclosure is not None:
            # The depth that this limit took must not be given back.
            secret = replace(secret, ceiling=min(secret.ceiling, own.occurrences.support))
        yield own, SecretAim(own, items, secret, margin, guesses, holders, urgency)
        for each in seen[1:]:
            hide_count = each.table.hide_count(each.suspect.secret, each.thresholds.transaction_count)
            ceiling = view_ceiling(each, replace(secret, ceiling=hide_count - 1), margin, guesses)
            if 2 * each.occurrences.support > ceiling:
                price = 2 / own.thresholds.min_count
                parts = self._namesakes.parts_of(each)
                yield each, ViewAim(each, parts, ceiling, self._groups.of(each), holders, price)
