"""The papers' worked examples, what sets each rule method apart, and the hard cases that all must get right."""

import pytest

import pysan
from pysan.methods.registry import METHODS
from tests import oracle
from tests.helpers import PAPER, PAPER_SECRETS, baskets_of, figures, random_baskets
from tests.problems import changes, hide

RULE_METHODS = [name for name, method in METHODS.items() if "rules" in method.accepts]
SURE_METHODS = [name for name in RULE_METHODS if not METHODS[name].can_fail]

# Table 1 of Zamani Boroujeni and Hossien Afshari, with the rules that they hide.
ARRLR = (
    baskets_of(
        *("mop", "mopt", "mnopqrt", "mnprs", "nopq", "mno", "opqrt", "mnos"),
        *("noqrs", "mops", "nrs", "mnopq", "mopqrt", "ns", "mnopt"),
    ),
    ["pt>o", "mn>o", "no>m"],
    "30%",
    "70%",
)
# Table I of Naderi Dehkordi, Badie and Khadem Zadeh, likewise.
GENETIC = (baskets_of("134", "1235", "235", "25", "1236"), ["1>2", "25>3"], "25%", "58%")
# Moving `a` out of either rule's transactions puts it into the other's.
SEESAW = (baskets_of(*["ab", "ac"] * 4, "b", "b", "b", "c"), ["a>b", "a>c"], 2, "50%")


@pytest.mark.parametrize("method", RULE_METHODS)
def test_a_rule_exactly_at_the_confidence_threshold(method):
    report, _ = hide(method, baskets_of("ab", "ab", "ab", "a", "c"), ["a>b"], 2, 0.75)
    assert not report.patterns[0]["already_hidden"]
    assert report.deleted + report.inserted > 0


@pytest.mark.parametrize("method", RULE_METHODS)
def test_a_rule_already_hidden_costs_no_edit(method):
    baskets = baskets_of(*["ab"] * 3, *["a"] * 3, *["xy"] * 3, "z", "z")
    assert hide(method, baskets, ["a>b"], 2, 0.75)[1] == baskets
    report, release = hide(method, baskets, ["a>b", "x>y"], 2, 0.75)
    assert [pattern["already_hidden"] for pattern in report.patterns] == [True, False]
    assert {edited["item"] for edited in report.edited_items} <= {"x", "y"}
    assert release != baskets


@pytest.mark.parametrize("method", RULE_METHODS)
def test_a_rule_that_the_data_lacks(method):
    baskets = baskets_of("ab", "ab", "ab", "c", "c")
    with pytest.raises(pysan.InputError, match="no item 'z'"):
        hide(method, baskets, ["a>b", "z>a"], 2, 0.75)
    report, release = hide(method, baskets, ["a>b", "c>b", "z>a"], 2, 0.75, allow_absent=True)
    assert [pattern["support_before"] for pattern in report.patterns] == [3, 0, 0]
    assert not oracle.support(release, "z")


@pytest.mark.parametrize("method", SURE_METHODS)
def test_hiding_one_rule_must_not_bring_another_back(method):
    hide(method, *SEESAW)
    # a => b is hidden at 3 of 7, until any `a` is deleted beside `c`.
    report, _ = hide(method, baskets_of(*["ab"] * 3, *["ac"] * 4), ["a>b", "c>a"], 2, "50%")
    assert [pattern["already_hidden"] for pattern in report.patterns] == [True, False]


@pytest.mark.parametrize("method", ["rrlr", "increase-lhs"])
def test_a_method_that_brings_a_rule_back_publishes_nothing(method):
    with pytest.raises(pysan.PolicyNotMetError, match=r"can be mined.*Nothing was published"):
        hide(method, *SEESAW)


@pytest.mark.parametrize("method", SURE_METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_tangled_rules_at_a_share(method, seed):
    hide(method, random_baskets(seed, 40, "abcde", 0.6), ["a>b", "b>a", "ab>c", "c>de", "ad>be"], "10%", "35%")


@pytest.mark.parametrize("method", [name for name in RULE_METHODS if "delete" in METHODS[name].edit_kinds])
def test_disclosure_asks_for_a_lower_support_whatever_the_confidence(method):
    _, release = hide(method, baskets_of(*["ab"] * 8, *["a"] * 8, "c"), ["a>b"], 4, "90%", disclosure="25%")
    assert oracle.support(release, "ab") == 2


def test_arrlr_on_its_papers_example():
    report, release = hide("arrlr", *ARRLR)
    assert changes(ARRLR[0], release) == {3: "-n-t", 4: "+t"}
    was, now = (oracle.rules(oracle.frequent(baskets, "30%"), "70%") for baskets in (ARRLR[0], release))
    gone = {"".join(sorted(left)) + ">" + "".join(sorted(right)) for left, right in was - now}
    assert (len(was), gone - set(ARRLR[1])) == (25, {"n>o", "t>o", "t>op", "ot>p"})
    measures = {"hiding_failure": 0, "misses_cost": 4 / 22, "artificial_patterns": 0, "dissimilarity": 1 / 65}
    assert figures(report, measures) == measures


def test_alpha_on_the_papers_example(monkeypatch):
    from pysan.methods.rules import arrlr

    real, problems = arrlr.alpha, []
    monkeypatch.setattr(arrlr, "alpha", lambda problem: problems.append(problem) or real(problem))
    hide("arrlr", *ARRLR)
    alpha = dict(zip(problems[0].labels, real(problems[0]), strict=True))
    assert [alpha[item] for item in "mnopt"] == [9, 2, 17, 16, 4]


def test_arrlr_hides_a_returning_rule_by_deletions_alone():
    report, _ = hide("arrlr", *SEESAW)
    assert report.details["rules_brought_back"]
    assert report.deleted > report.inserted


def test_rrlr_moves_the_left_item_and_takes_only_one():
    baskets = baskets_of("ab", "abc", "ab", "b", "c")
    assert changes(baskets, hide("rrlr", baskets, ["a>b"], 2, 0.75)[1]) == {2: "-a", 5: "+a"}
    with pytest.raises(pysan.InputError, match=r"several items on the left. These can: min-loss, arrlr"):
        hide("rrlr", *ARRLR)


def test_increase_lhs_completes_the_nearest_transactions():
    baskets = baskets_of("abc", "abc", "abc", "d", "ac", "b")
    assert changes(baskets, hide("increase-lhs", baskets, ["ab>c"], 2, 0.8)[1]) == {6: "+a"}
    assert changes(baskets, hide("increase-lhs", baskets, ["ab>c"], 2, 0.7)[1]) == {4: "+a+b", 6: "+a"}
    with pytest.raises(pysan.InputError, match="only inserts"):
        hide("increase-lhs", baskets, ["ab>c"], 2, 0.8, disclosure=0.5)


def test_mdsrrc_deletes_the_shared_right_item_where_it_serves_most():
    baskets = baskets_of("axy", "axy", "bx", "bx", "abxy")
    assert changes(baskets, hide("mdsrrc", baskets, ["a>xy", "b>x"], 2, 0.75)[1]) == {5: "-x"}


@pytest.mark.parametrize("strategy", ["confidence", "support", "hybrid"])
@pytest.mark.parametrize("seed", range(2))
def test_genetic_on_its_papers_example(strategy, seed):
    report, release = hide("genetic", *GENETIC, option={"strategy": strategy}, seed=seed)
    assert changes(GENETIC[0], release) == {2: "-2"}
    assert (report.rules_to_keep, report.lost_rules, report.ghost_rules) == (14, 8, 0)
    assert not report.details["repaired"]


@pytest.mark.parametrize("strategy", ["confidence", "support", "hybrid", "min-max"])
def test_genetic_hides_the_itemsets_of_the_coefficient_paper(strategy):
    baskets = {tid: {item.replace("10", "0") for item in basket} for tid, basket in PAPER.items()}
    report, _ = hide("genetic", baskets, list(map("".join, PAPER_SECRETS)), 2, option={"strategy": strategy})
    assert not report.details["repaired"]


@pytest.mark.parametrize("option", [{"strategy": "hybrid"}, {"strategy": "min-max"}, {"hiding_weight": 0}])
def test_genetic_hides_itemsets_and_rules_together(option):
    report, _ = hide("genetic", random_baskets(1, 40, "abcde", 0.7), ["a>b", "cd", "bde"], 8, "55%", option=option)
    assert not any(pattern["already_hidden"] for pattern in report.patterns)


def test_min_max_keeps_more_itemsets_by_breeding():
    case = (random_baskets(1, 40, "abcde", 0.7), ["ab", "cd"], 12)
    founders, bred = (hide("genetic", *case, option={"generations": n, "strategy": "min-max"})[0] for n in (0, 50))
    assert bred.lost < founders.lost


def test_min_max_spends_edits_to_keep_rules():
    report, _ = hide("genetic", *GENETIC, option={"strategy": "min-max"})
    assert report.lost_rules < 8
    assert report.deleted + report.inserted > 1


def test_the_support_strategy_is_not_content_with_a_low_confidence():
    baskets = baskets_of(*["ab"] * 10)
    supports = [
        oracle.support(hide("genetic", baskets, ["a>b"], 4, 0.9, option={"strategy": strategy})[1], "ab")
        for strategy in ("confidence", "support", "hybrid")
    ]
    assert supports == [8, 3, 3]


def test_breeding_improves_on_the_founders():
    case = (random_baskets(1, 40, "abcde", 0.7), ["a>b", "b>c", "cd>e", "e>a"], 8, "55%")
    founders, bred = (hide("genetic", *case, option={"generations": n, "strategy": "min-max"})[0] for n in (0, 50))
    assert bred.lost_rules < founders.lost_rules


def test_a_chromosome_that_leaves_a_rule_is_repaired_and_the_report_says_so():
    report, _ = hide("genetic", *GENETIC, option={"hiding_weight": 0})
    assert report.details["repaired"]
    assert report.details["repair_deletions"] == report.deleted
    assert any("repaired greedily" in notice for notice in report.notices)


def test_out_of_time_genetic_breeds_nothing_and_still_hides():
    report, _ = hide("genetic", *GENETIC, time_limit=1e-9)
    assert (report.details["generations"], report.details["repaired"]) == (0, True)


def test_mutation_spares_safe_transactions_and_inserts_no_absent_item():
    baskets = baskets_of("abc", "abc", "ac", "bc", "c", "cd", "cd")
    wild = {"strategy": "min-max", "mutation_rate": 0.3}
    report, release = hide("genetic", baskets, ["a>b", "z>a"], 2, 0.6, option=wild, allow_absent=True)
    assert (report.details["critical_transactions"], report.details["chromosome_length"]) == (4, 4 * 4)
    assert set(changes(baskets, release)) <= {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("population=1", "at least 2"),
        ("mutation_rate=2", "not a share"),
        ("elite=20", "no room for children"),
        ("stratgy=hybrid", "Did you mean 'strategy'"),
    ],
)
def test_a_wrong_option_is_refused(option, message):
    with pytest.raises(pysan.InputError, match=message):
        hide("genetic", *GENETIC, option=option)
