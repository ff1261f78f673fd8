"""From any source to a staging copy."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pysan.engines.base import Engine
from pysan.engines.connect import connect, engine_name
from pysan.engines.duckdb import DuckDBEngine, RefusedError
from pysan.errors import InputError
from pysan.feedback import notice, stage
from pysan.policy.fields import path
from pysan.policy.policy import Policy
from pysan.sources.baskets import Baskets, Shape, stage_rows
from pysan.sources.detect.layouts import arrange
from pysan.sources.files import read_files
from pysan.sources.formats.frames import read_frame
from pysan.sources.formats.paths import find_files
from pysan.sources.source import ReadContext, Source
from pysan.sources.text_values import stage_text, without_apostrophes


@contextmanager
def open_baskets(source: object, policy: Policy, like: Shape | None = None) -> Iterator[Baskets]:
    """Connect, check the policy's target table, and stage the source. Work tables last until the block ends."""
    with connect(source, policy.limits, writable=policy.targets.into is not None) as engine:
        with stage("read"):
            baskets = read_baskets(engine, source, policy, like)
        yield baskets


def read_baskets(engine: Engine, source: object, policy: Policy, like: Shape | None = None) -> Baskets:
    """Stage a source on the engine that `connect` gives for it. `like` is the shape of what it is a release of."""
    reading = policy.reading
    if engine_name(source):
        relation = engine.relation(reading.table, reading.query)
        if policy.targets.into is not None:
            engine.check_target(policy.targets.into, relation, policy.targets.overwrite)
        return _stage(engine, Source(relation, lasting=True), policy, like)[0]
    assert isinstance(engine, DuckDBEngine)
    if policy.targets.into is not None:
        raise InputError("--into makes a table in the source's database, and this source has none. Use --out.")
    if isinstance(source, str | PathLike):
        if scheme := re.match(r"[\w+.-]{2,}://", str(source)):
            raise InputError(f"Cannot read from {scheme[0]}. Give a local file, postgresql:// or spark://.")
        baskets, how = stage_files(engine, path(source), policy, like)
        notice(f"Read {source} as {how}.")
        return baskets
    if reading.table or reading.query:
        raise InputError("--table and --query read from a database, and this source is not one. Leave them out.")
    with ExitStack() as cleanup:
        return _stage(engine, read_frame(source, ReadContext(engine, reading, like, cleanup)), policy, like)[0]


def has_tables(source: object) -> bool:
    """Whether a table's name means anything to it: a database's table, or a workbook's sheet."""
    if engine_name(source):
        return True
    return isinstance(source, str | PathLike) and ("://" in str(source) or find_files(path(source)).format == "Excel")


def stage_files(engine: DuckDBEngine, files: Path, policy: Policy, like: Shape | None = None) -> tuple[Baskets, str]:
    """The staged rows, and how they were read."""
    with ExitStack() as cleanup:
        source = read_files(files, ReadContext(engine, policy.reading, like, cleanup))
        try:
            return _stage(engine, source, policy, like)
        except RefusedError:
            if source.fallback_reader is None:
                raise
        return _stage(engine, source.fallback_reader(), policy, like)


def _stage(engine: Engine, source: Source, policy: Policy, like: Shape | None) -> tuple[Baskets, str]:
    arranged = arrange(engine, source, policy.reading, policy.release_columns, like)
    relation, how = arranged.relation, f"{source.how}: {arranged.layout}"
    if not source.from_text:
        baskets = stage_rows(engine, relation, arranged.shape)
        return (baskets if source.lasting else replace(baskets, query=None)), how
    with ExitStack() as scratch:
        if arranged.shape.layout == "onehot":
            # A statement on thousands of columns is slow to plan, so make that one once.
            relation = engine.create(relation)
            scratch.callback(engine.drop, relation)
        guarded = source.apostrophes and not policy.reading.allow_formulas
        if guarded and (restored := without_apostrophes(engine, relation, arranged.shape)):
            relation, how = restored, f"{how}; the apostrophe before each formula was dropped"
        # The items of a one-hot table come from its header, not from its cells.
        numerals = source.numerals and arranged.shape.layout != "onehot"
        return replace(stage_text(engine, relation, arranged.shape, numerals=numerals), query=None), how
