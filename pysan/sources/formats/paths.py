"""Which files a path, a folder or a glob stands for, and in which format."""

import glob
import os
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from urllib.parse import unquote

from pysan.engines.duckdb import path_text
from pysan.errors import InputError, did_you_mean
from pysan.feedback import notice

_SUFFIXES = {
    "Parquet": (".parquet", ".pq", ".parq"),
    "CSV": (".csv", ".tsv", ".tab", ".psv", ".basket"),
    "FIMI": (".dat", ".spmf", ".fimi"),
    "ARFF": (".arff",),
    "Excel": (".xlsx", ".xlsm", ".xls", ".ods"),
    "JSON Lines": (".jsonl", ".ndjson"),
    "JSON": (".json",),
    "text": (".txt", ".data", ""),
}
_FORMATS = {suffix: name for name, suffixes in _SUFFIXES.items() for suffix in suffixes}
_COMPRESSED = (".gz", ".bz2", ".xz")
# A folder of data often has notes and metadata in these formats too.
_INCIDENTAL = ("JSON", "text")


@dataclass(frozen=True)
class Files:
    paths: tuple[Path, ...]
    format: str
    root: Path  # only folders below it can be partitions

    def partitions(self, file: Path) -> dict[str, str | None]:
        """The columns that Hive-style folder names, such as day=7, add to a file."""
        named = (part.partition("=") for part in file.relative_to(self.root).parts[:-1])
        return {
            unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for name, equals, value in named
            if name and equals
        }


def find_files(source: Path) -> Files:
    """A name that exists is never taken for a glob."""
    if os.path.isdir(source):
        return _of_one_format(source, source, _walk(source))
    if os.path.exists(source):
        return Files((source,), _format(source) or _unknown(source), source.parent)
    root, pattern = _split_glob(source)
    matches = [root / match for match in glob.glob(pattern, root_dir=root, recursive=True)] if pattern else []
    if not matches:
        beside = os.listdir(source.parent) if os.path.isdir(source.parent) and not pattern else []
        raise InputError(f"There is no file {source}.{did_you_mean(source.name, beside)} Check the path.")
    visible = [match for match in matches if not _is_hidden(match.name) or _is_hidden(source.name)]
    return _of_one_format(source, root, [file for m in visible for file in (_walk(m) if m.is_dir() else [m])])


def refuse_inside(out: Path, option: str, source: object) -> None:
    """Refuse an output that would replace a part of a folder or glob, or be read with it the next time."""
    if not isinstance(source, str | os.PathLike) or "://" in str(source) or os.path.isfile(source):
        return
    root, pattern = (Path(source), "**") if os.path.isdir(source) else _split_glob(Path(source))
    if not pattern or not (_format(out) and (_format(out) not in _INCIDENTAL or pattern.endswith(out.suffix))):
        return
    target, root = out.parent.resolve() / out.name, root.resolve()
    inside = target.is_relative_to(root) and _matches(target.relative_to(root).parts, Path(pattern).parts)
    linked = out.exists() and any(
        (root / match).is_file() and out.samefile(root / match)
        for match in glob.glob(pattern, root_dir=root, recursive=True)
    )
    if inside or linked:
        raise InputError(f"{option} {out} would be one of the files of the source {source}. Write it elsewhere.")


def duckdb_path(file: Path) -> str:
    """The name under which DuckDB, which expands globs, finds this file alone."""
    return glob.escape(path_text(file))


def _matches(parts: tuple[str, ...], pattern: tuple[str, ...]) -> bool:
    if not pattern:
        return True  # the file itself, or a folder above it
    if pattern[0] == "**":
        return any(_matches(parts[skipped:], pattern[1:]) for skipped in range(len(parts)))
    return bool(parts) and fnmatch(parts[0], pattern[0]) and _matches(parts[1:], pattern[1:])


def _split_glob(source: Path) -> tuple[Path, str]:
    """The deepest folder that exists as named, and the pattern below it; no pattern if this is not a glob."""
    root = next((parent for parent in source.parents if os.path.isdir(parent)), Path())
    pattern = str(source.relative_to(root)) if source.is_relative_to(root) else ""
    return root, pattern if glob.has_magic(pattern) else ""


def _walk(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    files, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if "_delta_log" in folders or ".hoodie" in folders or {"data", "metadata"} <= set(folders):
            raise InputError(
                f"{parent} looks like a Delta, Hudi or Iceberg table, whose files hold deleted rows too. "
                "Read it through Spark with --query, or export it."
            )
        seen.add(os.path.realpath(parent))
        folders[:] = [
            name
            for name in folders
            if ("=" in name or not _is_hidden(name)) and os.path.realpath(Path(parent, name)) not in seen
        ]
        files += [Path(parent, name) for name in names if not _is_hidden(name)]
    return files


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "_", "~$"))


def _of_one_format(source: Path, root: Path, files: list[Path]) -> Files:
    formats = {file: _format(file) for file in sorted(set(files))}
    found = {name for name in formats.values() if name}
    found = found.difference(_INCIDENTAL) or found
    if not found:
        raise InputError(f"{source} holds no file that can be read. {_ACCEPTED}")
    if len(found) > 1:
        raise InputError(
            f"{source} holds files of several formats ({', '.join(sorted(found))}). Pick one with a glob: '*.csv'."
        )
    if others := [file.name for file, name in formats.items() if name not in found]:
        notice(f"Passed over {len(others):,} other files in {source}: {', '.join(others[:5])}.")
    return Files(tuple(file for file, name in formats.items() if name in found), found.pop(), root)


def _format(file: Path) -> str | None:
    suffix = file.suffix.lower()
    named = _FORMATS.get(Path(file.stem).suffix.lower() if suffix in _COMPRESSED else suffix)
    if named not in (None, "text") or not os.path.isfile(file) or not os.access(file, os.R_OK):
        return named
    with file.open("rb") as stream:
        return "Parquet" if stream.read(5) == b"PAR1\x15" else named


def _unknown(file: Path) -> str:
    raise InputError(f"Cannot tell the format of {file} from its name. {_ACCEPTED}")


_ACCEPTED = "Give .parquet, .csv, .tsv, .txt, .dat, .arff, .xlsx, .jsonl or .duckdb; text may be gzipped."
