"""Values, never_edit and --max-value-change, against every release of a small table."""

import random

import pyarrow as pa
import pytest

import pysan
from tests import oracle
from tests.helpers import as_baskets, as_table, random_baskets
from tests.methods.test_min_loss import hiding_releases, small_case


def priced(baskets, seed):
    draw, table = random.Random(seed), as_table(baskets)
    table = table.append_column("price", pa.array([draw.choice([0, 1, 2, 5, 30]) for _ in range(len(table))]))
    return table, {(row["tid"], row["item"]): row["price"] for row in table.to_pylist()}


def removed(prices, after, item=None):
    return sum(price for (tid, own), price in prices.items() if own not in after.get(tid, ()) and item in (None, own))


def sanitize(table, hide, min_support, **settings):
    report = pysan.sanitize(table, tid="tid", item="item", hide=hide, min_support=min_support, **settings)
    return report, as_baskets(report.release)


@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_of_the_releases_that_lose_least_the_cheapest_is_taken(seed):
    baskets, hide, _ = small_case(seed)
    table, prices = priced(baskets, seed)
    report, release = sanitize(table, hide, 2, value="price")
    best = min((verdict["lost"], removed(prices, after)) for verdict, after in hiding_releases(baskets, hide, 2))
    assert (report.lost, removed(prices, release)) == best


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6])
def test_max_value_change_gives_the_least_loss_within_it_or_a_proof(seed):
    baskets, hide, _ = small_case(seed)
    table, prices = priced(baskets, seed)
    allowed = [
        verdict["lost"]
        for verdict, after in hiding_releases(baskets, hide, 2)
        if all(4 * removed(prices, after, item) <= removed(prices, {}, item) for item in "abcde")
    ]
    if not allowed:
        with pytest.raises(pysan.PolicyNotMetError, match=r"cannot hide \{.*within --max-value-change. That is proven"):
            sanitize(table, hide, 2, value="price", max_value_change="25%")
        return
    report, release = sanitize(table, hide, 2, value="price", max_value_change="25%")
    assert report.lost == min(allowed)
    assert all(4 * removed(prices, release, item) <= removed(prices, {}, item) for item in "abcde")


@pytest.mark.slow
def test_a_tight_limit_on_value_is_met_where_no_program_is_small_enough():
    baskets = random_baskets(1, 900, "abcdef", 0.6)
    table, prices = priced(baskets, 1)
    both = [tid for tid, basket in baskets.items() if {"a", "b"} <= basket]
    # The cheapest way to break all but 59 of them fixes a limit that leaves a tenth to spare.
    cheapest = sorted(min((prices[tid, item], item) for item in "ab") for tid in both)[: len(both) - 59]
    share = 1.1 * max(sum(price for price, own in cheapest if own == item) / removed(prices, {}, item) for item in "ab")
    _, release = sanitize(table, ["a, b"], 60, value="price", max_value_change=round(share, 6), effort=0.3)
    assert oracle.support(release, "ab") < 60
    assert all(removed(prices, release, item) <= share * removed(prices, {}, item) for item in "ab")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_never_edit_gives_the_least_loss_without_that_item(seed):
    baskets, hide, _ = small_case(seed)
    item = hide[0][0]
    report, release = sanitize(as_table(baskets), hide, 2, never_edit=[item])
    whole = oracle.support(baskets, item)
    losses = [
        verdict["lost"] for verdict, after in hiding_releases(baskets, hide, 2) if oracle.support(after, item) == whole
    ]
    assert (oracle.support(release, item), report.lost) == (whole, min(losses))


def test_a_secret_of_items_that_are_never_edited_is_named():
    with pytest.raises(pysan.PolicyNotMetError, match=r"\{a, b\}.*That is proven.*never_edit"):
        sanitize(as_table(random_baskets(0)), ["a, b", "c, d"], 3, never_edit=["a", "b"])
    _, release = sanitize(as_table(random_baskets(0)), ["a, b", "c, d"], 3, never_edit=["a", "b"], allow_exposed=True)
    assert oracle.support(release, "cd") < 3 <= oracle.support(release, "ab")
