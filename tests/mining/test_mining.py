import random
from fractions import Fraction
from itertools import combinations

import pytest

import pysan
from pysan.engines.duckdb import DuckDBEngine
from pysan.mining import buckets, candidates, itemsets, pairs, scouting, words
from pysan.mining.index import build_index, count_table
from pysan.policy.policy import Policy
from pysan.policy.thresholds import narrow
from pysan.sources.read import open_baskets
from tests import oracle
from tests.helpers import PAPER, as_baskets, as_table, baskets_of, figures, random_baskets


def supports(mined):
    found = {frozenset(row["items"]): row["support"] for row in mined.to_pylist()}
    assert len(found) == len(mined)
    return found


def case(seed):
    draw = random.Random(seed)
    count = draw.choice([5, 62, 63, 64, 127, 200])
    return random_baskets(seed, count, "abcdefgh", draw.uniform(0.2, 0.8)), draw.choice([1, 2, "10%", "0.28", "40%"])


@pytest.mark.parametrize("seed", range(12))
def test_supports_match_brute_force(seed):
    baskets, threshold = case(seed)
    assert supports(pysan.mine(as_table(baskets), min_support=threshold)) == oracle.frequent(baskets, threshold)


@pytest.mark.parametrize("suspects", [0, 100])
def test_shards_and_batches_change_nothing(monkeypatch, suspects):
    monkeypatch.setattr(pairs, "_MOST_SUSPECTS", suspects)
    monkeypatch.setattr(DuckDBEngine, "shard_rows", 400)
    monkeypatch.setattr(candidates, "_BATCH", 20)
    monkeypatch.setattr(itemsets, "_WORTH_SIFTING", 1)
    baskets = random_baskets(1, 300, "abcdefgh", 0.6)
    assert supports(pysan.mine(as_table(baskets), min_support=25)) == oracle.frequent(baskets, 25)


def sparse_baskets(seed, count=1200):
    """More items than one mask holds. A few are common, and the rest come in bundles."""
    draw = random.Random(seed)
    bundles = [{f"{letter}{number}" for letter in "xyz"} for number in range(50)]
    return {
        tid: {item for item in sorted(draw.choice(bundles) | set("abc")) if draw.random() < 0.75} or {"a"}
        for tid in range(count)
    }


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(words, "_WORTH_BASES", 0)
    monkeypatch.setattr(buckets, "_WORTH_BUCKETS", 0)


@pytest.mark.parametrize(("seed", "shard_rows"), [(0, 10_000), (1, 10_000), (2, 2000)])
def test_buckets_and_conditional_bases_change_nothing(monkeypatch, caplog, as_if_large, seed, shard_rows):
    monkeypatch.setattr(DuckDBEngine, "shard_rows", shard_rows)
    caplog.set_level("DEBUG", "pysan")
    baskets = sparse_baskets(seed)
    assert supports(pysan.mine(as_table(baskets), min_support=9)) == oracle.frequent(baskets, 9)
    assert "bucket_counts" in caplog.text
    assert "mask_1" in caplog.text


@pytest.mark.parametrize("seed", range(4))
def test_buckets_rule_out_many_pairs_and_no_frequent_one(as_if_large, seed):
    """Supports fall off as in a shop, and some items follow one of any other support."""
    draw, items = random.Random(seed), range(100, 100 + [25, 150, 300, 300][seed])
    follows = {item: draw.choice(items) for item in draw.sample(items, 20)}
    baskets = {tid: set(draw.choices(items, [1 / (item - 98) for item in items], k=3)) for tid in range(4000)}
    baskets = {tid: basket | {follows.get(item, item) for item in basket} for tid, basket in baskets.items()}
    count = [150, 15, 8, 16][seed]
    frequent = oracle.frequent(baskets, count)
    with open_baskets(as_table(baskets), Policy()) as staged:
        index = build_index(count_table(staged), count)
        unsettled = buckets.rule_out_pairs(index, count)
    left = [*unsettled.pairs.tolist(), *combinations(unsettled.items.tolist(), 2)]
    left = {frozenset(int(index.labels[item]) for item in pair) for pair in left}
    assert {pair for pair in frequent if len(pair) == 2} <= left
    assert len(left) < len(index.labels) ** 2 / [3, 6, 6, 6][seed]


def test_bases_on_each_engine(database, as_if_large):
    baskets = sparse_baskets(3)
    database.put("sales", baskets)
    assert supports(pysan.mine(database.source, table="sales", min_support=9)) == oracle.frequent(baskets, 9)


def test_pairs_summed_over_many_shards(monkeypatch):
    monkeypatch.setattr(pairs, "_MOST_SUSPECTS", 0)
    monkeypatch.setattr(pairs, "_SHARDS_TO_A_SUM", 2)
    monkeypatch.setattr(DuckDBEngine, "shard_rows", 800)
    baskets = sparse_baskets(4)
    assert supports(pysan.mine(as_table(baskets), min_support=9)) == oracle.frequent(baskets, 9)


def test_a_report_counted_in_shards_matches_brute_force(tmp_path, monkeypatch):
    monkeypatch.setattr(DuckDBEngine, "shard_rows", 150)
    baskets, out = random_baskets(2, 200, "abcdef", 0.6), tmp_path / "release.parquet"
    terms = {"hide": [["a", "b"], ["c", "d", "e"]], "min_support": 20}
    report = pysan.sanitize(as_table(baskets), **terms, method="max-accuracy", out=out)
    release = as_baskets(out)
    expected = oracle.judge(baskets, release, *terms.values())
    assert figures(report, expected) == expected
    assert figures(pysan.verify(out, original=as_table(baskets), **terms), expected) == expected
    assert report.dissimilarity == pytest.approx(report.deleted / len(as_table(baskets)))
    assert report.lost_itemsets
    assert all(lost["support_after"] == oracle.support(release, lost["items"]) for lost in report.lost_itemsets)


@pytest.mark.parametrize("seed", range(8))
def test_borders_match_brute_force(seed):
    baskets, threshold = case(seed)
    frequent = oracle.frequent(baskets, threshold)
    expected = {x: (found, None if any(x < y for y in frequent) else "positive") for x, found in frequent.items()}
    for x in oracle.subsets(set().union(*baskets.values())):
        if x not in frequent and all(len(x) == 1 or x - {item} in frequent for item in x):
            expected[x] = (oracle.support(baskets, x), "negative")
    mined = pysan.mine(as_table(baskets), min_support=threshold, borders=True).to_pylist()
    assert {frozenset(row["items"]): (row["support"], row["border"]) for row in mined} == expected
    assert len(mined) == len(expected)


@pytest.mark.parametrize("seed", range(8))
def test_rules_match_brute_force(seed):
    baskets, threshold = case(seed)
    confidence = ["50%", 0.75, 2 / 3, "100%"][seed % 4]
    frequent = oracle.frequent(baskets, threshold)
    mined = pysan.mine(as_table(baskets), min_support=threshold, min_confidence=confidence).to_pylist()
    found = {(frozenset(row["antecedent"]), frozenset(row["consequent"])): row for row in mined}
    assert found.keys() == oracle.rules(frequent, confidence)
    assert len(found) == len(mined)
    for (left, right), row in found.items():
        assert row["support"] == frequent[left | right]
        assert row["confidence"] == pytest.approx(row["support"] / frequent[left])
        assert row["lift"] == pytest.approx(row["confidence"] * len(baskets) / frequent[right])


def test_narrowed_confidence_is_the_least_that_a_support_could_reach():
    draw = random.Random(0)
    for _ in range(300):
        confidence, limit = Fraction(draw.randint(1, 10**6), 10**6), draw.randint(1, 25)
        reachable = (Fraction(a, b) for b in range(1, limit + 1) for a in range(b + 1))
        assert narrow(confidence, limit) == min(value for value in reachable if value >= confidence)


def test_the_papers_example_has_72_itemsets():
    assert len(pysan.mine(as_table(PAPER), min_support=2)) == 72


def test_nothing_frequent_is_an_empty_result_with_a_notice(caplog):
    caplog.set_level("INFO", "pysan")
    assert len(pysan.mine(as_table(baskets_of("ab", "cd")), min_support=2)) == 0
    assert "Nothing is frequent" in caplog.text


def test_a_billion_itemsets_are_refused():
    basket = {f"item {number}" for number in range(30)}
    with pytest.raises(pysan.InputError, match=r"2,000,000 itemsets.*--max-itemsets"):
        pysan.mine(as_table({1: basket, 2: basket}), min_support=2)


@pytest.mark.parametrize("seed", range(6))
def test_an_explosion_is_never_foreseen_wrongly(seed):
    baskets = random_baskets(seed, 12, "abcdefghijk", 0.97 - seed / 20)
    count = len(oracle.frequent(baskets, 6))
    assert len(pysan.mine(as_table(baskets), min_support=6, max_itemsets=count)) == count


@pytest.mark.parametrize("seed", range(8))
def test_the_scout_counts_every_itemset_or_fewer(seed):
    baskets = random_baskets(seed, 6 + 2 * seed, "abcdefgh", 0.9 - seed / 20)
    count = len(oracle.frequent(baskets, 3))
    with open_baskets(as_table(baskets), Policy()) as staged:
        index = build_index(count_table(staged), 3)
        assert scouting.least_itemsets(index, 3, enough=1000, rows=10_000) == count
        assert 0 < scouting.least_itemsets(index, 3, enough=1000, rows=20) <= count


def test_the_scout_refuses_before_any_triple_is_counted(monkeypatch, caplog):
    monkeypatch.setattr(itemsets, "_WORTH_SCOUTING", 1)
    caplog.set_level("DEBUG", "pysan")
    baskets = random_baskets(0, 40, "abcdefghijkl", 0.5)
    count = len(oracle.frequent(baskets, 2))
    with pytest.raises(pysan.InputError, match="--max-itemsets"):
        pysan.mine(as_table(baskets), min_support=2, max_itemsets=count - 1)
    assert caplog.text.count("mining/extend_words") == 1  # for the pairs
    assert len(pysan.mine(as_table(baskets), min_support=2, max_itemsets=count)) == count
    assert caplog.text.count("mining/extend_words") > 2


def test_the_itemset_limit_is_exact():
    table = as_table(baskets_of("abcd", "abcd"))
    assert len(pysan.mine(table, min_support=2, max_itemsets=15)) == 15
    with pytest.raises(pysan.InputError, match="14 itemsets"):
        pysan.mine(table, min_support=2, max_itemsets=14)
