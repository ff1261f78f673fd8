"""A mark in place of the tid above."""

import pytest

from tests.helpers import random_baskets
from tests.saving import csv_text, read, save

BASKETS = list(random_baskets(1, items=["tea", "jam", "bun", "fig", "oil", "ham"]).values())


@pytest.mark.parametrize("mark", ['"', "-", "Ditto"])
def test_a_ditto_mark_is_the_tid_above(tmp_path, mark):
    rows = [[mark if at else tid, item] for tid, basket in enumerate(BASKETS, 100) for at, item in enumerate(basket)]
    found = read(save(tmp_path, csv_text([["order_id", "product"], *rows])))
    assert found == {str(tid): basket for tid, basket in enumerate(BASKETS, 100)}
