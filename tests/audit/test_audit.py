"""The audit finds planted leaks of each kind, and leaves innocent itemsets alone."""

import json
import random
from itertools import combinations

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import pysan
from pysan.auditing.registry import PAIR_PREDICTORS
from pysan.cli.audit import command
from tests import oracle
from tests.audit.shops import COUNT, SECRETS, chance, shop, thinned, with_columns
from tests.helpers import as_table

PAIR, KIN, TRIPLE = SECRETS


def audit(release, hide, **settings):
    return pysan.audit(
        as_table(release) if isinstance(release, dict) else release, hide=hide, **({"min_support": COUNT} | settings)
    )


def found_by(release, secret, **settings):
    return set(audit(release, [secret], **settings)["patterns"][0]["found_by"])


def test_a_default_release_gives_every_secret_away():
    release = shop()
    for secret in SECRETS:
        release = thinned(release, secret, COUNT - 1)
    report = audit(release, SECRETS)
    assert (report["found"], report["passed"], report["exposed"]) == (3, False, 0)
    for secret, figures in zip(sorted(SECRETS), report["audit"]["secrets"], strict=True):
        assert {"near", "count"} <= set(figures["found_by"])
        assert figures["chance"] == pytest.approx(chance(release, secret), abs=0.051)


def test_a_rank_is_the_place_in_the_recipients_list():
    release = thinned(shop(), PAIR, 50)
    supports = [oracle.support(release, pair) for pair in combinations([f + n for f in "fghijk" for n in "0123"], 2)]
    rank = audit(release, [PAIR])["patterns"][0]["ranks"]["near"]
    assert rank > sum(50 < support < COUNT for support in supports)
    assert "near" in found_by(release, PAIR, guesses=rank) - found_by(release, PAIR, guesses=rank - 1)


def test_the_other_secrets_have_no_part_in_a_rank():
    release = thinned(shop(), KIN, 20)
    alone, together = (audit(release, hide)["patterns"][0]["ranks"] for hide in ([KIN], [KIN, PAIR, ["zz", "n1"]]))
    assert alone == together


def test_an_association_far_under_the_threshold_is_found():
    assert found_by(shop(), PAIR, min_support=300) >= {"association", "count"}


def test_a_pair_that_was_cut_out_of_its_family_is_a_dent_to_unlike_predictors():
    found = found_by(thinned(shop(), KIN, 5), KIN, min_support=30)
    assert found <= set(PAIR_PREDICTORS)
    assert found >= {"partial correlation", "few factors", "neighbours", "chain"}


@pytest.mark.parametrize("secret", [["g0", "g1", "g2"], ["g0", "g1", "g2", "g3"]])
def test_a_longer_itemset_that_was_cut_out_is_a_dent(secret):
    assert found_by(thinned(shop(), secret, 0), secret, min_support=12) >= {"interaction", "regression"}


def test_a_rule_just_under_the_confidence_is_found():
    confidence = oracle.support(shop(), PAIR) / oracle.support(shop(), PAIR[:1])
    found = found_by(shop(), "p1 => p2", min_confidence=round(confidence + 0.01, 3))
    assert "confidence" in found
    assert "mined" not in found
    assert "mined" in found_by(shop(), "p1 => p2", min_confidence=round(confidence - 0.01, 3))


def test_a_secret_of_one_item_is_found_just_under_the_threshold():
    assert found_by(shop(), ["p1"], min_support=oracle.support(shop(), ["p1"]) + 1) == {"near"}


def without(table, baskets):
    return table.filter(
        [item in baskets[tid] for tid, item in zip(*table.select([0, 1]).to_pydict().values(), strict=True)]
    )


@pytest.mark.parametrize(("columns", "analysis"), [(["line"], "gaps"), (["amount", "total"], "totals")])
def test_a_column_that_marks_the_edited_baskets_leads_to_the_secret(columns, analysis):
    table, secret = with_columns(shop()).select(["tid", "item", *columns]), ["p1", "p2"]
    assert analysis in found_by(without(table, thinned(shop(), secret, 50)), secret)
    assert analysis not in found_by(table, secret, min_support=200)


def test_short_baskets_among_those_of_one_length_lead_to_the_secret():
    draw, baskets = random.Random(0), {}
    for tid in range(1500):
        values = [draw.randrange(5) for _ in range(6)]
        values[1] = values[0] if draw.random() < 0.6 else values[1]
        baskets[tid] = {f"{attribute}{value}" for attribute, value in zip("abcdef", values, strict=True)}
    assert "lengths" in found_by(thinned(baskets, ["a1", "b1"], 120), ["a1", "b1"], min_support=150)


def test_rows_that_were_moved_with_their_own_day_lead_to_the_secret():
    rows = with_columns(shop()).select(["tid", "item", "day"]).to_pylist()
    supporting = [tid for tid, basket in shop().items() if set(PAIR) <= basket][50:]
    # Each of these baskets gives up p1, and gets a row of another day in its place.
    for row in rows:
        if row["item"] == "p1" and row["tid"] in supporting:
            row |= {"item": f"x{row['tid']}", "day": "other"}
    assert "odd rows" in found_by(pa.Table.from_pylist(rows), PAIR)


def test_a_secret_that_shows_only_in_a_view_is_found_there():
    rows = [(2 * tid + (item == "p1"), item, f"c{tid}") for tid, basket in shop().items() for item in basket]
    table = pa.table(list(zip(*rows, strict=True)), names=["tid", "item", "customer"])
    findings = audit(table, [PAIR], view=[{"tid": "customer"}])["audit"]["secrets"][0]["findings"]
    assert {"analysis": "mined", "where": 'the view tid = ["customer"]', "guess": None} in findings
    assert not any(each["where"] is None and each["analysis"] in ("mined", "count", "near") for each in findings)


def test_a_secret_that_shows_only_beside_an_earlier_release_is_found_there(tmp_path):
    pq.write_table(as_table(thinned(shop(), PAIR[::-1], 10)), tmp_path / "old.parquet")
    report = audit(thinned(shop(), PAIR, 10), [PAIR], previous=tmp_path / "old.parquet")
    findings = report["audit"]["secrets"][0]["findings"]
    assert findings
    assert all("union" in each["where"] for each in findings)


def test_innocent_itemsets_are_seldom_found():
    draw, items = random.Random(1), [f"n{n}" for n in range(40)]
    innocent = {tuple(sorted(draw.sample(items, size))) for size in (2, 2, 3) * 30}
    assert audit(shop(), [list(each) for each in innocent], guesses=20)["found"] <= len(innocent) / 10


def test_what_could_not_be_examined_is_named():
    long = [f"n{n}" for n in range(40)] + [family + n for family in "fghijk" for n in "0123"]
    report = audit(with_columns(shop()).select(["tid", "item", "day"]), [long, ["n1", "n2"]], view=[{"each": "day"}])
    too_long, unranked = report["audit"]["not_examined"]
    assert "more than 62 items" in too_long
    assert "not ranked" in unranked


def test_a_table_too_small_for_any_list_is_audited():
    assert audit({1: {"a"}, 2: {"a"}}, [["a", "b"], ["a", "b", "c", "d"]], min_support=2)["found"] == 0


def test_the_command_fails_if_it_finds_a_secret(tmp_path):
    pq.write_table(as_table(thinned(shop(), PAIR, COUNT - 1)), tmp_path / "release.parquet")
    for line, found in (("p1, p2", 1), ("n1, n2, n3", 0)):
        (tmp_path / "hide.txt").write_text(line)
        flags = ["--hide", tmp_path / "hide.txt", "--min-support", COUNT, "--report", tmp_path / f"{found}.json"]
        result = CliRunner().invoke(command, list(map(str, [tmp_path / "release.parquet", *flags])))
        assert isinstance(result.exception, pysan.PolicyNotMetError) == bool(found)
        assert json.loads((tmp_path / f"{found}.json").read_text())["found"] == found
