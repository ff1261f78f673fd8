"""Further names for a row of totals."""

import pytest

from tests.helpers import random_baskets
from tests.saving import csv_text, read, save

BASKETS = list(random_baskets(1, items=["tea", "jam", "bun", "fig", "oil", "ham"]).values())
ITEMS = sorted(set().union(*BASKETS))


@pytest.mark.parametrize("label", ["Total:", "col_total"])
def test_the_row_is_no_basket(tmp_path, label):
    rows = [[tid, *(int(item in basket) for item in ITEMS)] for tid, basket in enumerate(BASKETS, 100)]
    totals = [label, *(sum(item in basket for basket in BASKETS) for item in ITEMS)]
    assert len(read(save(tmp_path, csv_text([["order_id", *ITEMS], *rows, totals])))) == len(BASKETS)
