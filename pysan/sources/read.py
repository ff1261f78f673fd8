"""From any source to a staging copy."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pysan.engines.base import Engine
from pysan.engines.connect import connect, file_engine, is_database
from pysan.engines.duckdb import DuckDBEngine, RefusedError
from pysan.errors import InputError
from pysan.feedback import notice, stage
from pysan.policy.fields import path
from pysan.policy.policy import Policy
from pysan.policy.settings import Reading, ReleaseColumns
from pysan.sources.arrange import Request
from pysan.sources.baskets import Baskets, Shape
from pysan.sources.files import read_files
from pysan.sources.formats.frames import frame_source, frame_table
from pysan.sources.formats.paths import find_files
from pysan.sources.interpretation import Sureness
from pysan.sources.orders import with_orders
from pysan.sources.query import queried, reads_source
from pysan.sources.source import ReadContext, Source
from pysan.sources.staging import stage_source


@contextmanager
def open_baskets(source: object, policy: Policy, like: Shape | None = None) -> Iterator[Baskets]:
    """Connect, check the policy's target table, and stage the source. Work tables last until the block ends."""
    with connect(source, policy.limits, writable=policy.targets.into is not None) as engine:
        with stage("read"):
            baskets = read_baskets(engine, source, policy, like)
            if like is None:
                baskets = with_orders(baskets, policy.reading.orders, policy)
        yield baskets


def read_baskets(engine: Engine, source: object, policy: Policy, like: Shape | None = None) -> Baskets:
    """Stage a source on the engine that `connect` gives for it. `like` is the shape of what it is a release of."""
    if is_database(source):
        return _told_if_guessed(_stage_table(engine, policy, like))
    if policy.targets.into is not None:
        raise InputError("--into makes a table in the source's database, and this source has none. Use --out.")
    with file_engine(engine, policy.limits) as local:
        if not isinstance(source, str | PathLike):
            return _told_if_guessed(_stage_frame(local, source, policy, like))
        if scheme := re.match(r"[\w+.-]{2,}://", str(source)):
            raise InputError(f"Cannot read from {scheme[0]}. Give a local file, postgresql:// or spark://.")
        baskets, _ = stage_files(local, path(source), policy, like)
    notice(f"Read {source} as {baskets.interpretation}")
    return baskets


def has_tables(source: object, query: str | None = None) -> bool:
    """Whether a table's name, or this query, means anything to it."""
    if is_database(source) or (query and reads_source(query, source)):
        return True
    return isinstance(source, str | PathLike) and ("://" in str(source) or find_files(path(source)).format == "Excel")


def stage_files(engine: DuckDBEngine, files: Path, policy: Policy, like: Shape | None = None) -> tuple[Baskets, str]:
    """The staged rows, and how they were read."""
    spooled: dict[Path, Path] = {}

    def stage_as(request: Request) -> Baskets:
        # With a query, the columns that were named are its own.
        reading = replace(request.reading, tid=(), item=None) if request.reading.query else request.reading
        with ExitStack() as cleanup:
            source = read_files(files, ReadContext(engine, reading, like, cleanup, spooled))
            try:
                return _stage_local(engine, source, files, request, policy)
            except RefusedError:
                if source.fallback_reader is None:
                    raise
            return _stage_local(
                engine, replace(source.fallback_reader(), inferences=source.inferences), files, request, policy
            )

    baskets = _with_reread(stage_as, policy, like)
    return baskets, baskets.interpretation.how


def _stage_frame(engine: DuckDBEngine, frame: object, policy: Policy, like: Shape | None) -> Baskets:
    if policy.reading.table:
        raise InputError("--table names a table in a database, and this source is not one. Leave it out.")
    table = frame_table(frame)

    def stage_as(request: Request) -> Baskets:
        with ExitStack() as cleanup:
            source = frame_source(table, ReadContext(engine, request.reading, like, cleanup))
            return _stage_local(engine, source, None, request, policy)

    return _with_reread(stage_as, policy, like)


def _stage_table(engine: Engine, policy: Policy, like: Shape | None) -> Baskets:
    relation = engine.relation(policy.reading.table, policy.reading.query)
    engine.check_targets(policy.targets, relation)
    source = Source(relation, lasting=True, in_database=True)
    return _with_reread(lambda request: stage_source(engine, source, request), policy, like)


def _stage_local(engine: Engine, source: Source, files: Path | None, request: Request, policy: Policy) -> Baskets:
    if request.reading.query is not None:
        source = queried(engine, source, request.reading.query, files)
        engine.check_targets(policy.targets, source.relation)
    return stage_source(engine, source, request)


def _with_reread(stage_as: Callable[[Request], Baskets], policy: Policy, like: Shape | None) -> Baskets:
    def reread(reading: Reading) -> Baskets:
        return stage_as(Request(reading, ReleaseColumns(), like, is_trial=True))

    request = Request(policy.reading, policy.release_columns, like, policy=policy if like is None else None)
    return replace(stage_as(request), reread=reread)


def _told_if_guessed(baskets: Baskets) -> Baskets:
    """A table or frame has no format to speak of, so nothing is said where its names and types decide."""
    if baskets.interpretation.sureness < Sureness.SURE:
        notice(f"Read the table as {baskets.interpretation}")
    return baskets
