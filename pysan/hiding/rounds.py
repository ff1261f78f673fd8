"""The edits so far, made by one step after another, and the table as they leave it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.editing.apply import edited_copy, name_edits
from pysan.editing.edit_table import EDITS, as_edits, deleted, net, transfers
from pysan.errors import PolicyNotMetError
from pysan.feedback import stage
from pysan.hiding.build_problem import build_problem
from pysan.hiding.costs import with_costs
from pysan.hiding.live_table import LiveTable
from pysan.hiding.places import Places, find_places, tid_labels
from pysan.hiding.placing.moving import Mover
from pysan.hiding.placing.placer import Placer
from pysan.hiding.placing.replacing import Replacer
from pysan.methods.registry import Method
from pysan.mining.index import count_table
from pysan.mining.retrieval import Retrieved
from pysan.mining.source_stats import SourceStats, collect_stats
from pysan.problem.arrays import Flags, Ints
from pysan.problem.edits import Edits, Outcome
from pysan.problem.problem import Problem, Scope
from pysan.sources.baskets import Baskets
from pysan.verification.previous_releases import PreviousReleases


class Rounds:
    def __init__(self, original: SourceStats, method: Method, scope: Scope, previous: PreviousReleases) -> None:
        self.original, self.method, self.scope, self.previous = original, method, scope, previous
        self.editing = original.policy.editing
        self.seed = original.policy.search.seed  # of the places
        self.outcome = Outcome(Edits.of())  # what is claimed of the edits. Any further round ends a claim
        self.withheld = EDITS.empty_table()  # deletions that no method may undo
        self.count = 0  # of the rounds that made an edit
        self.hidden_at: int | None = None  # that count, when the release by itself was last known to hide the secrets
        self.protected_at: int | None = None  # and when the audit last found nothing
        self.edits = EDITS.empty_table()
        self._state: Baskets | None = None
        self._table: LiveTable | None = None

    @property
    def state(self) -> Baskets:
        """The rows with the edits so far. Only to be read, and only until the next edit."""
        if self._state is None and len(self.edits):
            self._state = edited_copy(self.original.counts.baskets, self.edits)
        return self._state or self.original.counts.baskets

    @contextmanager
    def current_stats(self) -> Iterator[SourceStats]:
        """Of `state`, with what is left of --max-deletions."""
        original, policy = self.original, self.original.policy
        if not len(self.edits):
            yield original
            return
        if (most := policy.search.max_deletions) is not None:
            policy = replace(
                policy, search=replace(policy.search, max_deletions=max(0, most - len(deleted(self.edits))))
            )
        state, self._state = self.state, None  # these rows must outlast an edit that is made in the block
        count = self.count
        stats = collect_stats(count_table(state), original.goal, policy, all_items=self.scope is Scope.WHOLE)
        for pattern in original.goal.must_keep:
            if stats.frequent.find(stats.index.numbered(pattern.items)) < 0:
                raise PolicyNotMetError(
                    f"The must-keep itemset {pattern} is not frequent after the deletions that the "
                    f"{'earlier releases' if self.previous.releases else 'secrets'} call for. Nothing was published. "
                    "Take it out of must_keep."
                )
        yield stats
        stats.index.drop()
        stats.counts.drop()
        if self.count == count and self._state is None:
            self._state = state
        else:
            state.engine.drop(state.rows)

    @cached_property
    def places(self) -> Places:
        return find_places(self.original.counts, self.original.policy, self.previous)

    @property
    def table(self) -> LiveTable:
        if self._table is None:
            with stage("retrieve"):
                self._table = LiveTable.of(self.original.index, len(self.places.tids))
            self._mirror(self.edits)
        return self._table

    @cached_property
    def placer(self) -> Placer:
        kind = Mover if self.editing.edit == "move" else Replacer
        return kind(self.original, self.table, self.places, np.random.default_rng(self.seed))

    def problem(self, stats: SourceStats, retrieved: Retrieved) -> Problem:
        """With the policy's costs. `stats` are the current ones."""
        return with_costs(build_problem(stats, retrieved), self.original, stats)

    def numbered(self, stats: SourceStats, txns: Ints, items: Ints) -> tuple[Ints, Ints]:
        """From the numbers of `stats` to those of `table`."""
        if stats.counts is not self.original.counts:
            txns = self.places.txns_of(tid_labels(stats.counts))[txns]
        return txns, self.table.numbers(list(stats.index.labels))[items]

    def place(self, txns: Ints, items: Ints) -> Flags:
        """Move or replace these pairs of `table`. Those that have no place stay, and are flagged."""
        with stage("place"):
            new_txns, new_items = self.placer.place(txns, items)
        done, tids, names = new_txns >= 0, self.places.tids.take, self.table.names
        self._record(transfers(tids(txns[done]), names(items[done]), tids(new_txns[done]), names(new_items[done])))
        return ~done

    def remove(self, pairs: pa.Table) -> pa.Table:
        """Make deletions as the policy says. Returns those that have no place, and so were not made."""
        if self.editing.deletes or not len(pairs):
            self.add(pairs)
            return pairs[:0]
        return pairs.filter(self.place(self.places.txns_of(pairs["tid"]), self.table.numbers(pairs["item"])))

    def add_chosen(self, stats: SourceStats, problem: Problem, edits: Edits) -> None:
        """A method's edits, as they are."""
        named = name_edits(stats.index, problem.txns, edits)
        self.add(named.join(self.withheld.select(["tid", "item"]), ["tid", "item"], join_type="left anti"))

    def add(self, edits: pa.Table) -> None:
        """Edits of `state` that need no placing."""
        self._record(as_edits(edits))
        self._mirror(edits)

    def start_over(self) -> None:
        """Undo every edit. Guards are not told."""
        self.close()
        self.edits, self.count = EDITS.empty_table(), self.count + 1
        if self._table is not None:
            self._table.reset()

    def close(self) -> None:
        if self._state is not None:
            self._state.engine.drop(self._state.rows)
            self._state = None

    def _record(self, edits: pa.Table) -> None:
        if len(edits):
            self.close()
            self.edits, self.count, self.outcome = net([self.edits, edits]), self.count + 1, Outcome(Edits.of())

    def _mirror(self, edits: pa.Table) -> None:
        if self._table is not None:
            txns, items = self.places.txns_of(edits["tid"]), self._table.numbers(edits["item"])
            for action in ("delete", "insert"):
                chosen = np.asarray(pc.equal(edits["action"], action), dtype=bool) & (txns >= 0) & (items >= 0)
                self._table.put_pairs(txns[chosen], items[chosen], action == "insert")
