"""Baskets saved in each layout and format by tools other than ours, and sources read into baskets."""

import csv
import gzip
import io
import json

import pyarrow as pa
import pyarrow.parquet as pq

from pysan.policy.policy import load_policy
from pysan.sources.read import open_baskets
from tests.helpers import as_baskets


def read(source, **settings):
    """The staged baskets, with tids and items as text."""
    with open_baskets(source, load_policy(None, settings)) as baskets:
        return as_baskets(baskets.engine.fetch(baskets.labelled()))


def as_text(baskets):
    return {str(tid): set(map(str, basket)) for tid, basket in baskets.items()}


def save(folder, content, name="data.csv"):
    file = folder / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return file


def grid_of(baskets, layout):
    items = sorted(set().union(*baskets.values()))
    if layout == "long":
        return [["tid", "item"], *([tid, item] for tid, basket in baskets.items() for item in sorted(basket))]
    if layout == "basket":
        return [sorted(basket) for basket in baskets.values()]
    return [["tid", *items], *([tid, *(int(item in basket) for item in items)] for tid, basket in baskets.items())]


def csv_text(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def save_workbook(file, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for row in sheet.iter_rows():
            for cell in row:
                if cell.data_type == "f":
                    cell.data_type = "s"
    book.save(file)
    return file


def save_as(folder, baskets, layout, suffix):
    header, *rows = grid = grid_of(baskets, layout)
    file = folder / f"{layout}{suffix}"
    if suffix == ".xlsx":
        return save_workbook(file, data=grid)
    if suffix == ".jsonl":
        records = grid if layout == "basket" else [dict(zip(header, row, strict=True)) for row in rows]
        return save(folder, "\n".join(map(json.dumps, records)), file.name)
    if suffix == ".parquet":
        lists = {"tid": list(baskets), "items": grid}
        pq.write_table(pa.table(lists) if layout == "basket" else pa.table([*zip(*rows, strict=True)], header), file)
        return file
    text = csv_text(grid, delimiter="\t" if ".tsv" in suffix else ",").encode()
    return save(folder, gzip.compress(text) if suffix.endswith(".gz") else text, file.name)
