"""The report's measures against the papers' definitions, and the sentences made from them."""

import pytest

import pysan
from pysan.report import findings
from pysan.report.terminal import summary
from pysan.report.text import confidence, percent, table
from tests import oracle
from tests.helpers import PAPER, PAPER_SECRETS, as_table, baskets_of, figures, random_baskets


def verified(before, after, hide, **settings):
    return pysan.verify(as_table(after), original=as_table(before), hide=hide, **settings)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", [False, True])
def test_measures_follow_the_papers(seed, rule):
    before = random_baskets(seed, items="abcde", density=0.6)
    after = before | random_baskets(seed + 100, count=9, items="abcde", density=0.35)
    hide = ["a => b", "c => d"] if rule else [["a", "b"], ["c", "d"]]
    report = verified(before, after, hide, min_support=8, min_confidence="55%" if rule else None)

    was, now = oracle.frequent(before, 8), oracle.frequent(after, 8)
    if rule:
        secret = {(frozenset("a"), frozenset("b")), (frozenset("c"), frozenset("d"))}
        had, has = oracle.rules(was, "55%"), oracle.rules(now, "55%")
        keep = had - secret
        listed = {(frozenset(r["antecedent"]), frozenset(r["consequent"])): r for r in report.lost_rule_list}
        assert listed.keys() == keep - has
        assert all(r["confidence_before"] == was[left | right] / was[left] for (left, right), r in listed.items())
    else:
        secret, had, has = set(map(frozenset, hide)), set(was), set(now)
        keep = {itemset for itemset in had if not any(pattern <= itemset for pattern in secret)}
        listed = {frozenset(lost["items"]): lost["support_after"] for lost in report.lost_itemsets}
        assert listed == {itemset: oracle.support(after, itemset) for itemset in keep - has}
    rows_before, rows_after = (sum(map(len, baskets.values())) for baskets in (before, after))
    expected = {
        "hiding_failure": len(secret & has) / max(len(secret & had), len(secret & has), 1),
        "misses_cost": len(keep - has) / len(keep),
        "artificial_patterns": len(has - had) / len(has),
        "dissimilarity": abs(rows_before - rows_after) / rows_before,
        "accuracy": sum(before[tid] == after[tid] for tid in before) / len(before),
    }
    assert figures(report, expected) == pytest.approx(expected)


def test_a_secret_that_only_the_release_shows_is_a_hiding_failure():
    report = verified(baskets_of("ab", "a", "b"), baskets_of("ab", "ab", "b"), [["a", "b"]], min_support=2)
    assert (report.hiding_failure, report.dissimilarity, report.patterns[0]["already_hidden"]) == (1, 0.25, True)
    assert findings.state(report.patterns[0]) == "EXPOSED"


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "release.parquet"
    hide = [*PAPER_SECRETS, ["4", "10"]]
    return pysan.sanitize(as_table(PAPER), hide=hide, min_support=2, method="max-accuracy", out=out).to_dict()


def said(report):
    return " ".join(summary(report).split())


def test_another_methods_optimum_is_not_passed_off_as_least_loss(paper):
    assert "max-accuracy: proven optimal for its own objective only" in said(paper)
    assert f"At most {paper['lost']} itemsets from the best. No loss is proven unavoidable." in said(paper)
    assert "4, 10 0 -> 0 already hidden" in said(paper)


@pytest.mark.parametrize(
    ("claims", "sentences"),
    [
        (
            {"lost": 12, "lost_lower_bound": 9},
            ["not proven optimal", "At most 3 itemsets from the best", "loses 9 or more"],
        ),
        ({"lost": 0}, ["No itemset is lost"]),
        (
            {"lost": 10, "lost_lower_bound": 10, "status": "optimal", "optimal_for": "fewest lost itemsets"},
            ["min-loss: proven optimal for fewest lost itemsets", "No way"],
        ),
    ],
)
def test_the_distance_from_the_best_possible(paper, claims, sentences):
    text = said(paper | {"method": "min-loss", "status": "feasible"} | claims)
    assert [sentence for sentence in sentences if sentence not in text] == []


def test_the_disclosure_share_is_that_of_the_worst_threshold(paper):
    curve = [
        {"lowered_by": x, "new_itemsets": new, "sensitive": secret, "supersets": 0, "share": secret / new}
        for x, new, secret in ((1, 10, 1), (2, 12, 3), (3, 30, 3))
    ]
    text = said(paper | {"disclosure": curve, "min_count": [50, 50]})
    assert "25%. Mining at a support of 48 shows 12 more itemsets, 3 of them secret." in text
    assert "Not estimated" in findings.disclosure(paper | {"disclosure": []})


def test_a_rule_shows_its_confidence_and_what_would_bring_it_back():
    before, after = baskets_of("ab", "ab", "ab", "a"), baskets_of("ab", "ab", "a", "a")
    text = said(verified(before, after, ["a => b"], min_support=2, min_confidence="75%"))
    assert "a => b 3 -> 2 75% -> 50% hidden" in text
    assert "Lowering the confidence to 50% shows a secret rule." in text


def test_an_allowed_exposure_is_never_called_hidden():
    report = pysan.verify(as_table(PAPER), hide=PAPER_SECRETS, min_support=2, allow_exposed=True)
    assert summary(report).startswith("PASSED, BUT EXPOSED: 4 of 4 patterns can still be mined")


def test_a_long_list_still_shows_the_exposed_pattern(paper):
    exposed = paper["patterns"][0] | {"pattern": "the last", "exposed": True}
    text = said(paper | {"patterns": [*paper["patterns"] * 10, exposed]})
    assert "State the last" in text
    assert "and 45 more, 10 of them already hidden" in text


def test_rounding_never_crosses_a_line_that_matters():
    shares = (0, 1e-7, 0.00123, 0.5, 2 / 3, 0.99999, 1)
    assert list(map(percent, shares)) == ["0%", "<0.001%", "0.12%", "50%", "66.7%", ">99.9%", "100%"]
    assert list(map(confidence, (0.59999, 0.6, 0.29))) == ["59.9%", "60%", "29%"]


def test_columns_align_past_wide_letters():
    assert table([("茶", 1000), ("tea", None)]) == ["茶   1,000", "tea      -"]
