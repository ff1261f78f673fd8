"""Parquet files, alone or as the parts of one table."""

from collections import defaultdict
from pathlib import Path

import pyarrow as pa
from sqlglot import exp

from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.sources.formats.paths import Files, duckdb_path
from pysan.sources.source import ReadContext, Source, unique_names


def parquet_relation(*files: Path) -> exp.Expr:
    return statement("duckdb/read_parquet", paths=_paths(files))


def read_parquet(files: Files, context: ReadContext) -> Source:
    for file in files.paths:
        _check(file)
    first, *others = files.paths
    if not others and not files.partitions(first):
        return Source(parquet_relation(first), "Parquet", lasting=True, headings=lambda: _headings(first))

    holders: dict[str, set[Path]] = defaultdict(set)
    for file in files.paths:
        for name in _headings(file):
            holders[name.lower()].add(file)
    relation = parquet_relation(*files.paths)
    lacking = {
        column.name: min(missing)
        for column in context.engine.describe(relation)
        if column.name.lower() in holders and (missing := set(files.paths) - holders[column.name.lower()])
    }
    partitions = [files.partitions(file) for file in files.paths]
    if added := [name for name in dict.fromkeys(n for each in partitions for n in each) if name.lower() not in holders]:
        values = [pa.array([each.get(name) for each in partitions], pa.string()) for name in added]
        table = pa.table([range(len(partitions)), *values], names=["pysan_file", *unique_names(added)])
        relation = statement("duckdb/read_partitions", paths=_paths(files.paths), partitions=context.view(table))
    return Source(relation, "Parquet", lasting=not added, lacking=lacking)


def _paths(files: tuple[Path, ...]) -> exp.Expr:
    return exp.array(*(exp.Literal.string(duckdb_path(file)) for file in files))


def _check(file: Path) -> None:
    try:
        with file.open("rb") as stream:
            stream.seek(max(0, file.stat().st_size - 4))
            mark = stream.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror or error}. Check the file.") from None
    if mark != b"PAR1":
        raise InputError(f"{file} is not a whole Parquet file. It is empty, cut short or another format: get it again.")


def _headings(file: Path) -> list[str]:
    from pyarrow import parquet

    try:
        with file.open("rb") as stream:
            return list(parquet.read_schema(stream).names)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"Cannot read {file}: {error}. It is damaged: get it again.") from None
