"""PostgreSQL beside DuckDB on the same table: python -m benchmarks.postgres DATA CASES [--copies N]

It starts a server of its own, and runs as a role that may only read the source and create in one schema.
"""

import argparse
import tempfile
from pathlib import Path

import duckdb
import psycopg

from benchmarks.measure import cases, copies_of_retail, markdown, pysan_command, run
from tests.databases import Postgres, running_server


def load(parquet, duckdb_file, postgres):
    text = parquet.with_suffix(".csv")
    with duckdb.connect(duckdb_file) as connection:
        connection.read_parquet(str(parquet)).create("sales")
        connection.table("sales").write_csv(str(text), header=False)
        (rows,) = connection.execute("SELECT count(*) FROM sales").fetchone()
    postgres.sql("CREATE TABLE sales (tid bigint, item integer)")
    with (
        psycopg.connect(postgres.server.url("postgres", postgres.name)) as connection,
        connection.cursor().copy("COPY sales FROM STDIN (FORMAT csv)") as copy,
        text.open("rb") as lines,
    ):
        while block := lines.read(1 << 20):
            copy.write(block)
    postgres.sql("VACUUM ANALYZE sales")
    return rows


def sanitize(source, case, copies, out):
    support = int(case.min_support) * copies
    measured = run(pysan_command("sanitize", source, "--hide", case.hide, "--min-support", support, "--out", out))
    if measured.status:
        raise SystemExit(measured.stderr)
    return measured


def same_rows(first, second):
    query = "SELECT count(*) FROM read_parquet(?) AS a POSITIONAL JOIN read_parquet(?) AS b WHERE a IS DISTINCT FROM b"
    return duckdb.execute(query, [str(first), str(second)]).fetchone() == (0,)


def measure(server, data, case, copies):
    postgres = Postgres(server)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = load(copies_of_retail(data, copies, folder / "sales.parquet"), folder / "sales.duckdb", postgres)
        here = sanitize(folder / "sales.duckdb", case, copies, folder / "duckdb.parquet")
        there = sanitize(postgres.source, case, copies, folder / "postgres.parquet")
        same = same_rows(folder / "duckdb.parquet", folder / "postgres.parquet")
    postgres.drop()
    return [
        rows,
        here.seconds,
        there.seconds,
        there.seconds / here.seconds,
        round(there.peak_mb),
        "yes" if same else "NO",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("cases")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10], help="of retail; 10 are 9 million rows")
    arguments = parser.parse_args()
    case = cases(arguments.data, arguments.cases)["retail-88-10"]
    with running_server(durable=True) as server:
        rows = [measure(server, arguments.data, case, copies) for copies in arguments.copies]
    print(markdown(["rows", "DuckDB, s", "PostgreSQL, s", "ratio", "client's peak, MB", "same rows"], rows))


if __name__ == "__main__":
    main()
