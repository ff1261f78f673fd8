"""The step of a draft that makes the audit find nothing."""

from dataclasses import replace

import numpy as np

from pysan.auditing.examine import Audit, Examination, run_audit
from pysan.auditing.registry import MARKS, RANKINGS
from pysan.errors import InputError, PolicyNotMetError
from pysan.feedback import notice, stage
from pysan.hiding.build_problem import secrets_at
from pysan.hiding.rounds import Rounds
from pysan.hiding.strong.aims import SecretAim
from pysan.hiding.strong.choices import choose_transactions
from pysan.hiding.strong.commit import commit
from pysan.hiding.strong.descent import ItemDescent
from pysan.hiding.strong.margins import Margin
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
_MARGIN = 2  # no secret is to be found within so many times the guesses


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
    """The search loses as few itemsets as it can, so it takes the place of min-loss. Another method has its turn first."""
    if rounds.method.name == "min-loss":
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
        self._draw = np.random.default_rng([rounds.seed, 1])
        self._margins = {secret: Margin.drawn(self._draw) for secret in self._stats.goal.secrets}

    def run(self) -> None:
        rounds, audit = self._rounds, self._audit()
        edit, stuck_before = rounds.editing.edit, 0
        for number in range(_ROUNDS):
            shown = _shown(audit, _MARGIN)
            # A secret that happens to be off every list still gets its own margin.
            if not shown and (number or rounds.protected_at is not None or not len(rounds.edits)):
                return
            if number:
                self._scatter_more(audit)
            stuck = self._search(audit, edit)
            audit = self._audit()
            self._margins |= {secret: self._margins[secret].narrowed() for secret in stuck}
            stuck_before = stuck_before + 1 if set(_shown(audit, _MARGIN)) & stuck else 0
            if stuck_before and rounds.editing.delete_unplaced and edit != "delete":
                edit, stuck_before = "delete", 0
            elif stuck_before > 1:
                break
        if audit.found:
            raise PolicyNotMetError(explain(audit, rounds))
        for secret in _shown(audit, _MARGIN):
            notice(f"{secret} is not found within {audit.guesses:,} guesses, but would be within twice as many.")

    def _audit(self) -> Audit:
        stats, state = self._stats, self._rounds.state
        counts, source = count_table(state), stats.counts
        earlier = [(each.name, each.pairs) for each in self._rounds.previous.holdings]
        with (
            viewed(state, counts.transaction_count, stats.goal, stats.policy) as release,
            viewed(source.baskets, source.transaction_count, stats.goal, stats.policy) as unedited,
        ):
            audit = run_audit(counts, release, unedited, self._views, earlier)
        counts.drop()
        return audit

    def _scatter_more(self, audit: Audit) -> None:
        """The search does not follow dents in a view or a union. Where one shows, less is allowed in the release."""
        for secret, examinations in audit.examinations.items():
            found = {name for each in examinations[1:] for name in each.found_by(_MARGIN * audit.guesses)}
            if found & {name for each in examinations for name in each.guesses} - {*RANKINGS, *MARKS}:
                self._margins[secret] = replace(self._margins[secret], dent=self._margins[secret].dent / 3)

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
        items = np.unique([item for itemset in itemsets.values() for item in itemset])
        holders = ItemHolders(table, items, keeps_lengths=edit == "replace")
        nearby = NearbyPairs(own.candidates, table, items)
        ceilings = dict(zip(stats.goal.secrets, secrets_at(stats, own.thresholds.transaction_count), strict=True))
        aims = {
            secret: self._aims(seen, itemsets[secret], ceilings[secret], audit.guesses, holders)
            for secret, seen in examined.items()
        }
        watched = watch_itemsets(stats, table, items, min_count, edit == "move", draw)
        descents = []
        for item in draw.permutation(items).tolist():
            if table.labels[item] not in rounds.places.never_edit:
                with_item = (watched.items == item).any(axis=1)
                partners = np.unique(watched.items[with_item & (watched.direction > 0)])
                others = np.concatenate([items, nearby.items, watched.items[with_item].ravel()])
                choices = choose_transactions(rounds, item, list(itemsets.values()), partners, others, edit, draw)
                may_empty = edit == "replace" or (edit == "delete" and (item,) in itemsets.values())
                descents.append(ItemDescent(choices, holders, watched, nearby, may_empty))
        every_aim = [aim for each in aims.values() for aim in each]
        search(every_aim, descents, holders, nearby, min_count, stats.policy.search.effort)
        commit(rounds, holders, edit, draw)
        return {
            secret
            for secret, each in aims.items()
            if any(limit.binding and limit.excess > limit.width for aim in each for limit in aim.limits)
        }

    def _aims(
        self, seen: list[Examination], items: tuple[int, ...], secret: Secret, guesses: int, holders: ItemHolders
    ) -> list[Aim]:
        own, margin = seen[0], self._margins[seen[0].suspect.secret]
        if self._stats.policy.hiding.max_disclosure is not None:
            # The depth that this limit took must not be given back.
            secret = replace(secret, ceiling=min(secret.ceiling, own.occurrences.support))
        aims: list[Aim] = [SecretAim(own, items, secret, margin, guesses, holders)]
        for each in seen[1:]:
            hide_count = each.table.hide_count(each.suspect.secret, each.thresholds.transaction_count)
            ceiling = view_ceiling(each, replace(secret, ceiling=hide_count - 1), margin, guesses)
            if 2 * each.occurrences.support > ceiling:
                price = 2 / own.thresholds.min_count
                aims.append(ViewAim(each, items, ceiling, self._groups.of(each), holders, price))
        return aims


def _shown(audit: Audit, times: int) -> list[Pattern]:
    guesses = times * audit.guesses
    return [secret for secret, seen in audit.examinations.items() if any(each.found_by(guesses) for each in seen)]
