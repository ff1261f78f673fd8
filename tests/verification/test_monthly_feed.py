"""Releases of separate periods, a secret that is new to a series, and a release that is overwritten."""

import pytest

import pysan
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, random_baskets
from tests.verification.test_repeated_releases import KEY, union, views

PAIR = {"hide": [["a", "b"]], "method": "min-frequency"}


def month(number, count=24):
    return {100 * number + tid: basket for tid, basket in random_baskets(number, count, "abcde", 0.6).items()}


@pytest.mark.slow
@pytest.mark.parametrize(("tids", "support"), [("pseudonyms", "25%"), ("keep", 12)])
def test_twelve_months_pass_strictly_and_show_no_secret(tids, support, tmp_path, monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)
    secrets = [["a", "b"], ["c", "d", "e"]]
    policy = {"hide": secrets, "min_support": support, "separate_periods": True, "strict": True}
    files, sent = [], []
    for number in range(1, 13):
        file = tmp_path / f"{number}.parquet"
        report = pysan.sanitize(
            as_table(month(number)), **policy, method="min-frequency", tids=tids, previous=files, out=file
        )
        assert not report["warnings"]
        for seen in views(as_baskets(file), sent):
            assert oracle.judge(seen, seen, secrets, support)["exposed"] == 0
        files, sent = [*files, file], [*sent, as_baskets(file)]
    unedited = union(*map(month, range(1, 13)))
    assert oracle.judge(unedited, unedited, secrets, support)["exposed"] >= 1
    assert pysan.verify(files[-1], **policy, previous=files[:-1])


def test_periods_that_are_not_declared_or_not_separate_draw_a_warning():
    old, policy = as_table({101: {"a"}, 102: {"b", "c"}}), {**PAIR, "min_support": 5, "strict": True}
    with pytest.raises(pysan.PolicyNotMetError, match="shares no tid"):
        pysan.sanitize(as_table(month(2)), **policy, previous=old)
    with pytest.raises(pysan.PolicyNotMetError, match="2 of the 2 transactions"):
        pysan.sanitize(as_table(month(1)), **policy, previous=old, separate_periods=True)


def test_a_new_secret_is_hidden_from_now_on():
    policy = {**PAIR, "min_support": 5, "separate_periods": True, "strict": True}
    sent = [month(1), {201: {"a", "b"}, 202: {"c"}}]
    with pytest.raises(pysan.PolicyNotMetError, match="--from-now-on"):
        pysan.sanitize(as_table(month(3)), **policy, previous=list(map(as_table, sent)))
    for number in (3, 4):
        previous = list(map(as_table, sent))
        report = pysan.sanitize(as_table(month(number)), **policy, previous=previous, from_now_on=True)
        sent.append(as_baskets(report.release))
        known = {"pattern": "a, b", "release": "earlier release 1", "transactions": 24}
        assert report["already_disclosed"] == [known | {"support": oracle.support(sent[0], "ab")}]
        assert oracle.support(union(*sent[1:]), "ab") == 4
    checking = {"hide": PAIR["hide"], "min_support": 5, "previous": previous, "from_now_on": True}
    assert pysan.verify(as_table(sent[-1]), **checking)
    assert not pysan.verify(as_table({501: {"a", "b"}}), **checking)


def test_what_old_releases_show_only_together_is_excused_from_the_oldest():
    old = [as_table({10 * n + tid: {"a", "b"} for tid in range(3)}) for n in range(2)]
    report = pysan.sanitize(as_table(month(3)), **PAIR, min_support=5, previous=old, from_now_on=True)
    assert [(each["release"], each["support"]) for each in report["already_disclosed"]] == [("all earlier releases", 6)]
    assert oracle.support(as_baskets(report.release), "ab") == 1


@pytest.mark.parametrize("target", ["out", "into"])
def test_overwriting_warns_if_old_and_new_show_a_secret_together(database, target, tmp_path):
    database.put("sales", baskets_of(*["ab"] * 8, "ac", "c"))
    name = tmp_path / "r.csv" if target == "out" else "released"
    policy = {**PAIR, "table": "sales", "min_support": 4, target: name, "overwrite": True, "strict": True}
    assert pysan.sanitize(database.source, **policy)
    assert pysan.sanitize(database.source, **policy), "the same rows again"
    other = policy | {"method": "random", "seed": 1}
    with pytest.raises(pysan.PolicyNotMetError, match="laid together"):
        pysan.sanitize(database.source, **other)
    old = name if target == "into" else name.rename(tmp_path / "old.csv")
    assert pysan.sanitize(database.source, **other, previous=old)


def test_overwriting_something_that_is_no_release_is_a_notice(tmp_path):
    (tmp_path / "r.parquet").write_text("junk")
    report = pysan.sanitize(as_table(month(1)), **PAIR, min_support=5, out=tmp_path / "r.parquet", overwrite=True)
    assert not report["warnings"]
    assert any("was not compared" in notice for notice in report["notices"])
