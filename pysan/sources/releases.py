"""Reading a release beside its source."""

from contextlib import ExitStack
from dataclasses import replace

from pysan.engines.base import Engine
from pysan.engines.connect import is_database
from pysan.errors import InputError
from pysan.policy.policy import Policy
from pysan.policy.settings import Reading, ReleaseColumns, Targets
from pysan.sources.baskets import Baskets, Shape
from pysan.sources.read import open_baskets, read_baskets

_HOW_CELLS_ARE_READ = ("encoding", "allow_formulas", "blank_tids", "spellings", "quantities")


def release_policy(
    policy: Policy, table: str | None = None, query: str | None = None, *, keep_all: bool = False
) -> Policy:
    """The reading flags describe the source. A release of it has a form of its own, found from the source's shape."""
    given = policy.reading
    reading = Reading(table=table, query=query, **{name: getattr(given, name) for name in _HOW_CELLS_ARE_READ})
    return replace(policy, reading=reading, release_columns=ReleaseColumns(keep_all=keep_all), targets=Targets())


def open_release(
    stack: ExitStack,
    release: object,
    policy: Policy,
    like: Shape,
    *,
    named: bool = False,
    keep_all: bool = False,
    engine: Engine | None = None,
) -> Baskets:
    """`named` says that --table or --query names this release. The reading flags are tried if it needs any.

    With `engine`, which must read files, a file or frame is staged there and not in an engine of its own.
    """

    def read(told: Policy) -> Baskets:
        if engine is None or is_database(release):
            return require_all_rows(stack.enter_context(open_baskets(release, told, like)))
        return read_baskets(engine, release, told, like)

    given = policy.reading
    unaided = release_policy(policy, *((given.table, given.query) if named else ()), keep_all=keep_all)
    try:
        return read(unaided)
    except InputError:
        reading = replace(given, table=unaided.reading.table, query=unaided.reading.query)
        if reading == unaided.reading or (is_database(release) and not named):
            raise
    return read(replace(unaided, reading=reading))


def require_all_rows(release: Baskets) -> Baskets:
    """A part of a source can be released, but no release can be judged by a part of it."""
    if release.query is not None and release.engine.hides_rows(release.query):
        raise InputError(
            "Row-level security limits what this role sees of the release, so a secret could be in the other rows. "
            "Connect as the table's owner, or as a role with BYPASSRLS."
        )
    return release
