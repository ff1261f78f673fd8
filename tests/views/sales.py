"""A small table of order lines with every kind of column, and its views counted without SQL."""

import math
import random
from collections import defaultdict
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import product

import pyarrow as pa

PRICES = {"tea": 1.5, "jam": 2.25, "rice": 4.0, "soap": 8.5, "figs": 16.75, "kale": 0.1, "oats": 33.0, "salt": 0.7}


def sales(seed=0, orders=240, together=0.2):
    """Tea and jam go together. `JAM` and `jam2` are jam under other codes."""
    draw, rows = random.Random(seed), []
    for number in range(orders):
        is_return = draw.random() < 0.2
        items = draw.sample(sorted(PRICES), draw.randint(1, 4))
        if not is_return and draw.random() < together:
            items = list(dict.fromkeys(["tea", "jam", *items]))
        head = {
            "invoice": f"{'C' if is_return else ''}{1000 + number}",
            "sold": datetime(2023, 11, 1) + timedelta(hours=9 * number),
            "customer": draw.choice([None, *range(1, 60)]),
            "country": draw.choices(["UK", "France", "Éire"], [6, 3, 1])[0],
        }
        for item in items:
            code = draw.choices(["jam", "JAM", "jam2"], [8, 1, 1])[0] if item == "jam" else item
            quantity = draw.randint(1, 6) * (-1 if is_return else 1)
            rows.append({**head, "code": code, "label": f"Best {item}", "qty": quantity, "price": PRICES[item]})
    return rows


def as_table(rows):
    return pa.Table.from_pylist(rows)


COLUMNS = {"tid": "invoice", "item": "code", "keep_all": True}
# Each view as a policy gives it, and the same in Python.
VIEWS = [
    ({"where": "qty > 0"}, {"where": lambda row: row["qty"] > 0}),
    ({"each": ["country"]}, {"each": lambda row: [row["country"]]}),
    (
        {"each": ["strftime(sold, '%Y-%m')", "country = 'UK'"], "floor": 4},
        {"each": lambda row: [f"{row['sold']:%Y-%m}", str(row["country"] == "UK").lower()], "floor": 4},
    ),
    ({"tid": ["customer"]}, {"tid": lambda row: [row["customer"]]}),
    (
        {"tid": ["customer", "month(sold)"], "where": "invoice NOT LIKE 'C%'"},
        {"tid": lambda row: [row["customer"], row["sold"].month], "where": lambda row: row["invoice"][0] != "C"},
    ),
    ({"item": "label"}, {"item": lambda row: row["label"]}),
    (
        {"item": "lower(code)", "each": ["year(sold)"]},
        {"item": lambda row: row["code"].lower(), "each": lambda row: [str(row["sold"].year)]},
    ),
]


def count_view(rows, source, secret, share, where=None, each=None, tid=None, item=None, floor=10):
    """For each slice: N, the threshold, and the support of an itemset."""
    item = item or (lambda row: row["code"])
    slices = defaultdict(lambda: defaultdict(set))
    for row in rows:
        key = tuple(tid(row)) if tid else (row["invoice"],)
        if (where is None or where(row)) and None not in key:
            slices[tuple(each(row)) if each else ()][key].add(item(row))
    forms = list(product(*({item(row) for row in source if row["code"] == code} for code in secret)))
    return {
        name: (
            len(baskets),
            max(floor, math.ceil(Fraction(share) * len(baskets))),
            sum(any(basket.issuperset(form) for form in forms) for basket in baskets.values()),
        )
        for name, baskets in slices.items()
    }


def put(database, name, rows):
    types = {str: "TEXT", int: "INTEGER", float: "DOUBLE PRECISION", datetime: "TIMESTAMP"}
    columns = {key: types[type(next(row[key] for row in rows if row[key] is not None))] for key in rows[0]}
    values = [[str(value) if isinstance(value, datetime) else value for value in row.values()] for row in rows]
    database.put(name, values, ", ".join(f"{key} {kind}" for key, kind in columns.items()))
