import pytest

import pysan
from pysan.hiding import borders as bordering
from pysan.methods.exact import extension_program, hybrid, solver_budget
from pysan.mining import borders
from pysan.problem.edits import Edits, Outcome
from tests import oracle
from tests.exact_oracle import fewest_exact_deletions, revised_negative_border, revised_positive_border, to_keep
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets

# At a count of 3, hiding bc costs be or ce. Inserting e into abd brings be back.
NEEDS_INSERTIONS = baskets_of("abce", "abd", "bcde", "bce")


@pytest.fixture
def run(tmp_path):
    def run(method, baskets, hide, min_support, **settings):
        out, hide = tmp_path / "release.parquet", [sorted(secret) for secret in hide]
        tids = {"tids": "keep"} if method == "hybrid" else {}
        report = pysan.sanitize(
            as_table(baskets),
            hide=hide,
            min_support=min_support,
            method=method,
            out=out,
            overwrite=True,
            **tids,
            **settings,
        )
        release = as_baskets(out)
        expected = oracle.judge(baskets, release, hide, min_support)
        assert figures(report, expected) == expected
        assert report.exposed == report.ghosts == 0
        assert report.details["exact"] == (report.lost == 0)
        assert report.lost_lower_bound <= report.lost
        return report, release

    return run


def dropped(report):
    return ["".join(constraint["items"]) for constraint in report.details["dropped_constraints"]]


def test_relaxation_drops_the_longest_itemset_of_a_conflict_and_no_other(run):
    # Hiding ab costs ac or bde. The paper's rule would drop the longer wxyz first, to no purpose.
    report, _ = run(
        "inline", baskets_of("abcde", "ac", "a", "bde", "bd", "be", "wxyz", "wxyz"), ["ab"], 2, hide_below=1
    )
    assert dropped(report) == ["bde"]


def test_relaxation_drops_the_less_frequent_itemset_of_a_conflict(run):
    # Two of the three abc must lose a or b, and ac and bc can spare one between them.
    for spare, other in (("ac", "bc"), ("bc", "ac")):
        report, _ = run("inline", baskets_of(*["abc"] * 3, spare, "a", "a", "b", "b"), ["ab"], 3, hide_below=2)
        assert dropped(report) == [other]


@pytest.mark.parametrize("precious", ["ac", "bc"])
def test_must_keep_and_weights_decide_what_is_dropped(run, precious):
    baskets = baskets_of("abc", "abc", "a", "b")
    for settings in ({"must_keep": [list(precious)]}, {"weights": {", ".join(precious): 5}}):
        _, release = run("inline", baskets, ["ab"], 2, **settings)
        assert oracle.support(release, precious) == 2


def test_what_deletions_cannot_keep_is_refused_by_inline_and_met_by_two_phase(run):
    must_keep = [["b", "e"], ["c", "e"]]
    with pytest.raises(pysan.PolicyNotMetError, match=r"must-keep.*is proven"):
        run("inline", NEEDS_INSERTIONS, ["bc"], 3, must_keep=must_keep)
    assert run("two-phase", NEEDS_INSERTIONS, ["bc"], 3, must_keep=must_keep)[0].lost == 0


def test_max_deletions_is_met_at_a_loss_or_refused(run):
    baskets, hide = baskets_of("abc", "abc", "b", "c"), ["ab", "ac"]
    assert figures(run("inline", baskets, hide, 2)[0], ["deleted", "lost"]) == {"deleted": 1, "lost": 1}
    with pytest.raises(pysan.PolicyNotMetError, match="--max-deletions"):
        run("inline", baskets, hide, 2, max_deletions=0)


def test_two_phase_is_exact_where_inline_cannot_be(run):
    assert fewest_exact_deletions(NEEDS_INSERTIONS, ["bc"], 3) is None
    inline, _ = run("inline", NEEDS_INSERTIONS, ["bc"], 3)
    assert (inline.lost, inline.lost_lower_bound, inline.details["borders"]["positive_lost"]) == (1, 1, 1)
    report, _ = run("two-phase", NEEDS_INSERTIONS, ["bc"], 3)
    assert (report.lost, report.deleted, report.inserted, report.status) == (0, 1, 1, "feasible")


def test_the_papers_example_of_two_phases(run):
    """Section 6.3 of Gkoulalas-Divanis and Verykios, on a table rebuilt from their prose."""
    baskets = baskets_of("AC", "ACDE", "CD", "BE", "ACDE", "DE", "C", "AB", "AC", "CD")
    assert revised_positive_border(baskets, ["CD"], "20%") == set(map(frozenset, ["B", "ACE", "ADE"]))
    mined = pysan.mine(as_table(baskets), min_support="20%", borders=True, hide=["C, D"]).to_pylist()
    assert ["".join(row["items"]) for row in mined if row["border"] == "positive"] == ["B", "ACE", "ADE"]
    inline, _ = run("inline", baskets, ["CD"], "20%")
    assert inline.details["borders"]["positive"] == 3
    assert dropped(inline) in (["ACE"], ["ADE"])
    assert (inline.deleted, inline.lost_lower_bound) == (3, 1)
    both, _ = run("two-phase", baskets, ["CD"], "20%")
    assert (both.lost, both.deleted, both.inserted, both.details["rounds"]) == (0, 3, 1, 1)


def test_a_second_round_succeeds_where_one_does_not(run):
    baskets, hide = baskets_of("abcde", "abde", "bd", "ad", "bde"), ["be", "bd"]
    assert run("two-phase", baskets, hide, 2, option={"rounds": 1})[0].lost > 0
    report, _ = run("two-phase", baskets, hide, 2)
    assert (report.lost, report.details["rounds"]) == (0, 2)


def test_only_hybrid_is_exact(run):
    # ac and bc each need both transactions, which then hold ab.
    baskets = baskets_of("abc", "abc")
    assert run("two-phase", baskets, ["ab"], "60%")[0].lost > 0
    report, release = run("hybrid", baskets, ["ab"], "60%")
    assert (report.lost, report.deleted) == (0, 0)
    assert sorted(map(sorted, release.values()))[2:] == [["a", "c"], ["b", "c"]]


def test_hybrid_appends_the_papers_three_transactions_and_says_so(run):
    baskets = baskets_of("ac", "acd", "cd", "b", "abcd", "d", "c", "ab")
    report, release = run("hybrid", baskets, ["ab"], "20%")
    assert len(release) - len(baskets) == report.details["appended_transactions"] == 3
    assert (report.lost, report.inserted, report.status) == (0, 5, "optimal")
    assert any("will append 3 transactions" in notice for notice in report.notices)
    assert any("stand out" in warning for warning in report.warnings)


def test_hybrid_uses_only_as_much_of_the_safety_margin_as_it_needs(run):
    baskets = baskets_of("ace", "ace", "abce", "abcd", "abce")
    assert run("hybrid", baskets, ["abc"], "60%", option={"safety_margin": 0})[0].lost > 0
    report, _ = run("hybrid", baskets, ["abc"], "60%")
    assert (report.lost, report.details["fewest_transactions"], report.details["appended_transactions"]) == (0, 1, 3)


def test_hybrid_on_a_table_too_large_to_list_everything(run, monkeypatch):
    monkeypatch.setattr(extension_program, "_MOST_UNIONS", 20)
    monkeypatch.setattr(borders, "_ALL_PAIRS", 0)
    report, _ = run("hybrid", random_baskets(3, 150, "abcdefgh", 0.5), ["ab"], "20%")
    assert (report.lost, report.status) == (0, "feasible")


def test_hybrid_meets_a_margin_that_is_a_share(run):
    _, release = run("hybrid", baskets_of(*["ab"] * 4, *["c"] * 4), ["ab"], "30%", hide_below="20%")
    assert len(release) == 21


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_support": 2}, "lowers no count"),
        ({"hide_below": 1}, "lowers no count"),
        ({"disclosure": "10%"}, "deletes nothing"),
        ({"keep_all": True}, "kept column"),
        ({"min_support": "0.00001%"}, r"would append up to [\d,]+ transactions.*min-loss"),
    ],
)
def test_what_hybrid_refuses(run, settings, message):
    with pytest.raises(pysan.InputError, match=message):
        run("hybrid", NEEDS_INSERTIONS, ["bc"], **{"min_support": "60%", **settings})


@pytest.mark.parametrize("method", ["inline", "two-phase", "hybrid"])
def test_a_spent_budget_gives_the_best_release_so_far_and_names_min_loss(run, method, monkeypatch):
    monkeypatch.setattr(solver_budget, "_TOTAL", 1)
    margin = {} if method == "hybrid" else {"hide_below": "10%"}  # or the heuristic would lose nothing
    report, _ = run(method, random_baskets(2, 40, "abcdef", 0.8), ["ab", "cd"], "45%", **margin)
    assert report.lost > 0
    assert report.status == "feasible"
    assert any("budget" in warning and "min-loss" in warning for warning in report.warnings)


@pytest.mark.parametrize("method", ["inline", "two-phase"])
def test_without_time_or_room_for_a_program_there_is_still_a_release(run, method, monkeypatch):
    assert run(method, NEEDS_INSERTIONS, ["bc"], 3, time_limit=1e-9)[0].details["chosen_by"] == "heuristic"
    monkeypatch.setattr(solver_budget, "_LARGEST", 2)
    report, _ = run(method, NEEDS_INSERTIONS, ["bc"], 3)
    assert (report.status, report.lost_lower_bound, report.details["chosen_by"]) == ("feasible", 0, "heuristic")
    assert any("heuristic" in warning and "min-loss" in warning for warning in report.warnings)


def test_the_heuristic_heeds_the_policy_and_proves_nothing(run, monkeypatch):
    monkeypatch.setattr(solver_budget, "_LARGEST", 2)
    for precious in ("ac", "bc"):
        _, release = run("inline", baskets_of("abc", "abc", "a", "b"), ["ab"], 2, must_keep=[list(precious)])
        assert oracle.support(release, precious) == 2
    case = baskets_of("abcx", "abc", "ax", "b", "c"), ["ab", "ac"], 2
    assert [run("inline", *case, max_deletions=limit)[0].deleted for limit in (None, 1)] == [1, 1]
    with pytest.raises(pysan.PolicyNotMetError, match="not proven"):
        run("inline", *case, max_deletions=0)


def test_revised_borders_match_brute_force(database, tmp_path, monkeypatch):
    posed, real = [], bordering.BorderedProblem
    monkeypatch.setattr(bordering, "BorderedProblem", lambda **given: posed.append(real(**given)) or posed[-1])
    baskets, hide = random_baskets(1, 70, "abcdefg", 0.55), [["a", "b"], ["c", "d", "e"], ["g"]]
    count = 18
    database.put("sales", baskets)
    pysan.sanitize(
        database.source, table="sales", hide=hide, min_support=count, method="two-phase", out=tmp_path / "r.csv"
    )
    (problem,) = posed
    positive = {frozenset(problem.frequent.names(number)) for number in problem.positive.nonzero()[0]}
    assert positive == revised_positive_border(baskets, hide, count)
    listed = {
        frozenset(problem.name(items)): support
        for level in (problem.negative.pairs, *problem.negative.longer)
        for items, support in zip(*level, strict=True)
    }
    assert listed == revised_negative_border(baskets, hide, count)
    assert set(map(len, listed)) >= {2, 3}


def test_mine_lists_the_revised_borders(database):
    baskets = random_baskets(1, 70, "abcdefg", 0.55) | {tid: {"x"} for tid in range(71, 90)} | {90: {"a", "y"}}
    hide, count = [["a", "b"], ["a", "b", "c"], ["c", "d"], ["g"], ["a", "y"]], 18
    database.put("sales", baskets)
    mined = pysan.mine(database.source, table="sales", min_support=count, borders=True, hide=hide).to_pylist()
    assert all(row["support"] == oracle.support(baskets, row["items"]) for row in mined)
    listed = {
        border: [frozenset(row["items"]) for row in mined if row["border"] == border]
        for border in (None, "positive", "negative")
    }
    keep = to_keep(baskets, hide, count)
    assert {*listed[None], *listed["positive"]} == keep
    assert set(listed["positive"]) == revised_positive_border(baskets, hide, count)
    minimal = [
        x for x in oracle.subsets("abcdefgxy") if x not in keep and all(len(x) == 1 or x - {i} in keep for i in x)
    ]
    assert sorted(map(sorted, listed["negative"])) == sorted(map(sorted, minimal))


def test_the_border_check_overrules_a_method_that_is_wrong(tmp_path, monkeypatch):
    # Two more of ac hide ab, but make the pair ac frequent and leave b behind.
    monkeypatch.setattr(hybrid.Hybrid, "hide", lambda *_: Outcome(Edits.of(appended=[(0, 2)] * 2), "a false claim"))
    table, settings = as_table(baskets_of("ab", "ab", "ac", "c")), {"method": "hybrid", "tids": "keep"}
    report = pysan.sanitize(table, hide=[["a", "b"]], min_support="50%", out=tmp_path / "release.csv", **settings)
    assert report.details["borders"] == {"positive": 3, "positive_lost": 1, "negative_frequent": 1}
    assert (report.details["exact"], report.status, report.lost, report.ghosts) == (False, "feasible", 1, 1)
