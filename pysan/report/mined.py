"""Mined patterns as a file."""

import csv
from pathlib import Path

import pyarrow as pa

from pysan.policy.patterns import write_items
from pysan.sources.formats.formulas import guard

SUFFIXES = (".parquet", ".csv")


def write_mined(mined: pa.Table, file: Path, *, allow_formulas: bool = False) -> None:
    """In CSV, a list of items is written as in a hide file."""
    if file.suffix == ".parquet":
        from pyarrow import parquet

        with file.open("wb") as packed:
            parquet.write_table(mined, packed)
        return

    def cell(value: object) -> object:
        if not isinstance(value, list):
            return value
        text = write_items(map(str, value))
        return text if allow_formulas else guard(text)

    with file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(mined.column_names)
        for batch in mined.to_batches(50_000):
            writer.writerows(zip(*(map(cell, values.to_pylist()) for values in batch.columns), strict=True))
