"""psycopg's errors as ours, with no password in them."""

import os
import re
from typing import Any

import psycopg
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict

from pysan.engines.base import OutOfMemoryError
from pysan.errors import BackendError, InputError, PysanError

_CONNECT_SECONDS = 30
_REFUSALS = ("authentication failed", "no password supplied", "does not exist", "permission denied", "pg_hba.conf")


def open_connection(url: str) -> psycopg.Connection[Any]:
    """libpq fills in what the URL leaves out, from the PG* variables, the service file and .pgpass."""
    scheme, _, rest = url.partition("://")
    try:
        given = conninfo_to_dict(f"{scheme.lower()}://{rest}")
    except (psycopg.Error, UnicodeError):
        given = None
    # libpq quotes a URL that it cannot parse. And an unescaped @ or / moves part of a password into the host, port
    # or database, which its other messages name.
    if given is None or _has_stray_marks(given, rest):
        raise InputError(
            "The PostgreSQL URL is malformed. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with special "
            "characters percent-encoded (@ as %40, / as %2F), or give the password in PGPASSWORD or .pgpass."
        )
    defaults: dict[str, Any] = {"fallback_application_name": "pysan", "client_encoding": "UTF8"}
    if "PGCONNECT_TIMEOUT" not in os.environ:
        defaults["connect_timeout"] = _CONNECT_SECONDS
    try:
        return psycopg.connect(**{**defaults, **given}, autocommit=True)
    except psycopg.Error as error:
        cause = _sentence(str(error).strip().partition("\n")[0])
        for password in filter(None, (given.get("password"), os.environ.get("PGPASSWORD"))):
            cause = re.sub(rf"(?<!\w){re.escape(str(password))}(?!\w)", "***", cause)
        refused = isinstance(error, psycopg.ProgrammingError) or any(sign in cause for sign in _REFUSALS)
        remedy = "the role, its password and the database" if refused else "the host and port, and that the server runs"
        raise BackendError(f"Cannot connect to PostgreSQL: {cause} Check {remedy}.") from None


def _has_stray_marks(given: dict[str, Any], rest: str) -> bool:
    named_host = "@" in re.sub(r"(^|,)[@/][^,]*" if "host=" in rest else r"(^|,)/[^,]*", "", given.get("host", ""))
    odd_port = not re.fullmatch(r"[\d,]*", given.get("port", ""))
    return named_host or odd_port or "@" in rest.partition("?")[0].partition("/")[2]


def explain(error: Exception, *, committing: bool) -> PysanError | None:
    if not isinstance(error, psycopg.Error):
        return None
    cause = _sentence(error.diag.message_primary or str(error).strip().partition("\n")[0])
    state = error.sqlstate or ""
    if state[:2] == "08" or state[:3] == "57P" or (not state and isinstance(error, psycopg.OperationalError)):
        left = "The target holds the old release or the whole new one" if committing else "Nothing was published"
        return BackendError(f"The connection to PostgreSQL was lost: {cause} {left}. Run it again.")
    match error:
        case errors.QueryCanceled():
            return BackendError(f"PostgreSQL stopped a statement: {cause} Raise statement_timeout, and run it again.")
        case errors.LockNotAvailable() | errors.DeadlockDetected() | errors.SerializationFailure():
            return BackendError(f"Another session is in the way: {cause} Run it again when that one has finished.")
        case errors.OutOfMemory():
            return OutOfMemoryError(f"PostgreSQL ran out of memory: {cause} Lower --max-memory, which sets work_mem.")
        case errors.InsufficientPrivilege():
            return missing_privilege(cause)
        case errors.ReadOnlySqlTransaction():
            return BackendError(
                f"PostgreSQL is read-only here: {cause} Work tables need a session that may write, on the primary."
            )
        case errors.DependentObjectsStillExist() | errors.FeatureNotSupported() if error.diag.message_detail:
            detail = _sentence(str(error.diag.message_detail).partition("\n")[0])
            return InputError(f"PostgreSQL refused: {cause} {detail} Drop what depends on it, or give another --into.")
        case errors.DuplicateTable() | errors.UniqueViolation() if error.diag.schema_name in (None, "pg_catalog"):
            return InputError("The target table appeared during the run and was left alone. Give --overwrite.")
    if state[:2] in ("0A", "22", "23", "3F", "42") or isinstance(error, psycopg.DataError):
        return InputError(f"PostgreSQL cannot use this input: {cause} Check the tables, columns and query given.")
    return BackendError(f"PostgreSQL failed: {cause} Nothing was published. See the server's log.")


def missing_privilege(cause: str) -> BackendError:
    return BackendError(
        f"A privilege is missing in PostgreSQL: {cause} "
        "Grant the role SELECT on the source, USAGE on its schema, and CREATE on the schema of --into."
    )


def _sentence(text: str) -> str:
    return " ".join(text.split()).rstrip(".") + "."
