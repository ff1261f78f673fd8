"""One table of baskets as other programs export it. pandas writes its own; the rest follow their manuals.

A form takes baskets (a list of items by tid) and a folder, and gives a source.
"""

import csv
import json
import random
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tests.saving import csv_text, save, save_workbook

WORDS = ["tea", "jam", "figs", "kale", "oat milk", "rice", "salt", "soap"]
NAMES = {"words": WORDS, "codes": list(range(101, 109)), "small numbers": list(range(1, 9))}
SUPPORT, THRESHOLD, SIZE = 16, 12, 40


def shop(kind="words", seed=0):
    """The baskets, and the secret: the first two items, which are together in SUPPORT of them."""
    draw, names = random.Random(seed), NAMES[kind]
    secret, others = names[:2], names[2:]
    starts = [secret] * SUPPORT + [draw.sample(secret, draw.randint(0, 1)) for _ in range(SIZE - SUPPORT)]
    draw.shuffle(starts)
    lists = [start + draw.sample(others, draw.randint(1, 3)) for start in starts]
    return {1001 + n: draw.sample(items, len(items)) for n, items in enumerate(lists)}, list(map(str, secret))


def lines_of(baskets):
    return [
        (tid, item, 1 + (n + place) % 3)
        for n, (tid, items) in enumerate(baskets.items())
        for place, item in enumerate(items)
    ]


def frame(baskets):
    return pd.DataFrame(lines_of(baskets), columns=["order_id", "product", "qty"])


def pivot(baskets, **options):
    return frame(baskets).pivot_table(**{"index": "order_id", "columns": "product", "values": "qty"} | options)


def flags(baskets):
    table = pd.crosstab(frame(baskets)["order_id"], frame(baskets)["product"])
    return list(table.columns), [[tid, *row] for tid, row in zip(table.index, table.to_numpy().tolist(), strict=True)]


def padded(baskets, filler=""):
    width = max(map(len, baskets.values()))
    return [[*items, *[filler] * (width - len(items))] for items in baskets.values()]


def numbered(rows, start=1):
    return [[n, *row] for n, row in enumerate(rows, start)]


def grouped(baskets, how):
    return frame(baskets).groupby("order_id")["product"].agg(how)


def halves(table):
    """Two months, each with an index of its own."""
    return pd.concat([part.reset_index(drop=True) for part in (table[: len(table) // 2], table[len(table) // 2 :])])


def text(rows, name="data.csv", **dialect):
    return lambda baskets, folder: save(folder, csv_text(rows(baskets), **dialect), name)


def by_pandas(table, **options):
    return lambda baskets, folder: save(folder, table(baskets).to_csv(**options))


def as_json(table, **options):
    return lambda baskets, folder: save(folder, table(baskets).to_json(**options), "data.json")


def as_frame(table):
    return lambda baskets, _: table(baskets)


def as_workbook(table):
    def write(baskets, folder):
        table(baskets).to_excel(folder / "data.xlsx")
        return folder / "data.xlsx"

    return write


def as_parquet(table):
    def write(baskets, folder):
        pq.write_table(table(baskets), folder / "data.parquet")
        return folder / "data.parquet"

    return write


def by_r(rows, name="data.csv", separator=","):
    """Text is in quotes, and None is NA."""

    def cell(value):
        return "NA" if value is None else json.dumps(value, ensure_ascii=False)

    def write(baskets, folder):
        return save(folder, "".join(separator.join(map(cell, row)) + "\n" for row in rows(baskets)), name)

    return write


def r_rows(header, rows):
    return [header, *([str(n), *row] for n, *row in numbered(rows))]


def in_cells(printed, header=("order_id", "items"), **dialect):
    return text(lambda b: [*filter(None, [header]), *([tid, printed(items)] for tid, items in b.items())], **dialect)


def joined(mark):
    return lambda items: mark.join(map(str, items))


def records(items):
    return [{"id": 7 + n, "sku": item, "qty": 2, "tax": {"rate": 0.2}} for n, item in enumerate(items)]


def first_lines(baskets, blank=""):
    return [[tid if item == baskets[tid][0] else blank, item, qty] for tid, item, qty in lines_of(baskets)]


def merged_cells(baskets, folder):
    file = save_workbook(folder / "data.xlsx", sales=[["Order", "Product", "Qty"], *first_lines(baskets, None)])
    book, row = openpyxl.load_workbook(file), 2
    for items in baskets.values():
        book.active.merge_cells(f"A{row}:A{(row := row + len(items)) - 1}")
    book.save(file)
    return file


def excel_pivot(baskets):
    table = pivot(baskets, aggfunc="sum", margins=True, margins_name="Grand Total")
    rows = [[tid, *("" if np.isnan(n) else int(n) for n in row)] for tid, row in table.iterrows()]
    empty = [""] * (len(rows[0]) - 2)
    top = [["Shop", "(All)", *empty], ["", "", *empty], ["Sum of qty", "Column Labels", *empty]]
    return [*top, ["Row Labels", *table.columns], *rows]


def subtotals(baskets):
    rows = [["Order", "Product", "Sum of qty"]]
    for tid, items in baskets.items():
        rows += [*first_lines({tid: items}), [f"{tid} Total", "", len(items)]]
    return [*rows, ["Grand Total", "", 99]]


def side_by_side(baskets, names):
    rows = padded(baskets)
    header = [name.format(n) for n in range(1, len(rows[0]) + 1) for name in names]
    cells = ([cell for item in row for cell in (item, 2 if item else "")] for row in rows)
    return [["order_id", *header], *([tid, *row] for tid, row in zip(baskets, cells, strict=True))]


def orange(baskets):
    items, rows = flags(baskets)
    return [items, ["d"] * len(items), [""] * len(items), *([flag or "?" for flag in row[1:]] for row in rows)]


def orange_long(baskets):
    return [["bon", "ware"], ["string", "discrete"], ["meta", ""], *(line[:2] for line in lines_of(baskets))]


def twice(rows, header):
    return [*header, *rows[: len(rows) // 2], *header, *rows[len(rows) // 2 :]]


def counted(baskets, header):
    rows = [[len(items), *row] for items, row in zip(baskets.values(), padded(baskets), strict=True)]
    return [["Transaction", *(f"Item {n}" for n in range(1, len(rows[0])))]] * header + rows


def boxed(rows):
    rule, (header, *lines) = "+--------+--------+\n", [f"|{tid:>8}|{item:>8}|\n" for tid, item in rows]
    return "".join([rule, header, rule, *lines, rule])


def grouped_pivot(baskets):
    items, rows = flags(baskets)
    top = ["Sum of qty", "Food", "", "", "Food Total", "Other", *[""] * (len(items) - 4), "Grand Total"]
    body = ([tid, *row[:3], sum(row[:3]), *row[3:], sum(row)] for tid, *row in rows)
    return [top, ["Row Labels", *items[:3], "", *items[3:], ""], *([cell or "" for cell in row] for row in body)]


def lists(baskets):
    return pd.DataFrame({"items": list(baskets.values())})


def ragged(baskets):
    return pd.DataFrame(padded(baskets, None))


def long_rows(baskets):
    return [line[:2] for line in lines_of(baskets)]


LONG = ["order_id", "product"]
SPARK = {"doublequote": False, "escapechar": "\\", "quoting": csv.QUOTE_NONNUMERIC}

# These are read without a flag.
FORMS = {
    "long": by_pandas(frame),
    "long, with a total": text(lambda b: [LONG, *long_rows(b), ["Total", 119]]),
    "joined, with dashes": text(lambda b: twice(long_rows(b), [LONG, ["--------", "-------"]])),
    "joined, with spaces": lambda b, folder: save(folder, csv_text(twice(long_rows(b), [LONG])).replace(",", ", ")),
    "id on the first line": text(lambda b: [["Order ID", "Product", "Qty"], *first_lines(b), ["", "Total", 9]]),
    "id on the first line, in a frame": as_frame(lambda b: pd.DataFrame(first_lines(b, None), columns=[*LONG, "qty"])),
    "id on the first line, by R": by_r(lambda b: r_rows(["", *LONG, "qty"], first_lines(b, None))),
    "merged cells": merged_cells,
    "subtotals": text(subtotals),
    "pandas lists": by_pandas(lists),
    "pandas lists of two months": by_pandas(lambda b: halves(lists(b))),
    "frame of two months": as_frame(lambda b: halves(lists(b))),
    "pandas series": by_pandas(lambda b: pd.Series(list(b.values()))),
    "pandas exploded": by_pandas(lambda b: lists(b).explode("items")),
    "pandas grouped lists": by_pandas(lambda b: grouped(b, list)),
    "pandas grouped sets": by_pandas(lambda b: grouped(b, frozenset)),
    "pandas grouped unique": by_pandas(lambda b: frame(b).groupby("order_id")["product"].unique()),
    "pandas grouped texts": by_pandas(lambda b: grouped(b, joined(", "))),
    "frame of grouped texts": as_frame(lambda b: grouped(b, joined("|")).to_frame()),
    "pandas ragged": by_pandas(lambda b: pd.DataFrame(padded(b))),
    "pandas ragged, no index": by_pandas(lambda b: pd.DataFrame(padded(b)), index=False),
    "pandas zero-filled": by_pandas(lambda b: pd.DataFrame(padded(b, 0))),
    "pandas dummies": by_pandas(lambda b: pd.get_dummies(frame(b), columns=["product"], prefix="", prefix_sep="")),
    "pandas pivot": by_pandas(pivot),
    "pandas margins": by_pandas(lambda b: pivot(b, aggfunc="sum", margins=True)),
    "pandas margins of maxima": by_pandas(lambda b: (pivot(b, margins=True) > 0).astype(int)),
    "frame with margins": as_frame(lambda b: pivot(b, aggfunc="sum", margins=True, fill_value=0)),
    "pandas levels": by_pandas(lambda b: pivot(b, values=["qty"])),
    "pandas levels with margins": by_pandas(lambda b: pivot(b, values=["qty"], aggfunc=["sum"], margins=True)),
    "pandas levels, reset": by_pandas(lambda b: pivot(b, values=["qty"]).reset_index()),
    "frame of levels, reset": as_frame(lambda b: pivot(b, values=["qty"]).reset_index()),
    "workbook of levels": as_workbook(lambda b: pivot(b, values=["qty"])),
    "workbook of two index levels": as_workbook(lambda b: frame(b).set_index(LONG)),
    "pandas json": as_json(frame),
    "pandas json by index": as_json(frame, orient="index"),
    "pandas json split": as_json(frame, orient="split"),
    "pandas json series": as_json(lambda b: grouped(b, list)),
    "excel pivot": text(excel_pivot),
    "totals in another language": by_pandas(lambda b: pivot(b, aggfunc="sum", margins=True, margins_name="Yhteensä")),
    "R texts": by_r(lambda b: r_rows(["", "itemList"], [[joined(",")(items)] for items in b.values()])),
    "R ragged": by_r(lambda b: r_rows(["", *(f"V{n + 1}" for n in range(len(padded(b)[0])))], padded(b, None))),
    "R table": by_r(lambda b: r_rows(LONG, long_rows(b)), "data.txt", " "),
    "R table of texts": by_r(lambda b: r_rows(["items"], [[joined(",")(i)] for i in b.values()]), separator=" "),
    "R matrix": by_r(lambda b: [list(map(str, flags(b)[0])), *flags(b)[1]], "data.tsv", "\t"),
    "R vectors": in_cells(lambda items: f"c({json.dumps(items)[1:-1]})" if items[1:] else items[0]),
    "spark show": lambda b, folder: save(folder, boxed([LONG, *long_rows(b)]), "data.txt"),
    "pivot with subtotals": text(grouped_pivot),
    "orange": text(orange, "data.tab", delimiter="\t"),
    "orange long": text(orange_long, "data.tab", delimiter="\t"),
    "orange prefixes": text(lambda b: [["mS#id", *(f"D#{item}" for item in flags(b)[0])], *flags(b)[1]]),
    "spark lists": in_cells(lambda items: f"[{joined(', ')(items)}]", None),
    "spark wrapped": in_cells(lambda items: f"WrappedArray({joined(', ')(items)})", ("order_id", "product")),
    "spark json": in_cells(lambda items: json.dumps(records(items)), **SPARK),
    "spark rows": in_cells(lambda items: "[" + ", ".join(f"Row(sku={item!r}, qty=1)" for item in items) + "]"),
    "numpy scalars": in_cells(lambda items: str(list(np.array(items)))),
    "numpy repr": in_cells(lambda items: repr(np.array(items, dtype=object))),
    "line breaks": in_cells(joined("\r\n")),
    "tallies": in_cells(lambda items: repr(Counter(items))),
    "row numbers": text(lambda b: numbered(b.values())),
    "row numbers of two months": text(lambda b: [[n % 20, *items] for n, items in enumerate(b.values())]),
    "ids first": text(lambda b: [[3 * tid, *items] for tid, items in b.items()]),
    "frame with ids first": as_frame(lambda b: pd.DataFrame(numbered(padded(b)), dtype=str)),
    "counts first": text(lambda b: counted(b, header=False)),
    "a count named Transaction": text(lambda b: counted(b, header=True)),
    "items and quantities": text(lambda b: side_by_side(b, ["Item {}", "Qty {}"])),
    "items and prices": text(lambda b: side_by_side(b, ["Product", "Price"])),
    "json in a cell": in_cells(lambda items: json.dumps(records(items))),
    "dicts in a cell": in_cells(lambda items: repr(records(items))),
    "a shop's json": lambda b, folder: save(
        folder, json.dumps({"orders": [{"id": tid, "line_items": records(i)} for tid, i in b.items()]}), "data.json"
    ),
    "parquet structs": as_parquet(lambda b: pa.table({"id": list(b), "lines": list(map(records, b.values()))})),
}

# These may stop the run instead.
DOUBTFUL = {
    "floats": by_pandas(ragged),
    "frame of floats": as_frame(ragged),
    "numpy floats": in_cells(lambda items: str(np.array(items, dtype=float if str(items[0]).isdigit() else object))),
    "prefixed dummies": by_pandas(lambda b: pd.get_dummies(frame(b), columns=["product"]), index=False),
    "some ids blank": text(
        lambda b: [LONG, *([tid if n % 2 == 0 else "", i] for tid in b for n, i in enumerate(b[tid]))]
    ),
    "columns the other way": text(lambda b: [["ware", "bon"], *([item, tid] for tid, item in long_rows(b))]),
    "items down the side": by_pandas(lambda b: pivot(b).T.rename_axis(None)),
    "a line id": text(lambda b: [["Transaction ID", "bon", "product"], *numbered(long_rows(b))]),
    "another item column": text(
        lambda b: [[*LONG, "label"], *([t, str(i).encode().hex(), i] for t, i in long_rows(b))]
    ),
    "receipts start again": text(lambda b: [LONG, *([tid % 8, item] for tid, item in long_rows(b))]),
    "baskets' ids start again": text(lambda b: [["order_id", "items"], *([t % 10, joined(",")(b[t])] for t in b)]),
    "exploded in two months": by_pandas(lambda b: halves(lists(b)).explode("items")),
    "rounded ids": text(lambda b: [LONG, *([f"{4.5e12 + tid * 2.5e6:.5E}", item] for tid, item in long_rows(b))]),
    "rounded ids in full": text(lambda b: [LONG, *([10**17 + t // 10 * 1000, item] for t, item in long_rows(b))]),
    "spark structs": in_cells(lambda items: "[" + ", ".join(f"{{{item}, 1}}" for item in items) + "]"),
    "lists before the index": text(lambda b: [["items", ""], *([items, n] for n, items in enumerate(b.values()))]),
    "an outline": text(lambda b: [["Row Labels", "Sum of qty"], *([x, 20] for t in b for x in (t, *b[t]))]),
    "items with quantities": text(lambda b: [[f"{item}=1" for item in items] for items in b.values()], "data.basket"),
    "items beside their quantities": text(lambda b: [[t, *(x for item in b[t] for x in (item, 20))] for t in b]),
    "spaces in a cell": in_cells(joined(" "), LONG),
}

# What may happen to an item's name in every other basket.
RESPELLINGS = {
    "float": lambda item: f"{item}.0" if str(item).isdigit() else f"{item}\u200b",
    "zeros": lambda item: f"00{item}" if str(item).isdigit() else f"\ufeff{item}",
    "quantity before": lambda item: f"2 x {item}",
    "quantity after": lambda item: f"{item}=2",
    "quantity in brackets": lambda item: f"{item} (x3)",
}


def respelled(baskets, secret, how):
    """So that fewer than THRESHOLD baskets have the secret as it is written."""
    holders = [tid for tid, items in baskets.items() if set(secret) <= set(map(str, items))][::2]
    return {tid: [how(item) if tid in holders else str(item) for item in items] for tid, items in baskets.items()}
