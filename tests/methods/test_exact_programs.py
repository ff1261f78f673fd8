"""The exact methods against exhaustive search. Problems are built by brute force, so that many can be tried."""

import random
from collections import Counter

import numpy as np
import pytest

from pysan.methods.exact import deletion_program, extension_program, insertion_program, tie_breaking
from pysan.methods.exact.hybrid import Hybrid
from pysan.methods.exact.inline import Inline
from pysan.methods.exact.two_phase import TwoPhase
from pysan.policy.settings import Limits, Search
from pysan.policy.thresholds import parse_threshold
from pysan.problem.arrays import Ragged
from pysan.problem.borders import BorderedProblem, NegativeBorder
from pysan.problem.lattice import Lattice, Level
from pysan.problem.problem import Secret
from tests import exact_oracle, oracle
from tests.helpers import baskets_of, random_baskets

ITEMS = "abcde"
SOLVERS = ["highs", "glpk", "cbc"]


def numbered(items):
    return tuple(sorted(map(ITEMS.index, items)))


def of_size(supports, size):
    itemsets = sorted(x for x in supports if len(x) == size)
    return np.array(itemsets, dtype=int).reshape(-1, size), np.array([supports[x] for x in itemsets], dtype=int)


def build_problem(baskets, hide, min_support):
    threshold, count = parse_threshold(min_support), oracle.min_count(min_support, baskets)
    frequent = {numbered(x): found for x, found in oracle.frequent(baskets, min_support).items()}
    negative = {numbered(x): n for x, n in exact_oracle.revised_negative_border(baskets, hide, min_support).items()}
    positive = set(map(numbered, exact_oracle.revised_positive_border(baskets, hide, min_support)))
    order, levels = sorted(frequent, key=lambda x: (len(x), x)), []
    place = {(): -1} | {x: number for number, x in enumerate(order)}
    for size in range(1, len(order[-1]) + 1):
        items, support = of_size(frequent, size)
        subsets = [[place[(*x[:j], *x[j + 1 :])] for j in range(size)] for x in items.tolist()]
        levels.append(Level(place[tuple(items[0])], items, np.array(subsets), support))
    rows, values = np.array([(tid - 1, item) for tid, basket in baskets.items() for item in numbered(basket)]).T
    transactions = Ragged.from_pairs(rows, values, len(baskets))
    return BorderedProblem(
        secrets=tuple(Secret(numbered(x), oracle.support(baskets, x), count - 1) for x in hide),
        frequent=Lattice(tuple(ITEMS), tuple(levels)),
        rules=None,
        transactions=transactions,
        txns=np.arange(len(baskets)),
        lengths=transactions.lengths,
        item_support=np.bincount(values),
        transaction_count=len(baskets),
        min_support=threshold,
        min_count=count,
        min_confidence=None,
        weights=np.ones(len(order)),
        must_keep=np.zeros(len(order), dtype=bool),
        limits=Limits(),
        positive=np.array([x in positive for x in order]),
        negative=NegativeBorder(of_size(negative, 2), 1, tuple(of_size(negative, size) for size in (3, 4, 5))),
        hide_below=(threshold,) * len(hide),
    )


def run(method, baskets, hide, min_support, **search):
    outcome = method().hide(build_problem(baskets, hide, min_support), Search(**search))
    edits, release = outcome.edits, {tid: set(basket) for tid, basket in baskets.items()}
    for row, item in [*edits.deleted.tolist(), *edits.inserted.tolist()]:
        release[row + 1] ^= {ITEMS[item]}
    release |= {tid: {ITEMS[item] for item in items} for tid, items in enumerate(edits.appended, len(baskets) + 1)}
    judged, count = oracle.judge(baskets, release, hide, min_support), oracle.min_count(min_support, release)
    assert (judged["exposed"], judged["deleted"]) == (0, len(edits.deleted))
    border = exact_oracle.revised_positive_border(baskets, hide, min_support)
    dropped = {frozenset(constraint["items"]) for constraint in outcome.details["dropped_constraints"]}
    assert dropped == {x for x in border if oracle.support(release, x) < count}
    return judged, outcome


def small_case(seed, items=ITEMS):
    """A table on which every deletion can be tried, one to three of its frequent itemsets, and a count."""
    draw = random.Random(seed)
    while True:
        baskets = random_baskets(draw.random(), draw.randint(4, 8), items, draw.uniform(0.45, 0.75))
        count = draw.randint(2, 3)
        frequent = sorted(sorted(x) for x in oracle.frequent(baskets, count) if len(x) > 1 or seed % 5 == 4)
        hide = draw.sample(frequent, min(len(frequent), draw.randint(1, 3)))
        variables = sum(len({i for x in hide if set(x) <= basket for i in x}) for basket in baskets.values())
        if 0 < variables <= 10 and exact_oracle.to_keep(baskets, hide, count):
            return baskets, hide, count


def check_inline(seeds, **search):
    outcomes = set()
    for baskets, hide, count in map(small_case, seeds):
        judged, outcome = run(Inline, baskets, hide, count, **search)
        fewest = exact_oracle.fewest_exact_deletions(baskets, hide, count)
        assert (None if judged["lost"] else judged["deleted"]) == fewest
        assert (outcome.optimal_for is None) == (fewest is None) == outcome.lost_lower_bound
        outcomes.add(fewest is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("degree_reduction", [False, True])
def test_inline_matches_exhaustive_search(solver, degree_reduction, monkeypatch):
    if degree_reduction:
        monkeypatch.setattr(deletion_program, "WAYS_PER_ROW", 0)
    check_inline(range(50 if solver == "highs" else 12), solver=solver)


def test_a_search_near_the_linear_optimum_claims_only_true_optima(monkeypatch):
    monkeypatch.setattr(tie_breaking, "_SMALL", 0)
    for baskets, hide, count in map(small_case, range(40)):
        judged, outcome = run(Inline, baskets, hide, count)
        assert not outcome.optimal_for or judged["deleted"] == exact_oracle.fewest_exact_deletions(baskets, hide, count)


@pytest.mark.parametrize("method", [Inline, TwoPhase])
@pytest.mark.parametrize("seed", range(2))
def test_the_release_does_not_depend_on_how_a_solver_breaks_ties(method, seed):
    """Another solver stands in for another machine, whose rounding takes HiGHS to another of the equal optima."""
    case = random_baskets(seed, 60, ITEMS, 0.65), ["ab", "cd", "bce"], 14
    first, *others = (run(method, *case, solver=solver)[1].edits for solver in SOLVERS)
    for edits in others:
        assert (edits.deleted.tolist(), edits.inserted.tolist()) == (first.deleted.tolist(), first.inserted.tolist())


@pytest.mark.parametrize("strategy", ["components", "articulation", "partition"])
def test_decomposition_keeps_the_optimum(strategy, monkeypatch):
    monkeypatch.setattr(deletion_program, "WAYS_PER_ROW", 0)
    check_inline(range(12), decompose=strategy, part_size=3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_two_phase_is_never_worse_than_inline_and_sometimes_better(solver):
    seen = Counter()
    for case in map(small_case, range(50 if solver == "highs" else 12)):
        first, both = (run(method, *case, solver=solver)[0] for method in (Inline, TwoPhase))
        assert both["ghosts"] == 0
        assert both["lost"] < first["lost"] or both == first
        seen[both["lost"] < first["lost"]] += 1
    assert seen[True] > 0


@pytest.mark.parametrize("solver", SOLVERS)
def test_hybrid_matches_exhaustive_search(solver):
    outcomes = set()
    for baskets, hide, count in (small_case(seed, "abcd") for seed in range(40 if solver == "highs" else 15)):
        share = f"{count}/{len(baskets)}"
        judged, outcome = run(Hybrid, baskets, hide, share, solver=solver, option=(("safety_margin", 0),))
        assert judged["ghosts"] == 0
        if (appended := len(outcome.edits.appended)) <= 3:
            fewest = exact_oracle.fewest_exact_additions(baskets, hide, share, appended)
            assert (None if judged["lost"] else judged["inserted"]) == fewest
            outcomes.add(fewest is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("method", "model", "lines", "secret", "min_support"),
    [
        (Hybrid, extension_program.ExtensionProgram, "abcde abd cd bce ad c ade", "de", "3/14"),
        (TwoPhase, insertion_program.InsertionProgram, "abde acde abe abce acde ace abe", "ade", 2),
    ],
)
def test_the_negative_border_is_held_where_the_cheapest_edits_would_break_it(
    method, model, lines, secret, min_support, monkeypatch
):
    case = baskets_of(*lines.split()), [secret], min_support
    judged, _ = run(method, *case)
    assert judged["lost"] == judged["ghosts"] == 0
    monkeypatch.setattr(model, "learn_ghosts", lambda *_: False)
    assert run(method, *case)[0]["ghosts"] > 0


def test_hybrid_bundles_itemsets_where_it_cannot_list_their_unions(monkeypatch):
    monkeypatch.setattr(extension_program, "_MOST_UNIONS", 1)
    exact = 0
    for baskets, hide, count in map(small_case, range(20)):
        judged, _ = run(Hybrid, baskets, hide, f"{count}/{len(baskets)}")
        assert judged["ghosts"] == 0
        exact += judged["lost"] == 0
    assert exact >= 15
