"""What each engine can do. Code outside this folder asks that, and never which engine it has."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Capabilities:
    """Each reads as `engine.can.NAME`."""

    sample_cheaply: bool = False  # a look at the first rows costs no round trip or job
    number_rows: bool = False  # rows come in the order in which they were written
    parse_cells: bool = False  # it has TRY_CAST, and runs the statements of sql/duckdb/ that take text apart
    read_paths: bool = False  # --table may be a path
    write_folders: bool = False  # it writes a release as a folder of Parquet files, with no row passing through here
    send_lists: bool = False  # results cross a network, and are smaller as lists than as pairs
    run_scripts: bool = False  # a plan can be written as SQL for it


# By dialect, so that they are known before a driver is imported or a connection made.
CAPABILITIES = {
    "duckdb": Capabilities(sample_cheaply=True, number_rows=True, parse_cells=True, run_scripts=True),
    "postgres": Capabilities(run_scripts=True),
    "spark": Capabilities(read_paths=True, write_folders=True, send_lists=True),
}
