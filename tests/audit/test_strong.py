"""--protect strong, judged by brute force and by an analyst of the tests' own."""

import random
from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import pysan
from pysan.hiding.strong.descent import ItemDescent
from tests import oracle
from tests.audit.shops import COUNT, SECRETS, dent_rank, is_associated, shop, thinned, with_columns
from tests.helpers import as_baskets, as_table

PAIR, KIN, TRIPLE = SECRETS
STRONG = {"min_support": COUNT, "protect": "strong", "effort": 0.5}


def protect(source, hide=SECRETS, **settings):
    return pysan.sanitize(as_table(source) if isinstance(source, dict) else source, hide=hide, **(STRONG | settings))


@cache
def protected(edit):
    return protect(shop(), edit=edit)


def item_supports(baskets):
    return Counter(item for basket in baskets.values() for item in basket)


@pytest.mark.parametrize("edit", ["move", "delete"])
def test_no_secret_is_near_the_threshold_or_associated_or_a_dent(edit):
    report = protected(edit)
    release = as_baskets(report.release)
    assert report["found"] == 0
    for secret in SECRETS:
        assert is_associated(shop(), secret)
        assert not is_associated(release, secret)
        assert oracle.support(release, secret) < 0.95 * COUNT
    # With fewer factors than the shop has families, a fit merges some of them, and may still guess the pair early.
    cut = thinned(shop(), KIN, oracle.support(release, KIN))
    for factors in (7, 10, 12):
        assert dent_rank(cut, KIN, COUNT, factors) == 1
        assert dent_rank(release, KIN, COUNT, factors) > (20 if factors > 8 else 5)
    assert release.keys() == shop().keys()


def test_moving_keeps_every_items_support_and_touches_only_the_secrets_items():
    report = protected("move")
    release, own = as_baskets(report.release), {item for secret in SECRETS for item in secret}
    assert item_supports(release) == item_supports(shop())
    assert all(release[tid] - own == basket - own for tid, basket in shop().items())
    # One item of the family must leave it, and one of the triple its two pairs.
    assert report["lost"] + report["ghosts"] <= 8


def test_items_that_a_view_takes_for_the_secrets_own_are_parted_too():
    def respelled(tid, basket):
        return {item.upper() if item in PAIR and tid % 3 == 0 else item for item in basket}

    def merged(baskets):
        return {tid: {item.lower() for item in basket} for tid, basket in baskets.items()}

    source = {tid: respelled(tid, basket) for tid, basket in shop().items()}
    release = as_baskets(protect(source, [PAIR], edit="move").release)
    assert is_associated(source, tuple(map(str.upper, PAIR)))
    assert not is_associated(merged(release), PAIR)
    assert item_supports(release) == item_supports(source)


def test_an_item_that_no_limit_concerns_is_left_as_it_is():
    choices = SimpleNamespace(item=0, txns=np.arange(2), found=np.array([True, True]))
    holders = SimpleNamespace(flags={0: np.array([True, False])})
    descent = ItemDescent.__new__(ItemDescent)
    descent._choices, descent._holders, descent._watched = choices, holders, None
    assert descent.take_turn([], softness=1, least_batch=16) == 0
    assert holders.flags[0].tolist() == [True, False]


def test_deleting_invents_no_row():
    assert all(basket <= shop()[tid] for tid, basket in as_baskets(protected("delete").release).items())


def test_the_release_is_the_same_on_each_engine_and_in_any_order(database):
    rows = [(tid, item) for tid, basket in shop().items() for item in sorted(basket)]
    random.Random(0).shuffle(rows)
    database.put("sales", rows)
    report = protect(database.source, table="sales", edit="move")
    assert as_baskets(report.release) == as_baskets(protected("move").release)


@pytest.mark.slow
def test_the_choices_follow_from_rows_that_the_recipient_cannot_know():
    def targets(source):
        release = as_baskets(protect(source, [PAIR], edit="move").release)
        return {(tid, item) for tid, basket in release.items() for item in basket - source[tid]}

    first, second = targets(shop()), targets(shop() | {1: shop()[1] | {"rare"}})
    assert len(first & second) < len(first) / 2


@pytest.mark.slow
def test_a_plan_holds_the_edits_and_verify_audits(tmp_path):
    pq.write_table(as_table(shop()), source := tmp_path / "shop.parquet")
    plan = pysan.plan(source, hide=SECRETS, edit="move", **STRONG)
    report = plan.apply(source)
    assert report["found"] == 0
    assert as_baskets(report.release) == as_baskets(protected("move").release)
    weak = as_table(thinned(shop(), PAIR, COUNT - 1))
    assert pysan.verify(weak, hide=[PAIR], min_support=COUNT)
    assert not pysan.verify(weak, hide=[PAIR], min_support=COUNT, protect="strong")


def test_a_rule_is_left_neither_confident_nor_associated():
    release = as_baskets(protect(shop(), ["p1 => p2"], min_confidence=0.5, edit="move").release)
    assert not is_associated(release, PAIR)


@pytest.mark.slow
def test_rows_stay_within_their_day_and_no_view_shows_the_secret():
    table = with_columns(shop()).select(["tid", "item", "day", "customer", "amount"])
    views = [{"tid": "customer"}, {"each": "day"}]
    release = protect(table, [PAIR], edit="move", within="day", keep_all=True, view=views).release
    before, after = (
        Counter(zip(*each.select(["day", "item", "amount"]).to_pydict().values(), strict=True))
        for each in (table, release)
    )
    assert before == after
    assert not is_associated(as_baskets(release.select(["customer", "item"])), PAIR)
    for day in pc.unique(release["day"]):
        assert oracle.support(as_baskets(release.filter(pc.field("day") == day)), PAIR) < COUNT / 4


@pytest.mark.slow
def test_a_later_release_repeats_the_earlier_one_and_protects_the_union(tmp_path):
    early = {tid: basket for tid, basket in shop().items() if tid <= 1500}
    protect(early, [PAIR], edit="move", out=tmp_path / "early.parquet")
    later = as_baskets(protect(shop(), [PAIR], edit="move", previous=tmp_path / "early.parquet").release)
    assert {tid: later[tid] for tid in early} == as_baskets(tmp_path / "early.parquet")
    assert not is_associated(later, PAIR)


def test_replacing_keeps_one_value_for_each_attribute():
    draw, baskets = random.Random(0), {}
    for tid in range(1500):
        values = [draw.randrange(6) for _ in range(7)]
        values[1] = 1 if values[0] == 1 and draw.random() < 0.5 else values[1]
        baskets[tid] = {f"{attribute}{value}" for attribute, value in zip("abcdefg", values, strict=True)}
    release = as_baskets(protect(baskets, [["a1", "b1"]], min_support=100, edit="replace").release)
    assert all(sorted(item[0] for item in basket) == list("abcdefg") for basket in release.values())
    assert oracle.support(baskets, ["a1", "b1"]) > 130
    alone = item_supports(release)
    assert oracle.support(release, ["a1", "b1"]) < 1.5 * alone["a1"] * alone["b1"] / len(release)


def test_must_keep_never_edit_and_another_method_are_obeyed():
    report = protect(shop(), [KIN, PAIR], must_keep=[["f0", "f2"]], never_edit=["p1"], method="max-frequency")
    release = as_baskets(report.release)
    assert oracle.support(release, ["f0", "f2"]) >= COUNT
    assert item_supports(release)["p1"] == item_supports(shop())["p1"]
    assert report["found"] == 0


def test_a_secret_that_cannot_be_protected_is_named_and_nothing_is_published(tmp_path):
    common = {
        tid: basket | {item for item, step in (("a", 7), ("b", 11)) if tid % step} for tid, basket in shop().items()
    }
    with pytest.raises(pysan.PolicyNotMetError, match=r"a, b is found by .*so common that chance"):
        protect(common, [["a", "b"]], edit="move", effort=0.1, out=tmp_path / "release.parquet")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_secret_that_an_earlier_release_gave_away_cannot_be_protected(tmp_path):
    pq.write_table(as_table(thinned(shop(), PAIR, COUNT - 1)), tmp_path / "old.parquet")
    with pytest.raises(pysan.PolicyNotMetError, match="earlier releases already show it"):
        protect(shop(), [PAIR], previous=tmp_path / "old.parquet", effort=0.1)


def test_a_method_that_appends_is_refused():
    with pytest.raises(pysan.InputError, match="choose a method that deletes"):
        protect(shop(), method="hybrid", tids="keep", min_support="2.4%")
