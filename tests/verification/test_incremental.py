"""Side effects from the changed transactions alone, held against brute force and against mining in full."""

import random
from collections import Counter

import pytest

import pysan
from pysan.api import steps
from pysan.editing import differences
from pysan.engines.base import OutOfMemoryError
from pysan.engines.duckdb import DuckDBEngine
from pysan.mining import bases
from pysan.verification import release_miner
from tests import oracle
from tests.helpers import as_baskets, as_table, figures

ITEMS = "abcdefgh"
HIDE = [["a", "b"], ["c", "d", "e"]]
COMPARED = ("disclosure", "lost_itemsets", "kept_supports", "dissimilarity", "artificial_patterns")


def shop(seed):
    """Many itemsets lie near a support of 40. Some baskets hold only a rare item."""
    draw = random.Random(seed)
    shares = dict(zip(ITEMS, (0.55, 0.5, 0.45, 0.45, 0.4, 0.3, 0.2, 0.15), strict=True))
    return {tid: {i for i in ITEMS if draw.random() < shares[i]} or {f"rare{tid % 9}"} for tid in range(400)}


def edited(baskets, kind, seed):
    draw, after = random.Random(seed), {tid: set(basket) for tid, basket in baskets.items()}
    for tid in draw.sample(sorted(baskets), 40):
        item = draw.choice(sorted(after[tid]))
        if kind == "move":
            after[draw.choice([other for other in after if item not in after[other]])].add(item)
        if kind == "insert":
            after[tid] |= set(draw.sample("acgh", 3))
        elif kind == "append":
            after[1000 + tid] = set(draw.sample(ITEMS, 5))
        else:
            after[tid].discard(item)
    return {tid: basket for tid, basket in after.items() if basket}


@pytest.fixture
def full_minings(monkeypatch):
    """The counts at which a release was mined in full."""
    counts, mine = [], release_miner.mine_itemsets
    monkeypatch.setattr(release_miner, "mine_itemsets", lambda *given: counts.append(given[1]) or mine(*given))
    return counts


@pytest.mark.parametrize(
    ("kind", "seed", "support"), [("delete", 0, "10%"), ("move", 1, 40), ("insert", 0, 40), ("append", 1, "10%")]
)
def test_few_changes_give_the_figures_of_mining_in_full(monkeypatch, full_minings, kind, seed, support):
    before = shop(seed)
    after = edited(before, kind, seed)
    terms = {"original": as_table(before), "hide": HIDE, "min_support": support, "min_confidence": "50%"}
    report = pysan.verify(as_table(after), **terms)
    assert not full_minings
    expected = oracle.judge(before, after, HIDE, support, (), "50%")
    assert figures(report, expected) == expected
    assert report.ghosts if kind in ("insert", "append") else report.lost or kind == "move"

    monkeypatch.setattr(differences, "_FEW", 0)
    assert figures(pysan.verify(as_table(after), **terms), COMPARED) == figures(report, COMPARED)
    assert full_minings


def test_ghosts_are_found_when_n_falls(full_minings):
    """Among items that are many and rare, the source is mined a hundredth further down."""
    before = {tid: {f"x{tid % 10}"} for tid in range(2000)} | {tid: {"a", "b"} for tid in range(2000, 2300)}
    before |= {tid: {"c", "d"} for tid in range(2300, 2499)} | {2499: {"e"}}
    after = {tid: basket for tid, basket in before.items() if not 2000 <= tid < 2020}
    report = pysan.verify(as_table(after), original=as_table(before), hide=[["a", "b"]], min_support="8%")
    assert report.min_count == [200, 199]
    assert report.ghosts == 3
    assert not full_minings


@pytest.mark.parametrize("cause", ["a new frequent item", "N falls far", "too many partners", "most baskets differ"])
def test_a_release_that_differs_much_is_mined_in_full(monkeypatch, full_minings, cause):
    before = shop(2)
    after = {
        "a new frequent item": {tid: basket | {"new"} if tid < 60 else basket for tid, basket in before.items()},
        "N falls far": {tid: basket for tid, basket in before.items() if tid >= 90},
        "too many partners": edited(before, "move", 2),
        "most baskets differ": {tid: basket ^ {"h"} or {"h"} for tid, basket in before.items()},
    }[cause]
    if cause == "too many partners":
        monkeypatch.setattr(bases, "_MOST_PARTNERS", 2)
    report = pysan.verify(as_table(after), original=as_table(before), hide=HIDE, min_support="10%")
    expected = oracle.judge(before, after, HIDE, "10%")
    assert figures(report, expected) == expected
    assert full_minings


def test_a_release_with_repeated_rows_on_each_engine(database, full_minings):
    before = shop(3)
    rows = [(tid, item) for tid, basket in before.items() for item in sorted(basket)]
    database.put("sales", rows + rows[::7])
    terms = {"hide": [["c", "d"]], "min_support": 40}
    report = pysan.sanitize(database.source, table="sales", **terms, method="max-accuracy", into="released")
    expected = oracle.judge(before, database.baskets("released"), *terms.values())
    assert figures(report, expected) == expected
    assert report.dissimilarity == pytest.approx(report.deleted / len(rows))

    after = edited(before, "insert", 3)
    database.put("grown", [(tid, item) for tid, basket in after.items() for item in basket] + rows[::7])
    expected = oracle.judge(before, after, *terms.values())
    assert figures(pysan.verify(database.source, table="grown", original_table="sales", **terms), expected) == expected
    assert not full_minings


def test_a_change_that_no_edit_names_is_counted(monkeypatch):
    """Even where every checksum collides."""
    apply, bind = steps.edited_copy, differences.statement

    def lose_a_row(*given, **more):
        release = apply(*given, **more)
        release.engine.connection.execute(f"UPDATE {release.rows.sql()} SET item = 'g' WHERE tid = 999")
        return release

    def blind(name, **bindings):
        query = bind(name, **bindings)
        return query.where("u.tid <> 999") if name == "differences/changed_tids" else query

    before, terms = shop(4) | {999: {"h"}}, {"hide": [["c", "d"]], "min_support": 40}
    monkeypatch.setattr(steps, "edited_copy", lose_a_row)
    for binding in (bind, blind):
        monkeypatch.setattr(differences, "statement", binding)
        report = pysan.sanitize(as_table(before), **terms, method="max-accuracy")
        expected = oracle.judge(before, as_baskets(report.release), *terms.values())
        assert figures(report, expected) == expected
        assert report.inserted == 1


def test_each_step_goes_on_in_smaller_pieces_after_running_out_of_memory(monkeypatch):
    failing = {"mining/inverted_index", "mining/extend_words", "mining/retrieve_lengths", "differences/changed_tids"}
    failing |= {"verification/recount", "mining/number_changes", "editing/count_distinct_pairs"}
    execute, calls = DuckDBEngine.execute, Counter()

    def short_of_memory(engine, tree, send, name=None):
        calls[named := name or tree.meta.get("name")] += 1
        if named in failing and calls[named] == 1:
            raise OutOfMemoryError("DuckDB ran out of memory.")
        return execute(engine, tree, send, name)

    def shrink(engine):
        engine.shard_rows = min(engine.shard_rows, 1200) * 3 // 4
        return True

    terms = {"hide": [["c", "d"]], "min_support": 40, "method": "max-accuracy"}
    calm = pysan.sanitize(as_table(shop(5)), **terms)
    monkeypatch.setattr(DuckDBEngine, "execute", short_of_memory)
    monkeypatch.setattr(DuckDBEngine, "_use_less_memory", shrink)
    report = pysan.sanitize(as_table(shop(5)), **terms)
    assert all(calls[name] > 1 for name in failing)
    assert report.release == calm.release
    assert figures(report, COMPARED) == figures(calm, COMPARED)
