from fractions import Fraction

import pytest

import pysan
from pysan.verification import disclosure
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, random_baskets

HIDE = [["a", "b"], ["c", "d"], ["e", "f"], ["b", "g"]]
TABLE = random_baskets(4, 120, "abcdefgh", 0.5)


def curve(baskets, hide, count):
    """The true curve at every lower threshold, for secrets that are itemsets."""
    supports, secrets, points = oracle.frequent(baskets, 1), set(map(frozenset, hide)), []
    for x in range(1, count):
        new = [itemset for itemset, support in supports.items() if count - x <= support < count]
        sensitive = len(secrets.intersection(new))
        supersets = sum(itemset not in secrets and any(s < itemset for s in secrets) for itemset in new)
        share = sensitive / len(new) if new else 0
        points.append(
            {"lowered_by": x, "new_itemsets": len(new), "sensitive": sensitive, "supersets": supersets, "share": share}
        )
    return points


def sanitize(tmp_path, baskets=TABLE, hide=HIDE, **settings):
    out = tmp_path / "release.parquet"
    settings = {"min_support": 22, "method": "max-accuracy", **settings}
    return pysan.sanitize(as_table(baskets), hide=hide, out=out, overwrite=True, **settings), as_baskets(out)


def test_two_secrets_among_three_new_itemsets_as_in_the_paper():
    release = baskets_of("ab", "ab", "a", "cd", "cd", "c", "d", "a")
    report = pysan.verify(as_table(release), hide=[["b"], ["c", "d"]], min_support=3)
    assert report.disclosure[0]["share"] == 2 / 3
    assert report.disclosure == curve(release, ["b", "cd"], 3)


def test_the_curve_matches_brute_force(tmp_path):
    report, release = sanitize(tmp_path)
    assert report.disclosure == curve(release, HIDE, 22)[:3]
    assert report.disclosure[0]["sensitive"] > 0


def test_the_curve_follows_secrets_down_to_their_margin(tmp_path):
    report, release = sanitize(tmp_path, hide_below=12)
    assert report.disclosure == curve(release, HIDE, 22)[:11]
    assert report.disclosure[-2]["sensitive"] == 0 < report.disclosure[-1]["sensitive"]


def test_a_rule_counts_only_where_a_lower_support_would_show_it():
    release = as_table(baskets_of("ab", "ab", "a", "a", "a"))
    for rule, shows in (("b => a", 1), ("a => b", 0)):
        report = pysan.verify(release, hide=[rule], min_support=3, min_confidence="50%", max_disclosure="10%")
        assert (report.disclosure[0]["sensitive"], report.passed) == (shows, not shows)


@pytest.mark.parametrize(("copies", "count", "points"), [(1, 2, 0), (2, 3, 0), (2, 4, 1)])
def test_an_explosion_under_the_threshold_only_shortens_the_curve(tmp_path, copies, count, points):
    long_basket = " ".join(f"item{number}" for number in range(40))
    report, _ = sanitize(tmp_path, baskets_of(*["ab"] * 5, *[long_basket] * copies), [["a", "b"]], min_support=count)
    assert len(report.disclosure) == points
    assert any("no disclosure estimate" in notice for notice in report.notices) == (not points)


@pytest.mark.parametrize("method", ["max-accuracy", "inline"])
def test_max_disclosure_is_met_at_every_lower_threshold(tmp_path, method):
    report, release = sanitize(tmp_path, method=method, max_disclosure="10%")
    assert max(point["share"] for point in curve(release, HIDE, 22)) <= 0.1
    supports = {oracle.support(release, secret) for secret in HIDE}
    assert len(supports) > 1
    assert min(supports) > 0
    assert report.status == "feasible"


def test_depths_follow_the_seed(tmp_path):
    first, again, other = (sanitize(tmp_path, max_disclosure="10%", seed=seed)[1] for seed in (1, 1, 2))
    assert first == again != other


def test_max_disclosure_pushes_a_rule_and_a_secret_that_was_already_hidden(tmp_path):
    baskets = baskets_of(*["ab"] * 6, *["cd"] * 3)
    settings = {"min_support": 4, "min_confidence": "10%", "method": "min-loss", "max_disclosure": 0}
    _, release = sanitize(tmp_path, baskets, ["a => b", "c, d"], **settings)
    assert oracle.support(release, "ab") == oracle.support(release, "cd") == 0


def test_a_limit_that_is_met_changes_nothing(tmp_path):
    assert sanitize(tmp_path, max_disclosure=1)[1] == sanitize(tmp_path)[1]


def test_an_unmet_limit_publishes_nothing(tmp_path):
    with pytest.raises(pysan.PolicyNotMetError, match="--max-disclosure 1%") as caught:
        sanitize(
            tmp_path,
            baskets_of("ab", "ab", "a", "b"),
            [["a", "b"]],
            method="hybrid",
            tids="keep",
            min_support="50%",
            max_disclosure="1%",
        )
    assert caught.value.exit_status == 1
    assert not list(tmp_path.iterdir())


def test_verify_holds_the_limit_exactly_and_below_the_usual_reach(tmp_path, monkeypatch):
    monkeypatch.setattr(disclosure, "USUAL_REACH", 1)
    _, release = sanitize(tmp_path, hide_below=15)
    worst = max(Fraction(p["sensitive"], p["new_itemsets"] or 1) for p in curve(release, HIDE, 22))
    for limit, passed in ((worst, True), (worst * Fraction(999, 1000), False)):
        assert pysan.verify(as_table(release), hide=HIDE, min_support=22, max_disclosure=limit).passed is passed


def test_a_depth_that_cannot_be_mined_is_not_taken_on_trust():
    release = as_table(baskets_of("ab", *["c"] * 5, " ".join(f"item{number}" for number in range(40))))
    report = pysan.verify(release, hide=[["a", "b"]], min_support=5, max_disclosure="50%")
    assert report.faults == ["up to 100.0% of what mining at 1 newly shows is secret, more than --max-disclosure 50%"]
