"""Each export of an unsanitized table gives its true baskets, or stops with a cause. None passes."""

import random
from collections import Counter
from itertools import product

import pytest

import pysan
from pysan import InputError
from tests.saving import read
from tests.sources.exports import DOUBTFUL, FORMS, NAMES, RESPELLINGS, SIZE, SUPPORT, THRESHOLD, respelled, shop


def some_quick(cases, count):
    """All the cases, of which a seeded sample is not marked as slow."""
    cases = list(cases)
    quick = random.Random(1).sample(cases, count)
    return [pytest.param(*case, marks=() if case in quick else pytest.mark.slow) for case in cases]


@pytest.mark.parametrize(("form", "kind"), some_quick(product(FORMS, NAMES), 20))
def test_an_ordinary_export_is_read_without_a_flag(tmp_path, form, kind):
    baskets, _ = shop(kind)
    found = read(FORMS[form](baskets, tmp_path))
    assert Counter(map(frozenset, found.values())) == Counter(frozenset(map(str, b)) for b in baskets.values())


def check_true_or_stopped(source, secret):
    try:
        report = pysan.verify(source, hide=[secret], min_support=THRESHOLD, derived_views="off")
    except InputError as error:
        return str(error)
    assert not report.passed
    assert (report["patterns"][0]["support_after"], report["transactions"][1]) == (SUPPORT, SIZE)
    return None


@pytest.mark.parametrize(("form", "kind"), some_quick(product(DOUBTFUL, NAMES), 4))
def test_a_doubtful_export_gives_the_true_support_or_stops(tmp_path, form, kind):
    baskets, secret = shop(kind)
    stopped = check_true_or_stopped(DOUBTFUL[form](baskets, tmp_path), secret)
    assert stopped is None or "--" in stopped or "Save the table" in stopped


PAIRS = [
    (form, random.Random(f"{form} {n}").choice(list(RESPELLINGS)), kind)
    for n, (form, kind) in enumerate(product([*FORMS, *DOUBTFUL], ["words", "codes"]))
]


@pytest.mark.parametrize(("form", "respelling", "kind"), some_quick(PAIRS, 4))
def test_two_forms_together_never_pass(tmp_path, form, respelling, kind):
    baskets, secret = shop(kind, seed=2)
    write = (FORMS | DOUBTFUL)[form]
    check_true_or_stopped(write(respelled(baskets, secret, RESPELLINGS[respelling]), tmp_path), secret)
