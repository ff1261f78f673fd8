"""The step that hides the secrets in views: count them, edit, and count again until no view shows one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pysan.columns.rewriting import rewrite_columns
from pysan.editing.apply import name_edits
from pysan.editing.edit_table import EDITS, as_edits
from pysan.engines.statements import statement
from pysan.errors import PolicyNotMetError
from pysan.feedback import stage
from pysan.hiding.alone import hide_alone
from pysan.hiding.committing import with_places
from pysan.hiding.costs import with_locked
from pysan.hiding.places import tid_labels
from pysan.hiding.rounds import Rounds
from pysan.hiding.views.guard import ViewGuard
from pysan.hiding.views.rerunning import hide_one_by_one
from pysan.hiding.views.retrieval import Sighting, sightings, view_problem
from pysan.mining.source_stats import SourceStats
from pysan.policy.viewing import View
from pysan.problem.arrays import Flags
from pysan.problem.edits import Outcome
from pysan.problem.infeasible import InfeasibleError, stricter_than_policy
from pysan.problem.problem import Problem
from pysan.sources.baskets import Baskets
from pysan.views.counting import ViewCount, ViewedTable, viewed
from pysan.views.derived import views_to_hide_in

# A search hides all that it was shown. Another follows where emptied transactions lowered a threshold, or a row found
# no place. Placing is given up when so many searches in a row have left as much to hide.
_SEARCHES = 30
_IDLE_SEARCHES = 3


@contextmanager
def hiding_in_views(rounds: Rounds) -> Iterator[Callable[[Rounds], None]]:
    """The step. Enter this before any row is placed, so that none goes where a view would show a secret."""
    source = rounds.original
    views = views_to_hide_in(source.counts, source.policy)
    if not views:
        yield lambda _: None
        return
    with viewed(source.counts.baskets, source.counts.transaction_count, source.goal, source.policy) as table:
        yield _ViewStep(rounds, views, table)


class _ViewStep:
    def __init__(self, rounds: Rounds, views: Sequence[View], source: ViewedTable) -> None:
        self._rounds, self._views, self._source = rounds, views, source
        self._in_one_search = rounds.method.weighs_all
        self._done_at: int | None = None  # the count of rounds when there was last nothing to do
        self._unplaced = EDITS.empty_table()
        with stage("views"):
            self._at_first = source.count_all(views, only_high=True)
        if not rounds.editing.deletes:
            rounds.places.guards.append(ViewGuard(rounds, self._at_first))

    def __call__(self, rounds: Rounds) -> None:
        if not self._in_one_search:
            hide_alone(rounds)
        excesses: list[int] = []
        while self._done_at != rounds.count and len(excesses) < _SEARCHES:
            with self._released_rows() as rows:
                seen = sightings(self._count(rows))
            excesses.append(
                sum(each.found.support - each.found.hide_count + 1 for each in seen if each.found.breaks_policy)
            )
            is_idle = len(excesses) > _IDLE_SEARCHES and excesses[-1] >= excesses[-1 - _IDLE_SEARCHES]
            if not (excesses[-1] and self._hide(seen, is_idle)):
                self._done_at = rounds.count

    @contextmanager
    def _released_rows(self, state: Baskets | None = None) -> Iterator[Baskets]:
        """The rows so far, with the columns that the release will recompute."""
        state, source = state or self._rounds.state, self._rounds.original
        with state.engine.scratch() as scratch:
            if len(self._rounds.edits) and source.policy.viewing.rewritten_columns:
                state = rewrite_columns(source.counts.baskets, state.copy(), source.policy)
                scratch.adopt(state.rows)
            yield state

    def _count(self, rows: Baskets) -> list[ViewCount]:
        source = self._source
        if rows is source.baskets:
            return self._at_first
        with stage("views"):
            (size,) = rows.engine.one_row(statement("verification/count_transactions", staged=rows.rows))
            with viewed(rows, size, source.goal, source.policy) as table:
                return table.count_all(self._views, source, only_high=True)

    def _hide(self, seen: list[Sighting], is_idle: bool) -> bool:
        """One search and its edits. False if no more can be done, and the policy permits that."""
        rounds, is_first = self._rounds, not self._rounds.count
        try:
            with rounds.current_stats() as current:
                with self._released_rows(current.counts.baskets) as rows:
                    stats, problem = view_problem(rounds, current, rows.rows, seen)
                if not rounds.editing.deletes:
                    return self._place(stats, problem, seen, is_idle)
                outcome = self._solve(stats, problem)
                rounds.add_chosen(stats, problem, outcome.edits)
        except InfeasibleError:
            if not rounds.original.policy.hiding.allow_exposed:
                raise
            return False
        if is_first:
            rounds.outcome = outcome
        return len(outcome.edits.deleted) > 0

    def _solve(self, stats: SourceStats, problem: Problem) -> Outcome:
        method = self._rounds.method
        with stage("solve"), stricter_than_policy("built on its own earlier edits"):
            if self._in_one_search:
                return method.algorithm.hide(problem, stats.policy.search)
            return hide_one_by_one(stats, problem, method)

    def _place(self, stats: SourceStats, problem: Problem, seen: list[Sighting], is_idle: bool) -> bool:
        """Choose among the pairs that may have a place. If they do not suffice, the others must be deleted."""
        rounds = self._rounds

        def named(posed: Problem) -> pa.Table:
            return as_edits(name_edits(stats.index, problem.txns, self._solve(stats, posed).edits))

        if not is_idle:
            placeable = with_locked(with_places(rounds, stats, problem), self._was_unplaced(stats, problem))
            try:
                chosen = named(replace(placeable, allow_exposed=False))
            except InfeasibleError:
                pass
            else:
                self._unplaced = pa.concat_tables([self._unplaced, rounds.remove(chosen)])
                return len(chosen) > 0
        chosen = named(problem)
        if rounds.editing.delete_unplaced:
            rounds.add(chosen if is_idle else rounds.remove(chosen))
            return len(chosen) > 0
        if not is_idle and len(chosen) and not len(rounds.remove(chosen)):
            return True
        if rounds.original.policy.hiding.allow_exposed:
            return False
        raise PolicyNotMetError(self._no_place(seen))

    def _was_unplaced(self, stats: SourceStats, problem: Problem) -> Flags:
        flags = np.zeros(len(problem.transactions.values) + 1, dtype=bool)
        if len(self._unplaced):
            rows, items = (
                np.asarray(pc.index_in(self._unplaced[name], labels).fill_null(-1))
                for name, labels in (
                    ("tid", tid_labels(stats.counts).take(problem.txns)),
                    ("item", pa.array(problem.labels)),
                )
            )
            flags[problem.find_pairs(rows, items)] = True
        return flags[:-1]

    def _no_place(self, seen: list[Sighting]) -> str:
        rounds = self._rounds
        with self._released_rows() as rows:
            seen = [each for each in sightings(self._count(rows)) if each.found.breaks_policy] or seen
        worst = max(seen, key=lambda each: each.found.support / each.found.hide_count)
        loosen = "loosen --within, " if rounds.editing.within else ""
        return (
            f"--edit {rounds.editing.edit} does not hide {worst.found.secret.pattern} {worst.place}: its support stays "
            f"at {worst.found.support:,}, where {worst.found.hide_count - 1:,} would hide it, because too few of its "
            "rows have a place that completes no secret in the table or in a view. Nothing was published. To go on, "
            f"{loosen}choose another --edit, or give --delete-unplaced to delete the rows that have no place."
        )
