"""Small tables in a real database: a DuckDB file, or a PostgreSQL server that the tests start."""

import itertools
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import duckdb
import psycopg
import pytest

from tests.helpers import as_baskets
from tests.required import require

PASSWORD = "tall-quiet-giraffe"
_numbers = itertools.count()


class Server:
    """A PostgreSQL that listens on a socket in its own folder. Only the role `postgres` needs no password."""

    def __init__(self, folder, programs):
        self.folder, self.programs = folder, programs

    def url(self, role, database, password=PASSWORD):
        return f"postgresql://{role}:{password}@/{database}?host={quote(str(self.folder), safe='')}&port=5432"

    def as_admin(self, sql, database="postgres", parameters=None):
        with psycopg.connect(self.url("postgres", database), autocommit=True, client_encoding="UTF8") as connection:
            cursor = connection.execute(sql, parameters)
            return cursor.fetchall() if cursor.description else None


def _server_programs():
    """The folder of PostgreSQL's programs. Debian keeps them off the PATH, and pg_config knows where."""
    folders = [Path(found).resolve().parent for found in [shutil.which("initdb")] if found]
    if shutil.which("pg_config"):
        folders.append(Path(subprocess.check_output(["pg_config", "--bindir"], text=True).strip()))
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    complete = (each for each in folders if all((each / name).exists() for name in ("initdb", "pg_ctl", "psql")))
    programs = next(complete, None)
    require(programs, "The PostgreSQL tests need its server and psql: apt-get install postgresql.")
    return programs


@contextmanager
def running_server(*, durable=False):
    programs = _server_programs()
    # PostgreSQL refuses to run as root, and a socket's path must be short.
    user = "nobody" if os.geteuid() == 0 else None
    folder = Path(tempfile.mkdtemp(prefix="pysan-pg-"))
    if user:
        shutil.chown(folder, user)

    def call(program, *arguments):
        subprocess.run([programs / program, "-D", folder / "data", *arguments], user=user, cwd=folder, **_QUIET)

    try:
        call("initdb", "-U", "postgres", "--encoding=UTF8", "--no-locale", "--no-sync", "--auth=reject")
        (folder / "data" / "pg_hba.conf").write_text("local all postgres trust\nlocal all all scram-sha-256\n")
        options = f"-h '' -p 5432 -k {folder}" + ("" if durable else " -c fsync=off")
        call("pg_ctl", "-w", "-l", folder / "log", "-o", options, "start")
        try:
            yield Server(folder, programs)
        finally:
            call("pg_ctl", "-w", "-m", "immediate", "stop")
    finally:
        shutil.rmtree(folder, ignore_errors=True)


_QUIET = {"check": True, "stdout": subprocess.DEVNULL}


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


class Database:
    """`source` is what pysan is given. `sql` runs as the owner of the data, and gives any rows."""

    def put(self, table, rows, columns="tid INTEGER, item TEXT"):
        """Make or replace a table, from baskets or from rows. `table` is SQL, so quote it as needed."""
        if isinstance(rows, dict):
            rows = [(tid, item) for tid, basket in rows.items() for item in sorted(basket)]
        self.sql(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({columns})")
        if rows:
            values = ", ".join(f"({', '.join(map(_literal, row))})" for row in rows)
            self.sql(f"INSERT INTO {table} VALUES {values}")

    def rows(self, table):
        return self.sql(f"SELECT * FROM {table}")

    def baskets(self, table):
        return as_baskets(row[:2] for row in self.rows(table))

    def columns(self, table):
        return self.sql(
            "SELECT column_name, data_type, character_maximum_length, numeric_precision, numeric_scale "
            f"FROM information_schema.columns WHERE table_name = {_literal(table)} ORDER BY ordinal_position"
        )

    def tables(self):
        found = self.sql(
            "SELECT table_name FROM information_schema.tables "
            "WHERE table_schema NOT IN ('pg_catalog', 'information_schema')"
        )
        return sorted(name for (name,) in found)


def _literal(value):
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


class DuckDBFile(Database):
    engine = "duckdb"

    def __init__(self, file):
        self.source = file

    def connect(self):
        return duckdb.connect(self.source)

    def sql(self, sql):
        with self.connect() as connection:
            return connection.execute(sql).fetchall()

    def run_script(self, script, key=None):
        """The error's text, or None. Like a careless client, it goes on after a statement fails."""
        errors = []
        with self.connect() as connection:
            if key is not None:
                connection.execute(f"SET VARIABLE pysan_key = {_literal(key)}")
            for statement in connection.extract_statements(script.read_text(encoding="utf-8")):
                try:
                    connection.execute(statement)
                except duckdb.Error as error:
                    errors.append(str(error))
        return "\n".join(errors) or None


class Postgres(Database):
    """A database of its own. pysan's role may read the schema `public`, create in `own`, and do nothing else."""

    engine = "postgres"

    def __init__(self, server, options=""):
        self.server = server
        self.name = self.role = f"plain_{next(_numbers)}"
        self.source = server.url(self.role, self.name)
        server.as_admin(f"CREATE ROLE {self.role} LOGIN PASSWORD '{PASSWORD}'")
        server.as_admin(f"CREATE DATABASE {self.name} STRATEGY FILE_COPY {options}")
        self.sql(
            f"REVOKE TEMPORARY ON DATABASE {self.name} FROM PUBLIC; CREATE SCHEMA own;"
            f"GRANT USAGE, CREATE ON SCHEMA own TO {self.role}; ALTER ROLE {self.role} SET search_path = own, public;"
            f"ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO {self.role};"
            f"ALTER DEFAULT PRIVILEGES GRANT USAGE ON SCHEMAS TO {self.role};"
            f"ALTER ROLE postgres IN DATABASE {self.name} SET search_path = public, own"
        )

    def connect(self, **options):
        return psycopg.connect(self.source, **options)

    def sql(self, sql):
        return self.server.as_admin(sql, self.name)

    def run_script(self, script, key=None):
        """The error's text, or None."""
        options = {"PGOPTIONS": f"-c pysan.key={key}"} if key is not None else {}
        done = subprocess.run(
            [self.server.programs / "psql", "-X", "-f", script, self.source],
            capture_output=True,
            text=True,
            env={**os.environ, **options},
        )
        return done.stderr if done.returncode else None

    def drop(self):
        self.server.as_admin(f"DROP DATABASE {self.name} WITH (FORCE)")


@pytest.fixture(scope="session")
def postgres_server():
    with running_server() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    database = Postgres(postgres_server)
    yield database
    database.drop()


@pytest.fixture
def duckdb_file(tmp_path_factory):
    return DuckDBFile(tmp_path_factory.mktemp("duckdb") / "warehouse.duckdb")


@pytest.fixture(params=["duckdb_file", "postgres"])
def database(request):
    """Each engine in turn."""
    return request.getfixturevalue(request.param)
