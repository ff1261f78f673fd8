"""`pysan init`: the file must work as a policy."""

import math
import re
import tomllib

import duckdb
import pytest

import pysan
from pysan.api.init import init
from pysan.api.sample import write_sample
from pysan.errors import InputError
from tests import oracle
from tests.helpers import as_table, baskets_of, random_baskets


def uncomment(file, count=1):
    file.write_text(re.sub(r"^    # ", "    ", file.read_text("utf-8"), count=count, flags=re.MULTILINE), "utf-8")
    return tomllib.loads(file.read_text("utf-8"))


def test_the_draft_is_private_hides_nothing_yet_and_works_once_a_candidate_is_uncommented(shop, tmp_path):
    file = tmp_path / "policy.toml"
    draft = init(shop / "shop.csv", str(file))
    assert file.stat().st_mode & 0o777 == 0o600
    assert "beer, nappies" in [str(candidate.pattern) for candidate in draft.candidates]
    with pytest.raises(InputError, match="no pattern to hide"):
        pysan.sanitize(shop / "shop.csv", policy=file)
    written = uncomment(file)
    assert (written["tid"], written["item"], written["min_support"]) == (["receipt"], "product", "2%")
    assert (written["protect"], written["edit"]) == ("strong", "move")
    report = pysan.sanitize(shop / "shop.csv", policy=file, method="coefficient", protect="threshold")
    assert [(p["items"], p["support_after"]) for p in report.patterns] == [(written["hide"][0], 99)]
    assert (tmp_path / "release.parquet").exists()


def test_every_commented_setting_is_a_real_one(shop, tmp_path):
    file = tmp_path / "policy.toml"
    init(shop / "shop.csv", str(file))
    uncomment(file)
    file.write_text(re.sub(r"^# (?=\w+ = )", "", file.read_text(), flags=re.MULTILINE))
    report = pysan.sanitize(shop / "shop.csv", policy=file, method="coefficient", protect="threshold")
    assert (report.patterns[0]["support_after"], report.min_confidence) == (49, 0.6)
    assert (tmp_path / "report.html").exists()


def test_it_replaces_nothing(shop, tmp_path):
    (tmp_path / "policy.toml").write_text("mine")
    with pytest.raises(InputError, match="replaces nothing"):
        init(shop / "shop.csv", str(tmp_path / "policy.toml"))
    assert (tmp_path / "policy.toml").read_text() == "mine"


@pytest.mark.parametrize("confidence", [None, "50%"])
def test_any_item_survives_the_file(tmp_path, confidence):
    items = ['a"b', "c\\d", "e\nhide_below = 1", "#2 pencil", "x => y", "f, g", "\x1b\x7f\x85", "茶", "{x}", " h"]
    table = as_table({tid: {items[tid % 10], items[(tid + 1) % 10]} for tid in range(100)})
    file = tmp_path / "policy.toml"
    draft = init(table, str(file), min_confidence=confidence)
    assert tomllib.loads(file.read_text("utf-8"))["hide"] == []
    uncomment(file, count=0)
    report = pysan.verify(table, policy=file)
    assert {item for pattern in report.patterns for item in pattern["items"]} == set(items)
    assert report.exposed == len(draft.candidates)
    assert all(("antecedent" in pattern) == bool(confidence) for pattern in report.patterns)


@pytest.mark.parametrize("seed", range(3))
def test_candidates_are_frequent_and_the_first_most_exceeds_chance(tmp_path, seed):
    baskets = random_baskets(seed, count=60)
    draft = init(as_table(baskets), str(tmp_path / "policy.toml"))
    frequent = oracle.frequent(baskets, draft.settings["min_support"])

    def excess(itemset):
        return frequent[itemset] - 60 * math.prod(frequent[frozenset(item)] / 60 for item in itemset)

    assert draft.itemset_count == len(frequent)
    assert all(frequent[frozenset(found.pattern.items)] == found.support for found in draft.candidates)
    assert excess(frozenset(draft.candidates[0].pattern.items)) == pytest.approx(max(map(excess, frequent)))


@pytest.mark.parametrize("lines", [["a"], ["a", "b", "c"]])
def test_a_table_without_patterns_still_gets_a_file(tmp_path, lines):
    assert init(as_table(baskets_of(*lines)), str(tmp_path / "policy.toml")).candidates == []
    assert tomllib.loads((tmp_path / "policy.toml").read_text())["hide"] == []


def test_a_threshold_with_too_many_itemsets_is_not_chosen(tmp_path):
    wide = " ".join(f"w{number}" for number in range(30))
    table = as_table(baskets_of(*["abcdefg"[n % 7] + "abcdefg"[(n + 1) % 7] for n in range(280)], *[wide] * 20))
    assert init(table, str(tmp_path / "policy.toml")).settings["min_support"] == "10%"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("baskets.dat", "1 2\n1 2 3\n3\n1 2\n"),
        ("baskets.csv", "tea,milk\ntea,milk,jam\njam\ntea,milk\n"),
        ("onehot.csv", "tea,milk,jam\n1,1,0\n1,1,1\n0,0,1\n1,1,0\n"),
    ],
)
def test_other_layouts(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    init(tmp_path / name, str(tmp_path / "policy.toml"))
    uncomment(tmp_path / "policy.toml")
    assert pysan.verify(tmp_path / name, policy=tmp_path / "policy.toml").patterns[0]["support_after"] == 3


def test_how_to_read_the_file_is_written_down(tmp_path):
    (tmp_path / "till.txt").write_text("Exported today\n1\ttea\n1\tmilk\n2\ttea\n2\tmilk\n")
    reading = {"separator": "tab", "header": "no", "skip_lines": 1, "layout": "long", "allow_formulas": True}
    init(tmp_path / "till.txt", str(tmp_path / "policy.toml"), **reading)
    assert reading.keys() < uncomment(tmp_path / "policy.toml").keys()
    assert pysan.verify(tmp_path / "till.txt", policy=tmp_path / "policy.toml").transactions[1] == 2


def test_a_database_table_and_its_columns_are_written_down(tmp_path):
    with duckdb.connect() as connection:
        connection.execute('CREATE TABLE sales AS SELECT n // 2 AS d, 1 AS "a, b", n % 2 AS sku FROM range(40) t(n)')
        init(connection, str(tmp_path / "policy.toml"), table="sales", tid=["d", "a, b"], item="sku")
        assert "out" not in uncomment(tmp_path / "policy.toml")
        assert pysan.verify(connection, policy=tmp_path / "policy.toml").patterns[0]["support_after"] == 20


def test_the_likely_views_are_written_down_and_no_column_is_released_unasked(tmp_path):
    source = write_sample(tmp_path)[2]
    init(source, str(tmp_path / "kept.toml"), keep_all=True)
    kept = tomllib.loads((tmp_path / "kept.toml").read_text())
    assert kept["keep"] == ["order_date", "customer", "quantity", "unit_price"]
    assert {"tid": ["customer"]} in kept["view"]
    init(source, str(tmp_path / "bare.toml"))
    bare = (tmp_path / "bare.toml").read_text()
    assert not {"keep", "view"} & tomllib.loads(bare).keys()
    assert tomllib.loads(re.sub(r"^# (?=\w+ = |\[\[)", "", bare, flags=re.MULTILINE))["view"] == kept["view"]
