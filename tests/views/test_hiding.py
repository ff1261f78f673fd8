"""From source to release: no secret is left in any view, as counted without SQL."""

import pytest

import pysan
from tests.views.sales import COLUMNS, VIEWS, as_table, count_view, sales
from tests.views.test_kept_columns import REWRITTEN, assert_agrees, baskets_of, rewritable

ROWS = sales(together=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["delete", "move"])
def test_no_slice_of_a_declared_view_shows_the_secret(edit):
    def showing(rows):
        counted = (count_view(rows, ROWS, ["tea", "jam"], "2/5", **by_hand) for _, by_hand in views)
        return [support >= least for slices in counted for _, least, support in slices.values()]

    views = [VIEWS[n] for n in (0, 1, 2, 5, 6)]
    settings = {"view": [view for view, _ in views], "edit": edit, **COLUMNS}
    report = pysan.sanitize(as_table(ROWS), hide=["tea, jam"], min_support="40%", **settings)
    assert any(showing(ROWS))
    assert not any(showing(report.release.to_pylist()))


def test_totals_and_line_numbers_agree_after_moves():
    rows = rewritable()
    settings = {"edit": "move", "derived_views": "off", **REWRITTEN, **COLUMNS}
    report = pysan.sanitize(as_table(rows), hide=["tea, jam"], min_support=15, **settings)
    released = report.release.to_pylist()
    assert (report["moved"] > 0, len(released), report["giveaways"]) == (True, len(rows), [])
    assert_agrees(released)
    # A moved row must not stand out by its place among the lines.
    assert all(basket == sorted(basket, key=lambda row: row["line"]) for basket in baskets_of(released))
