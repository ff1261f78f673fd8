"""Reaching Spark: starting a quiet driver, joining a Connect server, or borrowing the caller's session."""

import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.find_spark_home import _find_spark_home
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from pysan.errors import BackendError, InputError
from pysan.policy.settings import Limits

_LOOPBACK = "127.0.0.1"
_LOCAL_MASTER = r"local(\[(\*|[1-9]\d*)(, *\d+)?\])?|local-cluster\[[1-9]\d*, *[1-9]\d*, *[1-9]\d*\]"
_NEEDS_JAVA = "Install Java 17 or 21 (on Debian, openjdk-17-jre-headless), and put it on PATH or name it in JAVA_HOME."
# For a driver that pysan starts. The user's spark-defaults.conf comes first.
_DEFAULTS = {
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.serializer": "org.apache.spark.serializer.KryoSerializer",
    # Work tables are stored row by row. Otherwise each row carries the name of its class, and is looked up in a map.
    "spark.kryo.classesToRegister": "org.apache.spark.sql.catalyst.expressions.UnsafeRow",
    "spark.kryo.referenceTracking": "false",
    # The only built-in catalog that outlives the run. It is opened when a table is first named.
    "spark.sql.catalogImplementation": "hive",
    # Work tables live on the executors that made them.
    "spark.dynamicAllocation.enabled": "false",
    "spark.locality.wait": "0s",
}


def is_connect(session: SparkSession) -> bool:
    return type(session).__module__.startswith("pyspark.sql.connect")


def find_java() -> str | None:
    """The program that Spark's launcher would run."""
    home = os.environ.get("JAVA_HOME")
    return shutil.which("java", path=str(Path(home, "bin")) if home else None)


@contextmanager
def open_session(url: str, limits: Limits) -> Iterator[SparkSession]:
    """A session at this URL. Whatever had to be started for it is stopped afterwards."""
    if url.lower().startswith("sc://"):
        with _connect_client(url) as session:
            yield session
        return
    master = _master(url)
    # A process can have only one driver.
    if (running := SparkContext._active_spark_context) is None:
        with _driver(f"local[{limits.jobs or '*'}]" if master == "local" else master, limits) as session:
            yield session
    elif master in (running.master, running.master.partition("[")[0]):
        yield SparkSession.getActiveSession() or SparkSession(running)
    else:
        raise InputError(
            f"This process already runs Spark on {running.master}, so it cannot also use {master}. "
            "Pass the open session as the source."
        )


@contextmanager
def private_copy(session: SparkSession) -> Iterator[SparkSession]:
    """A session that sees the same tables and views, and whose own views and settings the original never sees."""
    if not is_connect(session):
        yield SparkSession(session.sparkContext, session._jsparkSession.cloneSession())
        return
    # The server knows no session until it is first used, and cannot copy one that it does not know.
    session.conf.get("spark.sql.session.timeZone")
    copy = session.cloneSession()
    try:
        yield copy
    finally:
        _release(copy)


@contextmanager
def as_active(session: SparkSession) -> Iterator[None]:
    """Some of pyspark's calls make their session the thread's active one, and others need it to be. Undo both."""
    if is_connect(session):
        thread = type(session)._active_session
        before, thread.session = getattr(thread, "session", None), session
        try:
            yield
        finally:
            thread.session = before
    else:
        java = SparkSession._get_j_spark_session_class(session._jvm)
        before, java_before = SparkSession._activeSession, java.getActiveSession()
        try:
            yield
        finally:
            SparkSession._activeSession = before
            java.setActiveSession(java_before.get() if java_before.isDefined() else None)


def _master(url: str) -> str:
    scheme, _, place = url.rpartition("://") if url.count("://") < 2 else url.partition("://")
    place = place.rstrip("/")
    if scheme.lower() == "k8s":
        return url
    if place == "yarn" or re.fullmatch(_LOCAL_MASTER, place):
        return place
    if re.fullmatch(r"[\w.-]+:\d+(,[\w.-]+:\d+)*", place):
        return f"spark://{place}"
    raise InputError(
        "The source is not a Spark URL. Give spark://local, spark://local[THREADS], "
        "spark://local-cluster[EXECUTORS,CORES,MB], spark://HOST:PORT, spark://yarn, k8s://URL or sc://HOST:PORT."
    )


def _require_listener(addresses: str, default_port: int) -> None:
    """Spark's clients retry for minutes, in silence, before they admit that nobody is there."""
    for address in addresses.split(","):
        try:
            place = urlsplit(f"//{address}")
            socket.create_connection((place.hostname or "", place.port or default_port), timeout=10).close()
        except ValueError:
            raise InputError("The Spark URL has no valid host and port. Write them as HOST:PORT.") from None
        except OSError as error:
            cause = error.strerror or str(error)
        else:
            return
    raise BackendError(f"Cannot reach Spark at {addresses}: {cause}. Check the URL, and that the server is running.")


@contextmanager
def _connect_client(url: str) -> Iterator[SparkSession]:
    try:
        from pyspark.sql.connect.session import SparkSession as ConnectSession
    except ImportError as error:
        raise ModuleNotFoundError(name="grpc") from error

    # Neither Spark's message nor ours may quote the URL, which can hold a token.
    malformed = InputError("The Spark Connect URL is malformed. Write sc://HOST:PORT or sc://HOST:PORT/;NAME=VALUE.")
    if not (parts := re.fullmatch(r"(?i:sc)://(([\w.-]+|\[[\w:]+\])(:\d+)?)(/(;.*)?)?", url)):
        raise malformed
    _require_listener(parts[1], 15002)
    try:
        session = ConnectSession(connection="sc" + url[2:])
    except (PySparkException, ValueError):
        raise malformed from None
    try:
        yield session
    finally:
        _release(session)


def _release(session: SparkSession) -> None:
    """End one Connect session. `stop()` would also end a server that the caller's process had started."""
    with suppress(Exception):
        session.client.set_retry_policies([])
        session.client.release_session()
    session.client.close()


@contextmanager
def _driver(master: str, limits: Limits) -> Iterator[SparkSession]:
    is_local = master.startswith("local")
    if master.startswith("spark://"):
        _require_listener(master.removeprefix("spark://"), 7077)
    with ExitStack() as stack:
        # Spilled rows are unsanitized, and Spark's log quotes statements, so only the owner may enter this folder.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pysan-", ignore_cleanup_errors=True)))
        settings, environment = {"spark.master": master, "spark.app.name": "pysan"}, {}
        if is_local or re.fullmatch(r"spark://(localhost|127\.0\.0\.1):\d+", master):
            settings |= {"spark.driver.bindAddress": _LOOPBACK, "spark.driver.host": _LOOPBACK}
            environment["SPARK_LOCAL_IP"] = _LOOPBACK
        if is_local:
            environment["SPARK_LOCAL_DIRS"] = str(folder)
        if master.startswith("local-cluster"):
            settings["spark.executor.memory"] = f"{master.rstrip(']').rpartition(',')[2].strip()}m"
            environment["SPARK_HOME"] = _stand_in_home(folder)
        # Where the driver is also the executor it gets all of --max-memory. Spark refuses a heap under 450 MB.
        heap = limits.max_memory if master.startswith("local[") else limits.max_memory // 2
        settings["spark.driver.memory"] = f"{max(heap, 512)}m"
        if SparkContext._gateway is None:
            stack.enter_context(_java(settings, environment, folder))
        conf = SparkConf().setAll(list(settings.items()))
        for name, value in _DEFAULTS.items():
            conf.setIfMissing(name, value)
        with _own_interrupt_handler():
            context = SparkContext(conf=conf)
        stack.callback(_stop, session := SparkSession(context))
        yield session


def _stand_in_home(folder: Path) -> str:
    """The workers of a local cluster write their logs into SPARK_HOME, which is usually an installed package."""
    (home := folder / "home").mkdir()
    for entry in Path(_find_spark_home()).iterdir():
        if entry.name != "work":
            (home / entry.name).symlink_to(entry)
    return str(home)


@contextmanager
def _java(settings: dict[str, str], environment: dict[str, str], folder: Path) -> Iterator[None]:
    """Start the driver's JVM with its output in a file, as pyspark's own start leaves it on the terminal."""
    if find_java() is None:
        home = os.environ.get("JAVA_HOME")
        cause = f"JAVA_HOME is {home}, which has no bin/java" if home else "there is no java on PATH"
        raise BackendError(f"Spark needs Java, and {cause}. {_NEEDS_JAVA}")
    log_file = folder / "driver.log"
    with log_file.open("wb") as log, _environment(environment):
        try:
            conf = SparkConf(loadDefaults=False).setAll(list(settings.items()))
            gateway = launch_gateway(conf, {"stdout": log, "stderr": log})
        except PySparkException:
            lines = log_file.read_text(errors="replace").splitlines()
            cause = " ".join([line.strip() for line in lines if line.strip() and not line.startswith("\tat ")][-2:])
            raise BackendError(
                f"Spark did not start: {cause.rstrip('.')}. If Java is at fault: {_NEEDS_JAVA}"
            ) from None
    try:
        SparkContext._ensure_initialized(gateway=gateway)
        gateway.jvm.System.setProperty("derby.stream.error.file", str(folder / "derby.log"))
        yield
    finally:
        SparkContext._gateway = SparkContext._jvm = None
        gateway.shutdown()
        # The JVM leaves when its standard input closes, which also holds if this process is killed.
        gateway.proc.stdin.close()
        try:
            gateway.proc.wait(30)
        except subprocess.TimeoutExpired:
            gateway.proc.kill()
            gateway.proc.wait()


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _own_interrupt_handler() -> Iterator[None]:
    """A new SparkContext takes over Ctrl-C for good, with a handler that fails once the context has stopped."""
    handler: Any = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)


def _stop(session: SparkSession) -> None:
    # A JVM that has died cannot be asked to stop, and its death is the error to report.
    with suppress(Exception):
        session.stop()
    SparkContext._active_spark_context = SparkSession._instantiatedSession = SparkSession._activeSession = None
