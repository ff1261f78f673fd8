"""Baskets across columns of which only the first has a usual name."""

import pytest

from tests.helpers import random_baskets
from tests.saving import csv_text, read, save

BASKETS = list(random_baskets(1, items=["tea", "jam", "bun", "fig", "oil", "ham"]).values())


@pytest.mark.parametrize("later", ["item.{}", "item {}", "Unnamed: {}"])
def test_the_later_columns_hold_items_too(tmp_path, later):
    header = ["order_id", "item", *map(later.format, range(1, 6))]
    rows = [[tid, *sorted(basket), *[""] * (6 - len(basket))] for tid, basket in enumerate(BASKETS, 100)]
    found = read(save(tmp_path, csv_text([header, *rows])))
    assert found == {str(tid): basket for tid, basket in enumerate(BASKETS, 100)}
