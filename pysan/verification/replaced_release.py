"""The release that --overwrite is about to replace. The recipient may still have it."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from pysan.editing.labels import comparable_pairs
from pysan.engines.connect import file_engine
from pysan.errors import InputError, PysanError
from pysan.feedback import keep_journal, log, notice, warn
from pysan.policy.patterns import Pattern
from pysan.sources.baskets import Baskets, Shape, stage_rows
from pysan.sources.releases import open_release
from pysan.sources.table_names import table_named
from pysan.verification.check import Evidence
from pysan.verification.previous_releases import count_union, shown_by, union_terms
from pysan.verification.recount import recount, secret_statuses


def warn_of_replaced(evidence: Evidence) -> None:
    targets, previous = evidence.policy.targets, evidence.policy.hiding.previous
    if not targets.overwrite or not evidence.goal.secrets:
        return
    if targets.out is not None and targets.out.exists():
        _warn_of_union(evidence, str(targets.out), is_table=False)
    if targets.into is not None and targets.into not in map(table_named, previous):
        _warn_of_union(evidence, targets.into, is_table=True)


def _warn_of_union(evidence: Evidence, name: str, *, is_table: bool) -> None:
    try:
        with _unheard(), evidence.release.engine.attempt(), ExitStack() as stack:
            old = _open_table(stack, evidence.release, name) if is_table else _open_file(stack, evidence, name)
            shown = [] if old is None else _shown_in_union(evidence, old)
    except PysanError as error:
        notice(f"The old {name} was not compared with the release that replaces it. {error}")
        return
    if shown:
        remedy = f"give --previous {name}" if is_table else "move it elsewhere and give it as --previous"
        more = f" and {len(shown) - 1:,} more of the secrets" if shown[1:] else ""
        warn(
            f"This release and the old {name} that it replaces show {shown[0]}{more} when laid together. "
            f"If the recipient has the old one, {remedy}. If not, delete it first."
        )


def _open_file(stack: ExitStack, evidence: Evidence, name: str) -> Baskets:
    engine = stack.enter_context(file_engine(evidence.release.engine, evidence.policy.limits))
    old = open_release(stack, name, evidence.policy, evidence.release.shape, engine=engine)
    stack.enter_context(engine.scratch()).adopt(old.rows)
    if old.shape.numbered:
        raise InputError("It has no tids to match.")
    return old


def _open_table(stack: ExitStack, release: Baskets, name: str) -> Baskets | None:
    engine, shape = release.engine, release.shape
    try:
        relation = engine.relation(name, None)
    except InputError:
        return None  # there is no old one
    # A release starts with its tid and item.
    columns = engine.describe(relation)[: len(shape.tid) + 1]
    if len(columns) <= len(shape.tid):
        raise InputError("It has too few columns to be a release.")
    old = stage_rows(engine, relation, Shape(tuple(columns[:-1]), columns[-1]))
    stack.enter_context(engine.scratch()).adopt(old.rows)
    return old


def _shown_in_union(evidence: Evidence, old: Baskets) -> list[Pattern]:
    """Those that the new release hides by itself."""
    release, (goal, policy) = evidence.release, union_terms(evidence.goal, evidence.policy)
    new, pairs = comparable_pairs(release, old, evidence.counts.vocabulary)
    if policy.hiding.from_now_on:
        known = shown_by("", recount(release.engine, pairs, goal), goal, policy)
        goal = replace(goal, secrets=tuple(secret for secret in goal.secrets if secret not in known))
    alone, together = (
        secret_statuses(counted.supports, counted.transaction_count, goal, policy, None)
        for counted in (evidence.counted, count_union(release, new, pairs, goal))
    )
    return [now.pattern for was, now in zip(alone, together, strict=True) if now.exposed and not was.exposed]


@contextmanager
def _unheard() -> Iterator[None]:
    """What a reader says of a file that the user did not name would only confuse."""

    def only_statements(record: logging.LogRecord) -> bool:
        return record.levelno <= logging.DEBUG

    log.addFilter(only_statements)
    try:
        with keep_journal():
            yield
    finally:
        log.removeFilter(only_statements)
