"""Folders of Parquet files, wherever Spark's file systems reach: reading one, and giving one its name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from pysan.engines.spark_session import is_connect
from pysan.errors import BackendError, InputError
from pysan.feedback import warn

# Below a table's folder, the files that tell which of its Parquet files still count.
_TABLE_LOGS = "{_delta_log/*,.hoodie/hoodie.properties,metadata/*.metadata.json}"
_WRITTEN_BY_SPARK = re.compile(r"part-.*\.parquet|\..*\.crc|_SUCCESS")


def read_parquet(session: SparkSession, path: str) -> DataFrame:
    # Unless it merges them, Spark takes one file's columns for all and reads what others lack as absent.
    frame = session.read.option("mergeSchema", "true").parquet(path)
    # The table's own folder is above any partitions, and Iceberg has one more level between.
    folders = {re.sub(r"(/[^/=]+=[^/]*)*/[^/]*$", "", unquote(file)) for file in frame.inputFiles()}
    if folders:
        common = "/".join(
            same[0] for same in takewhile(_all_equal, zip(*(each.split("/") for each in folders), strict=False))
        )
        escaped = re.sub(r"[][*?{}\\]", r"\\\g<0>", common)
        depth = max(folder.count("/") for folder in folders) - common.count("/")
        above = [escaped.removesuffix("/data")] if escaped.endswith("/data") else []
        if any(
            _matches(session, f"{root}/{_TABLE_LOGS}")
            for root in (*above, *(escaped + "/*" * n for n in range(depth + 1)))
        ):
            raise InputError(
                f"{path} looks like a Delta, Hudi or Iceberg table, whose files hold deleted rows too. "
                "Name it in the catalog, or read it in its own format with --query."
            )
    return frame


def _all_equal(names: tuple[str, ...]) -> bool:
    return len(set(names)) == 1


def _matches(session: SparkSession, pattern: str) -> bool:
    """By a reader, since a Connect client cannot list files."""
    try:
        return bool(session.read.format("binaryFile").load(pattern).inputFiles())
    except AnalysisException:
        return False


def place(url: str) -> str:
    """A form in which a file starts with its folder."""
    parts = urlsplit(unquote(url))
    return f"{parts.netloc}{parts.path.rstrip('/')}/"


class Folder:
    """What --out names, if the executors are to write it. `prefix` starts the names of its drafts."""

    def __init__(self, session: SparkSession, out: Path, prefix: str) -> None:
        if is_connect(session):
            raise InputError("Spark Connect cannot rename a folder, so it cannot publish one. Give --into a table.")
        # A Path has made one slash of the two after a scheme.
        url = re.sub(r"^(?!file:)(\w{2,}):/", r"\1://", str(out))
        self._name, self._prefix, self._new_path = url, prefix, session._jvm.org.apache.hadoop.fs.Path
        given = self._new_path(url)
        self._files = given.getFileSystem(session._jsparkSession.sessionState().newHadoopConf())
        self._path = self._files.makeQualified(given)

    def check(self, source: DataFrame, overwrite: bool) -> None:
        here = place(self._path.toString())
        files = list(map(place, source.inputFiles()))
        if any(file.startswith(here) for file in files):
            raise InputError(f"The source reads {self._name}, and the source is never written to. Give another --out.")
        if not self._files.exists(self._path):
            return
        if not overwrite:
            raise InputError(f"{self._name} exists. Give --overwrite to replace it, or another name.")
        entries = self._files.listStatus(self._path)
        if not all(each.isFile() and _WRITTEN_BY_SPARK.fullmatch(each.getPath().getName()) for each in entries):
            raise InputError(f"{self._name} holds more than a release, so it is not replaced. Give another --out.")

    @contextmanager
    def pending(self, overwrite: bool) -> Iterator[str]:
        """The URL of a draft to write and check. It gets the folder's name only if the block ends without an error."""
        draft, aside = (self._new_path(self._path.getParent(), f"{self._prefix}_{role}") for role in ("draft", "old"))
        try:
            yield draft.toString()
            if self._files.exists(self._path):
                if not overwrite:
                    raise InputError(
                        f"{self._name} appeared during the run and was left alone. Give --overwrite to replace it."
                    )
                self._rename(self._path, aside)
            self._rename(draft, self._path)
        except BaseException:
            with suppress(Exception):
                self._files.delete(draft, True)
                if self._files.exists(aside) and not self._files.exists(self._path):
                    self._rename(aside, self._path)
            raise
        if self._files.exists(aside) and not self._files.delete(aside, True):
            warn(f"The replaced release could not be deleted. It is now {aside.toString()}: delete it yourself.")

    def _rename(self, folder: Any, to: Any) -> None:
        if not self._files.rename(folder, to):
            raise BackendError(f"Cannot rename {folder.toString()} to {to.getName()}. Check the folder's permissions.")
