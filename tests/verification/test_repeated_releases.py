"""--previous and --tids pseudonyms."""

import hashlib
import random
from functools import reduce

import pyarrow.parquet as pq
import pytest

import pysan
from pysan.methods.registry import METHODS
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets, run_pysan

KEY = "0123456789abcdef0123456789abcdef"


def union(*releases):
    return reduce(lambda a, b: {tid: a.get(tid, set()) | b.get(tid, set()) for tid in a.keys() | b.keys()}, releases)


def views(new, earlier):
    return [new, union(new, *earlier), *(union(new, each) for each in earlier)]


def release(baskets, file, **settings):
    pysan.sanitize(as_table(baskets), out=file, **settings)
    return as_baskets(file)


def pseudonym(tid, key=KEY):
    def digest(text):
        return hashlib.sha256(text.encode()).hexdigest()

    return digest(digest(f"pysan outer {key}") + digest(digest(f"pysan inner {key}") + str(tid)))[:32]


@pytest.fixture
def key(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", KEY)


def test_two_plain_releases_expose_a_pattern_and_previous_prevents_it(database):
    database.put("sales", baskets_of(*["ab"] * 8, "ac", "bc"))
    policy = {"table": "sales", "hide": [["a", "b"]], "min_support": 4}
    pysan.sanitize(database.source, **policy, method="min-frequency", into="january")
    database.sql("INSERT INTO sales VALUES (11, 'a'), (11, 'b'), (12, 'c')")
    pysan.sanitize(database.source, **policy, method="random", seed=1, into="plain")
    pysan.sanitize(database.source, **policy, method="random", seed=1, into="february", previous="january")
    january, plain, february = map(database.baskets, ("january", "plain", "february"))

    assert oracle.support(plain, "ab") < 4 <= oracle.support(union(january, plain), "ab")
    assert oracle.support(union(january, february), "ab") == 3
    assert {tid: february[tid] for tid in january} == january
    failed = pysan.verify(database.source, **policy | {"table": "plain"}, previous="january")
    assert (failed["passed"], failed["exposed"]) == (False, 1)
    assert "union with january" in failed["faults"][0]
    assert pysan.verify(database.source, **policy | {"table": "february"}, previous="january")["passed"]


@pytest.mark.parametrize("seed", range(6))
def test_a_series_stays_hidden_in_every_union(seed, tmp_path):
    """The table grows, loses its oldest baskets and has some changed, from month to month."""
    draw, everything = random.Random(seed), random_baskets(seed, count=48, items="abcde", density=0.6)
    support = draw.choice([6, "25%"])
    itemsets, rules = [[["a", "b"], ["b", "c", "d"]], [["a"], ["c", "d"]], []][seed % 3], []
    if seed % 3 == 2:
        rules = [(["a"], ["b"]), (["c"], ["a"])]
    confidence = "55%" if rules else None
    hide = itemsets + [f"{left[0]} => {right[0]}" for left, right in rules]
    named = {item for pattern in (*itemsets, *(left + right for left, right in rules)) for item in pattern}
    files, earlier = [], []
    for month in range(3):
        first = 1 + month * 8 * (seed % 2)
        source = {tid: set(everything[tid]) for tid in range(first, 25 + month * 12)}
        source[draw.choice(sorted(source))] = {"a", "b", "e"}
        file = tmp_path / f"{month}.parquet"
        report = pysan.sanitize(
            as_table(source), hide=hide, min_support=support, min_confidence=confidence, previous=files, out=file
        )
        new = as_baskets(file)
        expected = oracle.judge(source, new, itemsets, support, rules, confidence)
        assert figures(report, expected) == expected
        for view in views(new, earlier):
            assert oracle.judge(view, view, itemsets, support, rules, confidence)["exposed"] == 0
        for old in earlier:
            assert all(new[tid] & named <= old[tid] for tid in new.keys() & old.keys())
        files, earlier = [*files, file], [*earlier, new]


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if not method.can_fail])
def test_every_method_can_follow_an_earlier_release(name, tmp_path):
    source = random_baskets(5, count=40, items="abcde", density=0.65)
    itemsets, rules = ([["a", "b"]], []) if "itemsets" in METHODS[name].accepts else ([], [("a", "b")])
    policy = {"hide": itemsets or ["a => b"], "min_support": "20%", "min_confidence": "50%"}
    old = release(dict(list(source.items())[:25]), tmp_path / "old.parquet", **policy)
    new = release(
        source, tmp_path / "new.parquet", **policy, method=name, tids="keep", previous=tmp_path / "old.parquet"
    )
    for view in views(new, [old]):
        assert oracle.judge(view, view, itemsets, "20%", rules, "50%")["exposed"] == 0
    assert all(new[tid] & {"a", "b"} <= old[tid] for tid in new.keys() & old.keys())


def test_an_unchanged_source_gives_the_same_release_by_any_method(tmp_path):
    source, policy = random_baskets(6), {"hide": [["a", "b"], ["c"]], "min_support": "15%"}
    source |= {tid: {"c"} for tid in range(31, 41)}
    first = release(source, tmp_path / "first.parquet", **policy)
    assert len(first) < len(source), "some baskets were emptied"
    again = release(source, tmp_path / "again.parquet", **policy, method="random", previous=tmp_path / "first.parquet")
    assert again == first


def test_what_the_recipient_already_holds_cannot_be_hidden(tmp_path):
    source = baskets_of("ab", "ab", "ab", "ab")
    halves = [as_table(baskets_of("ab", "ab", "a", "a")), as_table(baskets_of("b", "b", "ab", "ab"))]
    with pytest.raises(pysan.PolicyNotMetError, match=r"all earlier releases.*already holds.*support of 4"):
        release(source, tmp_path / "new.parquet", hide=[["a", "b"]], min_support=3, previous=halves)
    assert not list(tmp_path.iterdir())


def test_a_share_is_checked_in_each_union_at_its_own_size():
    new, small = baskets_of("ab", "c", "c", "c"), {5: {"a", "b"}}
    large = {tid: {"c"} for tid in range(6, 30)}
    report = pysan.verify(
        as_table(new), hide=[["a", "b"]], min_support="40%", previous=list(map(as_table, (large, small)))
    )
    assert [fault.partition(",")[0] for fault in report["faults"]] == ["in the union with earlier release 2"]


def test_a_margin_and_a_must_keep_itemset_bind_a_repeated_release(tmp_path):
    source = baskets_of(*["abc"] * 6)
    old = as_table(baskets_of("abc", "bc", "bc", "bc"))
    policy = {"hide": [["a", "b"]], "min_support": 4, "previous": old}
    assert oracle.support(release(source, tmp_path / "new.parquet", **policy, hide_below=3), "ab") == 2
    with pytest.raises(pysan.PolicyNotMetError, match="must-keep"):
        release(source, tmp_path / "other.parquet", **policy, hide_below=3, must_keep=[["a", "c"]])


def test_disclosure_is_a_share_of_the_source(tmp_path):
    source, old = baskets_of(*["ab"] * 10), as_table(baskets_of("a", "a", "a"))
    new = release(source, tmp_path / "new.parquet", hide=[["a", "b"]], min_support=9, disclosure="50%", previous=old)
    assert oracle.support(new, "ab") == 5


def test_a_dat_release_cannot_serve_as_previous(tmp_path):
    (tmp_path / "old.dat").write_text("a b\n")
    with pytest.raises(pysan.InputError, match="no tids"):
        release(baskets_of("ab"), tmp_path / "new.parquet", hide=["a, b"], min_support=1, previous=tmp_path / "old.dat")


def test_numbers_match_an_earlier_release_however_they_are_spelled(postgres, tmp_path):
    postgres.put(
        "sales", [(tid, item) for tid in ("1.5", "2", "10.25") for item in ("1.5", "20")], "tid numeric, item numeric"
    )
    (tmp_path / "old.csv").write_text("tid,item\n1.50,1.500\n2.00,20.0\n10.25,1.50\n10.25,20\n")
    pysan.sanitize(postgres.source, hide=["1.5, 20"], min_support=2, previous=tmp_path / "old.csv", into="released")
    rows = [tuple(map(float, row)) for row in postgres.rows("released")]
    assert rows == [(1.5, 1.5), (2, 20), (10.25, 1.5), (10.25, 20)]


def test_pseudonyms_are_the_documented_hash_and_are_sorted(database, key, tmp_path, caplog):
    source = random_baskets(7)
    database.put("sales", source)
    policy = {"table": "sales", "hide": [["a", "b"]], "min_support": 4}
    pysan.sanitize(database.source, **policy, into="plain")
    with caplog.at_level("DEBUG", "pysan"):
        report = pysan.sanitize(database.source, **policy, tids="pseudonyms", into="hashed", out=tmp_path / "r.parquet")
    expected = sorted((pseudonym(tid), item) for tid, item in database.rows("plain"))
    assert database.rows("hashed") == expected
    assert [tuple(row.values()) for row in pq.read_table(tmp_path / "r.parquet").to_pylist()] == expected
    assert "SHA256" in caplog.text
    assert KEY not in caplog.text + report.to_json()
    checked = pysan.verify(tmp_path / "r.parquet", original=database.source, **policy, tids="pseudonyms")
    keys = ["exposed", "lost", "deleted", "inserted", "changed_transactions"]
    assert figures(checked, keys) == figures(report, keys)


def test_a_tid_of_several_columns_becomes_one_pseudonym(database, key):
    rows = [(1, "23", "a", 5), (1, "23", "b", 6), (12, "3", "a", 7), (12, "3", "b", 8)]
    database.put("sales", rows, "shop INTEGER, bill TEXT, item TEXT, price INTEGER")
    reading = {"table": "sales", "tid": "shop,bill", "item": "item", "keep": "price"}
    pysan.sanitize(database.source, **reading, hide=["a, b"], min_support=2, tids="pseudonyms", into="hashed")
    assert [column[0] for column in database.columns("hashed")] == ["shop_bill", "item", "price"]
    assert sorted(map(len, database.baskets("hashed").values())) == [1, 2]


def test_pseudonyms_mix_appended_transactions_in(key, tmp_path):
    source = random_baskets(8, count=20, items="abcd", density=0.7)
    new = release(source, tmp_path / "r.parquet", hide=["a, b"], min_support="30%", method="hybrid", tids="pseudonyms")
    is_real = [tid in set(map(pseudonym, source)) for tid in new]
    assert is_real != sorted(is_real, reverse=True)
    assert {len(tid) for tid in new} == {32}


def test_pseudonyms_work_with_previous(database, key, tmp_path, monkeypatch):
    source, old_file = random_baskets(9, count=40, density=0.7), tmp_path / "old.csv"
    policy = {"table": "sales", "hide": [["a", "b"]], "min_support": 8, "tids": "pseudonyms"}
    database.put("sales", dict(list(source.items())[:30]))
    pysan.sanitize(database.source, **policy, into="latest", out=old_file)
    old = database.baskets("latest")
    database.put("sales", source)
    again = policy | {"previous": old_file, "method": "random", "into": "latest", "overwrite": True}
    pysan.sanitize(database.source, **again)
    new = database.baskets("latest")
    assert {tid: new[tid] for tid in old} == old
    assert oracle.support(union(old, new), "ab") == 7

    with pytest.raises(pysan.InputError, match="has pseudonyms"):
        pysan.sanitize(database.source, **again | {"tids": "keep"})
    monkeypatch.setenv("PYSAN_KEY", KEY[::-1])
    with pytest.raises(pysan.InputError, match="Give the key"):
        pysan.sanitize(database.source, **again)
    monkeypatch.delenv("PYSAN_KEY")
    assert pysan.verify(database.source, **policy | {"table": "latest"}, previous=old_file)["passed"]


def test_the_key_comes_from_a_file_or_the_environment(tmp_path, monkeypatch):
    monkeypatch.delenv("PYSAN_KEY", raising=False)
    source, policy = baskets_of("ab", "c"), {"hide": ["a, b"], "min_support": 2}
    (tmp_path / "key").write_text(KEY + "\n")
    with pytest.raises(pysan.InputError, match="needs a key"):
        release(source, tmp_path / "r.parquet", **policy, tids="pseudonyms")
    with pytest.raises(pysan.InputError, match="--tids pseudonyms"):
        release(source, tmp_path / "r.parquet", **policy, key_file=tmp_path / "key")
    new = release(source, tmp_path / "r.parquet", **policy, tids="pseudonyms", key_file=tmp_path / "key")
    assert new.keys() == {pseudonym(1), pseudonym(2)}


def test_verify_previous_on_the_command_line(tmp_path):
    (tmp_path / "old.csv").write_text("tid,item\n1,a\n1,b\n2,a\n")
    (tmp_path / "new.csv").write_text("tid,item\n1,a\n2,a\n2,b\n")
    (tmp_path / "hide.txt").write_text("a, b\n")
    done = run_pysan(
        *["verify", "new.csv", "--hide", "hide.txt", "--min-support", "2", "--previous", "old.csv"], cwd=tmp_path
    )
    assert done.returncode == 1
    assert "in the union with old.csv" in done.stderr
