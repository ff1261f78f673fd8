"""Spark's failures as sentences, without its stack traces and query plans."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from py4j.protocol import Py4JError, Py4JJavaError
from pyspark.errors import AnalysisException, PySparkException

from pysan.engines.base import OutOfMemoryError
from pysan.errors import BackendError, InputError, PysanError

_NOISY_LOGGERS = ("SQLQueryContextLogger", "DataFrameQueryContextLogger", "py4j.java_gateway", "py4j.clientserver")
# SQLSTATE classes: an unsupported feature, a bad value, a bad statement or name.
_INPUT_FAULT = re.compile(r"SQLSTATE: (0A|22|42)|CANNOT_READ_FILE_FOOTER|is not a Parquet file")


def explain_spark(error: Exception) -> PysanError | None:
    if isinstance(error.__context__, KeyboardInterrupt):
        raise KeyboardInterrupt from None
    if type(error).__module__.startswith("grpc") and hasattr(error, "details"):
        return BackendError(
            f"Spark Connect failed: {_sentence(error.details())} The server must be Spark 4.1 or later."
        )
    if not isinstance(error, PySparkException | Py4JError | ConnectionError):
        return None
    text = _text(error)
    if "OutOfMemory" in text or "maxResultSize" in text:
        return OutOfMemoryError(
            "Spark ran out of memory. Raise --min-support, or give it more: --max-memory for the driver, "
            "spark.executor.memory for a cluster's executors."
        )
    if "CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND" in text:
        return BackendError("Spark lost an executor, and with it part of a work table. Run again.")
    if "No space left on device" in text:
        return BackendError("Spark ran out of disk. Free some space, or point TMPDIR at a larger disk.")
    if "Another instance of Derby" in text or "SessionHiveMetaStoreClient" in text:
        return BackendError(
            "Spark cannot open its catalog. Check that the metastore is running, "
            "or that no other Spark is using the folder metastore_db."
        )
    if "PARQUET_TYPE_ILLEGAL" in text:
        return InputError(
            f"Spark cannot read a column of this file. {_sentence(text)} "
            "Write the file with timestamps in microseconds and UUIDs as text, or give it to pysan as the source."
        )
    if isinstance(error, ConnectionError) or not text:
        return BackendError("Spark's driver ended during the run. Check that the machine has the memory for it.")
    if isinstance(error, AnalysisException) or _INPUT_FAULT.search(text):
        return InputError(f"Spark cannot use this input: {_sentence(text)}")
    return BackendError(f"Spark failed: {_sentence(text)}")


@contextmanager
def explained() -> Iterator[None]:
    """Turn Spark's errors into ours, and keep pyspark from also logging each as a page of JSON."""
    from pyspark.logger import PySparkLogger

    loggers = [
        logging.getLogger(name) if name.startswith("py4j") else PySparkLogger.getLogger(name) for name in _NOISY_LOGGERS
    ]
    hush = logging.Filter("nothing")
    for logger in loggers:
        logger.addFilter(hush)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
            warnings.filterwarnings("ignore", "The SQL config .* has been deprecated")
            yield
    except Exception as error:
        if ours := explain_spark(error):
            raise ours from None
        raise
    finally:
        for logger in loggers:
            logger.removeFilter(hush)


def _text(error: Exception) -> str:
    """Empty if the JVM no longer answers, since the text is fetched from it."""
    if isinstance(error, Py4JError) and not isinstance(error, Py4JJavaError):
        return ""
    try:
        return str(error)
    except (Py4JError, ConnectionError):
        return ""


def _sentence(text: str) -> str:
    """The first line that Spark gave an error class, or else the first that says anything."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("An error occurred while")]
    classed = (found[1] for line in lines if (found := re.search(r"\[[A-Z][A-Z_.]+\] (.+)", line)))
    line = next(classed, None) or re.sub(r"^: ([\w.$]+: )?", "", lines[0] if lines else text)
    return line.partition(" SQLSTATE:")[0].strip().rstrip(".;:")[:400] + "."
