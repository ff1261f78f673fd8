"""Section 8 of Gkoulalas-Divanis and Verykios: the layers under the threshold, and cover."""

from fractions import Fraction

import numpy as np
import pytest

import pysan
from pysan.verification.layers import layers
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets


def test_the_layers_equal_brute_force():
    baskets = random_baskets(2, 16, "abcdef", 0.6)
    report = pysan.sanitize(as_table(baskets), hide=["a, b"], min_support=4, hide_below=3, method="border")
    supports = list(oracle.frequent(as_baskets(report.release), 1).values())
    assert report.layers == [
        {"layer": layer, "supports": [at, at], "itemsets": supports.count(at), "secrets": at == 2, "complete": True}
        for layer, at in ((1, 3), (2, 2), (3, 1))
    ]


def test_a_layer_that_was_not_mined_to_its_end_says_so():
    found = layers(np.array([12, 9, 9, 8, 7]), 10, 7, [9, 5])
    assert [(row["supports"], row["itemsets"], row["secrets"], row["complete"]) for row in found] == [
        (None, 0, 0, True),
        ([9, 5], 5, 2, False),
        ([4, 1], 0, 0, False),
    ]
    assert layers(np.array([12]), 10, 7, []) == []


@pytest.mark.parametrize(("seed", "method"), [(0, "border"), (1, "inline"), (2, "round-robin")])
def test_cover_meets_the_limit_and_changes_nothing_at_the_threshold(seed, method):
    baskets, hide, count = random_baskets(seed, 300, "abcdefghijkl", 0.22), [["a", "b"], ["c", "d"]], 9
    settings = {"hide": hide, "min_support": count, "method": method, "thresholds": {"c, d": 7}}
    plain = as_baskets(pysan.sanitize(as_table(baskets), **settings).release)
    report = pysan.sanitize(as_table(baskets), max_disclosure="4%", cover=True, **settings)
    release = as_baskets(report.release)
    expected = oracle.judge(baskets, release, hide, count)
    assert figures(report, expected) == expected
    assert report.details["cover"]["inserted"] == sum(len(release[tid] - plain[tid]) for tid in plain) > 0
    assert oracle.frequent(release, count).keys() == oracle.frequent(plain, count).keys()
    secret_supports = [oracle.support(release, secret) for secret in hide]
    assert secret_supports == [oracle.support(plain, secret) for secret in hide] == [8, 6]
    for secrets, level in enumerate(secret_supports, 1):
        shown = sum(support < count for support in oracle.frequent(release, level).values())
        assert Fraction(secrets, shown) <= Fraction(4, 100)


def test_too_little_cover_publishes_nothing():
    with pytest.raises(pysan.PolicyNotMetError, match="max-disclosure") as refusal:
        pysan.sanitize(
            as_table(baskets_of(*["ab"] * 4, "c")),
            hide=["a, b"],
            min_support=3,
            max_disclosure="5%",
            cover=True,
            method="border",
        )
    assert any("could raise no more" in notice for notice in refusal.value.report["notices"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "way to meet --max-disclosure"),
        ({"max_disclosure": "5%", "keep_all": True}, "rules out --keep"),
        ({"max_disclosure": "5%", "edit": "move"}, "rules out --edit move"),
    ],
)
def test_what_cover_refuses(settings, message):
    with pytest.raises(pysan.InputError, match=message):
        pysan.sanitize(as_table(baskets_of("ab", "ab")), hide=["a, b"], min_support=2, cover=True, **settings)
