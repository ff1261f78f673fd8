"""Small tables of order lines, and what a move must leave exact, counted without pysan."""

import random
from collections import Counter, defaultdict
from typing import NamedTuple

import pyarrow as pa
import pytest

COLUMNS = "tid BIGINT, item TEXT, day BIGINT, customer TEXT, quantity BIGINT, price BIGINT"


class Line(NamedTuple):
    tid: int
    item: str
    day: int | None
    customer: str
    quantity: int
    price: int


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def order_lines(seed, count=60, first=1, days=(1, 2, 3, None)):
    """Items a and b, and c and d, sell together. Some rows repeat, and the first order is alone in its day."""
    draw, lines = random.Random(seed), []
    for tid in range(first, first + count):
        items = {item for item in "abcdefgh" if draw.random() < 0.2} or {draw.choice("efgh")}
        items |= set(draw.choice(["ab", "cd", "", "", ""]))
        day, customer = draw.choice(days) if tid > 1 else 0, draw.choice("uvwxyz")
        for item in sorted(items):
            for _ in range(draw.choice([1, 1, 1, 2])):
                lines.append(Line(tid, item, day, customer, draw.randint(1, 9), ord(item)))
    return lines


def table_of(lines):
    return pa.Table.from_pylist([line._asdict() for line in lines])


def lines_of(table):
    return [Line(**row) for row in table.to_pylist()]


def baskets(lines):
    found = defaultdict(set)
    for line in lines:
        found[line.tid].add(line.item)
    return dict(found)


def assert_only_moved(before, after):
    assert Counter((x.day, x.item, x.quantity, x.price) for x in after) == Counter(
        (x.day, x.item, x.quantity, x.price) for x in before
    )
    assert {(x.tid, x.day, x.customer) for x in after} == {(x.tid, x.day, x.customer) for x in before}
    supports = (Counter(pair[1:] for pair in {(x.tid, x.day, x.item) for x in lines}) for lines in (before, after))
    assert next(supports) == next(supports)
