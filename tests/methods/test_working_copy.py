"""Methods on a Problem that lacks some of the rows behind its supports, as with --previous."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from pysan.methods.registry import METHODS
from pysan.methods.rules import arrlr
from pysan.methods.working_copy import WorkingCopy
from pysan.policy.settings import Search
from tests import oracle
from tests.helpers import random_baskets
from tests.problems import hide

HEURISTICS = [
    method for method in METHODS.values() if method.implementation.startswith(("victims.", "rules.", "genetic."))
]


@pytest.fixture(scope="module")
def problem():
    real, problems = arrlr.Arrlr().hide, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(arrlr.Arrlr, "hide", lambda _, problem, search: problems.append(problem) or real(problem, search))
        hide("arrlr", random_baskets(0, 40, "abcde", 0.7), ["a>b", "b>cd", "e>a"], 5, "30%")
    return problems[0]


def test_the_working_copy_agrees_with_a_recount_after_every_flip(problem):
    working, draw = WorkingCopy(problem), Random(0)
    baskets = dict(enumerate(map(set, problem.baskets)))
    for _ in range(300):
        row, item = draw.randrange(len(baskets)), draw.randrange(5)
        working.flip(row, item)
        baskets[row] ^= {item}
        for number, rule in enumerate(problem.secrets):
            both, left = oracle.support(baskets, rule.items), oracle.support(baskets, rule.antecedent)
            assert (working.support[number], working.antecedent_support[number]) == (both, left)
            assert len(working.supporting(rule.items)) == both
            assert (number in working.exposed) == (both >= 5 and both * 10 >= left * 3)
    edits = working.edits()
    for pairs, gone, there in ((edits.deleted, baskets, problem.baskets), (edits.inserted, problem.baskets, baskets)):
        assert pairs.tolist() == [[row, item] for row in baskets for item in sorted(there[row] - gone[row])]


@pytest.mark.parametrize("method", HEURISTICS, ids=lambda method: method.name)
@pytest.mark.parametrize("count", [0, 3])
def test_too_few_editable_rows_end_in_edits_for_verification_to_refuse(problem, method, count):
    rows = np.arange(count)
    cut = replace(problem, transactions=problem.transactions.take(rows), lengths=problem.lengths[rows])
    if "rules" not in method.accepts:
        cut = replace(cut, secrets=tuple(replace(rule, antecedent=(), confidence=None) for rule in cut.secrets))
    edits = method.algorithm.hide(cut, Search(method=method.name)).edits
    assert all(item in cut.baskets[row] for row, item in edits.deleted.tolist())
    assert all(item not in cut.baskets[row] for row, item in edits.inserted.tolist())
