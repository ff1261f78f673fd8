"""Row numbers and ids beside the tid, which are no items."""

import pytest

from tests.helpers import random_baskets
from tests.saving import csv_text, read, save

BASKETS = list(random_baskets(1, items=["tea", "jam", "bun", "fig", "oil", "ham"]).values())
ITEMS = sorted(set().union(*BASKETS))


def contents(baskets):
    return sorted(map(sorted, baskets))


@pytest.mark.parametrize("ids", [["", "id"], ["level_0", "index"], ["Unnamed: 0.1", "Unnamed: 0"]])
def test_a_second_index_beside_flags(tmp_path, ids):
    rows = [[at, 100 + at, *(int(item in basket) for item in ITEMS)] for at, basket in enumerate(BASKETS)]
    assert contents(read(save(tmp_path, csv_text([ids + ITEMS, *rows]))).values()) == contents(BASKETS)


def test_an_id_after_the_row_number(tmp_path):
    rows = [[at, 100 + at, *basket] for at, basket in enumerate(BASKETS)]
    assert contents(read(save(tmp_path, csv_text(rows))).values()) == contents(BASKETS)


def test_shuffled_row_numbers_before_numbered_items(tmp_path):
    baskets = [sorted(str(ITEMS.index(item)) for item in basket) for basket in BASKETS]
    rows = [[at * 7 % len(baskets), *basket] for at, basket in enumerate(baskets)]
    assert contents(read(save(tmp_path, csv_text(rows))).values()) == contents(baskets)
