"""What sets each itemset heuristic apart."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import pysan
from tests import oracle
from tests.helpers import as_table, baskets_of, random_baskets
from tests.problems import changes, hide

RANDOM_VICTIMS = ["round-robin", "random", "weighted-random"]


def test_round_robin_takes_each_item_in_turn():
    baskets = baskets_of(*["abc"] * 6)
    _, release = hide("round-robin", baskets, ["abc"], 2)
    assert changes(baskets, release) == {1: "-a", 2: "-b", 3: "-c", 4: "-a", 5: "-b"}


@pytest.mark.parametrize(("method", "share"), [("random", 1 / 2), ("weighted-random", 4 / 5)])
def test_the_chance_of_each_victim(method, share):
    baskets = baskets_of(*["ab"] * 600, *["a"] * 1800)
    _, release = hide(method, baskets, ["ab"], 1)
    assert list(changes(baskets, release).values()).count("-a") / 600 == pytest.approx(share, abs=0.06)


@pytest.mark.parametrize("method", ["random", "weighted-random"])
def test_the_seed_decides(method):
    first, again, other = (hide(method, baskets_of(*["abc"] * 30), ["abc"], 2, seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", RANDOM_VICTIMS)
def test_disclosure_sanitizes_the_ceiling_of_the_rest(method):
    report, release = hide(method, baskets_of(*["ab"] * 10), ["ab"], 5, disclosure="25%")
    assert (report.deleted, oracle.support(release, "ab")) == (8, 2)


@pytest.mark.parametrize("method", RANDOM_VICTIMS)
def test_a_disclosure_that_leaves_a_pattern_frequent(method, tmp_path):
    baskets, out = baskets_of(*["ab"] * 10), tmp_path / "release.csv"
    with pytest.raises(pysan.PolicyNotMetError) as refusal:
        pysan.sanitize(as_table(baskets), hide=["a, b"], min_support=5, disclosure=0.7, method=method, out=out)
    assert refusal.value.report["exposed"] == 1
    assert not out.exists()
    report, _ = hide(method, baskets, ["ab"], 5, disclosure=0.7, allow_exposed=True)
    assert (report.exposed, report.deleted) == (1, 3)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("min-frequency", {2: "-b", 4: "-c"}),
        ("max-frequency", {2: "-a", 4: "-a"}),
        ("item-grouping", {1: "-a"}),
        ("round-robin", {1: "-a"}),
    ],
)
def test_victims_and_the_order_of_conflict(method, expected):
    baskets = baskets_of("abc", "ab", "ab", "ac", "ac")
    assert changes(baskets, hide(method, baskets, ["ab", "ac"], 3)[1]) == expected


def test_a_group_loses_its_rarest_shared_item():
    baskets = baskets_of("abc", "abc", "abd", "abd", "a", "ef", "ef", "e")
    _, release = hide("item-grouping", baskets, ["abc", "abd", "ef"], 2)
    assert changes(baskets, release) == {1: "-b", 3: "-b", 6: "-f"}


def revised_border(baskets, secrets, count):
    kept = [x for x in oracle.frequent(baskets, count) if not any(set(secret) <= x for secret in secrets)]
    return [x for x in kept if not any(x < other for other in kept)]


def greedily(baskets, secrets, count, price):
    """Delete the (transaction, item) of least `price(release, lowered border itemsets, item)`, recounting each time."""
    release, border = {tid: set(basket) for tid, basket in baskets.items()}, revised_border(baskets, secrets, count)
    for secret in secrets:
        while oracle.support(release, secret) >= count:
            _, tid, item = min(
                (price(release, [x for x in border if item in x and x <= basket], item), tid, item)
                for tid, basket in release.items()
                if set(secret) <= basket
                for item in secret
            )
            release[tid].remove(item)
    return release


@pytest.mark.parametrize("seed", range(4))
def test_border_equals_a_plain_greedy_search(seed):
    baskets, secrets, count = random_baskets(seed, 60), ["ab", "bc", "def"], 4
    secrets.sort(key=lambda secret: (-len(secret), oracle.support(baskets, secret)))
    border = revised_border(baskets, secrets, count)

    def weight(release, itemset):
        first, now = oracle.support(baskets, itemset), oracle.support(release, itemset)
        return Fraction(first - now + 1, first - count) if now > count else len(border) + 1 + count - now

    expected = greedily(baskets, secrets, count, lambda release, lowered, _: sum(weight(release, x) for x in lowered))
    assert hide("border", baskets, secrets, count)[1] == expected != baskets


@pytest.mark.parametrize("seed", range(4))
def test_max_min_equals_a_plain_greedy_search(seed):
    baskets, secrets, count = random_baskets(seed, 60), ["ab", "bc", "def"], 4
    secrets.sort(key=lambda secret: oracle.support(baskets, secret))
    border = revised_border(baskets, secrets, count)

    def price(release, lowered, item):
        weakest = min(oracle.support(release, x) for x in border if item in x)
        return -weakest, sum(oracle.support(release, x) == weakest for x in lowered)

    assert hide("max-min", baskets, secrets, count)[1] == greedily(baskets, secrets, count, price) != baskets


@pytest.mark.parametrize("method", ["border", "max-min"])
def test_out_of_time_a_border_method_still_hides(method):
    report, _ = hide(method, random_baskets(0, 60), ["ab", "bc"], 6, time_limit=1e-9)
    assert any("reached the time limit" in notice for notice in report.notices)


@pytest.mark.parametrize("seed", range(3))
def test_the_release_is_the_clipped_matrix_product(seed):
    baskets, items, secrets = random_baskets(seed, 60, "abcde", 0.4), "abcde", ["ab", "cd"]
    kept = [x for x in oracle.frequent(baskets, 5) if not any(set(secret) <= x for secret in secrets)]
    matrix = np.eye(5, dtype=int)
    for i, j in combinations(range(5), 2):
        if items[i] + items[j] in secrets:
            victim, other = sorted((i, j), key=lambda k: sum(items[k] in x for x in kept))
            matrix[other, victim] = -1
        elif {items[i], items[j]} in kept:
            matrix[i, j] = matrix[j, i] = 1
    before = np.array([[item in basket for item in items] for basket in baskets.values()], dtype=int)
    after = np.minimum((before @ matrix).clip(0, 1), before)
    report, release = hide("sanitization-matrix", baskets, secrets, 5, allow_exposed=True, option="variant=keep-pairs")
    assert report.deleted
    assert release == {tid: {items[k] for k in np.flatnonzero(row)} for tid, row in zip(baskets, after, strict=True)}


@pytest.mark.parametrize("variant", ["always-hide", "keep-pairs"])
def test_the_matrix_hides_single_items(variant):
    report, _ = hide("sanitization-matrix", baskets_of("ab", "ab", "b"), ["a", "ab"], 2, option={"variant": variant})
    assert report.deleted == 2


def test_only_the_default_matrix_breaks_a_pair_that_is_to_be_kept():
    # bc is in fewer kept itemsets than ab or ac, and b and c are in equally many.
    baskets = baskets_of("abc", "abc", "abx", "abx", "acy", "acy")
    assert changes(baskets, hide("sanitization-matrix", baskets, ["abc"], 2)[1]) == {1: "-b", 2: "-b"}
    with pytest.raises(pysan.PolicyNotMetError, match="Nothing was published"):
        hide("sanitization-matrix", baskets, ["abc"], 2, option="variant=keep-pairs")


@pytest.mark.parametrize("seed", range(2))
def test_the_default_matrix_leaves_no_secret_any_support(seed):
    secrets = ["abc", "bcd", "de", "acef"]
    _, release = hide("sanitization-matrix", random_baskets(seed, 40, "abcdef", 0.7), secrets, 3)
    assert [oracle.support(release, secret) for secret in secrets] == [0] * 4
