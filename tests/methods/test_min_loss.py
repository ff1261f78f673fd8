import random
import signal
import subprocess
import time

import pyarrow.parquet as pq
import pytest

import pysan
from tests import oracle
from tests.helpers import (
    PAPER,
    PAPER_SECRETS,
    as_baskets,
    as_table,
    baskets_of,
    command,
    environment,
    figures,
    random_baskets,
)


def run(tmp_path, baskets, hide, min_support, rules=(), **settings):
    out = tmp_path / "release.parquet"
    lines = [*hide, *(f"{', '.join(left)} => {', '.join(right)}" for left, right in rules)]
    report = pysan.sanitize(as_table(baskets), hide=lines, min_support=min_support, out=out, overwrite=True, **settings)
    release = as_baskets(out)
    expected = oracle.judge(baskets, release, hide, min_support, rules, settings.get("min_confidence"))
    assert figures(report, expected) == expected
    assert (report.method, report.exposed) == ("min-loss", 0)
    return report, release


def small_case(seed):
    """A table with few enough releases to try them all."""
    draw = random.Random(seed)
    while True:
        baskets = random_baskets(draw.random(), draw.randint(6, 9), "abcde", draw.uniform(0.4, 0.7))
        threshold = draw.choice([2, 3, "30%", "40%"])
        frequent = sorted(sorted(x) for x in oracle.frequent(baskets, threshold) if len(x) > 1 or seed % 4 == 0)
        hide = draw.sample(frequent, min(len(frequent), draw.randint(1, 3)))
        slots = sum(len(set().union(*(s for s in hide if set(s) <= basket))) for basket in baskets.values())
        if hide and slots <= 11:
            return baskets, hide, threshold


def hiding_releases(baskets, hide, threshold):
    judged = (
        (oracle.judge(baskets, after, hide, threshold), after) for after in oracle.deletion_releases(baskets, hide)
    )
    return [(verdict, after) for verdict, after in judged if not verdict["exposed"]]


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"])
def test_the_papers_example(tmp_path, solver):
    report, _ = run(tmp_path, PAPER, PAPER_SECRETS, 2, solver=solver)
    assert (report.lost, report.deleted, report.status, report.lost_lower_bound) == (10, 7, "optimal", 10)


@pytest.mark.parametrize("seed", range(24))
def test_exhaustive_search_beats_neither_the_bound_nor_an_optimum(tmp_path, seed):
    baskets, hide, threshold = small_case(seed)
    report, release = run(tmp_path, baskets, hide, threshold)
    best = min((verdict["lost"], verdict["deleted"]) for verdict, _ in hiding_releases(baskets, hide, threshold))
    assert report.lost_lower_bound <= best[0] <= report.lost
    assert report.status != "optimal" or report.lost == report.lost_lower_bound
    if isinstance(threshold, int):
        assert (report.lost, report.deleted, report.status) == (*best, "optimal")
    for tid, basket in baskets.items():
        assert basket - release.get(tid, set()) <= set().union(*(s for s in hide if set(s) <= basket))


@pytest.mark.parametrize("seed", range(100, 112))
def test_the_bounds_for_large_problems_are_true_too(tmp_path, monkeypatch, seed):
    from pysan.methods.min_loss import tuning

    monkeypatch.setattr(tuning, "WHOLE", tuning.ProgramSize(-1, 0, 0))
    monkeypatch.setattr(tuning, "SECRETS_BOUNDED", seed % 2 * 3)
    baskets, hide, threshold = small_case(seed)
    report, _ = run(tmp_path, baskets, hide, threshold)
    assert report.lost_lower_bound <= min(verdict["lost"] for verdict, _ in hiding_releases(baskets, hide, threshold))


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 6, 7])
def test_max_deletions_gives_the_least_loss_within_it(tmp_path, seed):
    baskets, hide, _ = small_case(seed)
    found = [verdict for verdict, _ in hiding_releases(baskets, hide, 2)]
    fewest = min(verdict["deleted"] for verdict in found)
    report, _ = run(tmp_path, baskets, hide, 2, max_deletions=fewest)
    assert (report.deleted, report.lost) == (fewest, min(v["lost"] for v in found if v["deleted"] == fewest))
    with pytest.raises(pysan.PolicyNotMetError, match=r"--max-deletions.*That is proven"):
        run(tmp_path, baskets, hide, 2, max_deletions=fewest - 1)


CROSSROADS = baskets_of("abx", "abx", "a", "a", "b", "b")


@pytest.mark.parametrize("precious", ["a", "b"])
@pytest.mark.parametrize("how", ["weights", "must_keep"])
def test_the_owner_decides_what_survives(tmp_path, precious, how):
    priority = {"weights": {f"{precious}, x": 3}, "must_keep": [[precious, "x"]]}[how]
    report, release = run(tmp_path, CROSSROADS, [["a", "b"]], 2, **{how: priority})
    assert oracle.support(release, [precious, "x"]) == 2
    assert (report.lost, report.status) == (1, "optimal")


def test_must_keep_that_cannot_be_met_is_named_and_proven(tmp_path):
    with pytest.raises(pysan.PolicyNotMetError, match=r"must-keep itemset \{[ab], x\}.*That is proven"):
        run(tmp_path, CROSSROADS, [["a", "b"]], 2, must_keep=["a, x", "b, x"])
    assert not list(tmp_path.iterdir())


def test_an_emptied_basket_lowers_a_share(tmp_path):
    report, _ = run(tmp_path, baskets_of("a", "a", "a", "b", "b"), [["a"]], "50%")
    assert report.deleted == 2


def test_baskets_that_a_deletion_would_empty_are_spared(tmp_path):
    report, _ = run(tmp_path, baskets_of("a", "a", "ac", "b", "b"), [["a"]], "50%")
    assert report.deleted == 1


def test_more_than_64_deletable_items_in_one_basket(tmp_path):
    hide = [[f"a{number}", f"b{number}"] for number in range(70)]
    baskets = dict(enumerate([set().union(*hide), *map(set, hide)], 1))
    report = pysan.sanitize(as_table(baskets), hide=hide, min_support=2, hide_below=1, out=tmp_path / "r.parquet")
    release = as_baskets(tmp_path / "r.parquet")
    assert not any(oracle.support(release, secret) for secret in hide)
    assert (report.deleted, report.lost) == (140, 70)


def test_row_order_and_threads_change_nothing(tmp_path):
    table = as_table(random_baskets(3, 400, "abcdefghij", 0.6))
    shuffled = table.take(random.Random(0).sample(range(len(table)), len(table)))
    releases = []
    for source, jobs in ((table, 1), (shuffled, 2)):
        out = tmp_path / f"{jobs}.parquet"
        pysan.sanitize(source, hide=["a, b", "b, c, d", "e, f"], min_support=60, jobs=jobs, effort=0.2, out=out)
        releases.append(as_baskets(out))
    assert releases[0] == releases[1]


def test_a_time_limit_still_gives_a_verified_release(tmp_path):
    report, _ = run(tmp_path, PAPER, PAPER_SECRETS, 2, time_limit=1e-6)
    assert report.status == "feasible"


def test_a_search_too_large_for_memory_is_refused(tmp_path):
    # Thirteen items make 8,191 itemsets, and over a million rules to follow.
    baskets = baskets_of(*["abcdefghijklm"] * 4, "ab")
    with pytest.raises(pysan.InputError, match=r"limit is 100 MB.*--max-memory"):
        run(tmp_path, baskets, [], 2, [("ab", "c")], min_confidence=0.5, max_memory=100)


def test_ctrl_c_stops_a_search_and_publishes_nothing(tmp_path):
    pq.write_table(as_table(random_baskets(5, 3000, "abcdefghijkl", 0.7)), tmp_path / "sales.parquet")
    (tmp_path / "hide.txt").write_text("a, b\nc, d, e\nf, g\n")
    flags = ["--hide", "hide.txt", "--min-support", 400, "--effort", 10**6, "--out", "release.parquet", "--verbose"]
    arguments = command("sanitize", "sales.parquet", *flags)
    with subprocess.Popen(arguments, cwd=tmp_path, env=environment(), stderr=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stderr if "retrieve_items" in line)
            time.sleep(3)
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert sorted(file.name for file in tmp_path.iterdir()) == ["hide.txt", "sales.parquet"]


def rule_case(seed):
    draw = random.Random(seed)
    baskets = random_baskets(seed, 40, "abcdef", 0.55)
    mined = sorted((sorted(left), sorted(right)) for left, right in oracle.rules(oracle.frequent(baskets, 6), "60%"))
    return baskets, draw.sample(mined, 3)


@pytest.mark.parametrize("seed", range(6))
def test_rules_alone_and_mixed_with_itemsets(tmp_path, seed):
    baskets, rules = rule_case(seed)
    report, _ = run(tmp_path, baskets, [["a", "f"]] if seed % 2 else [], 6, rules, min_confidence="60%", effort=0.3)
    assert report.inserted == 0


@pytest.mark.parametrize("seed", range(8))
def test_one_rule_is_hidden_with_the_least_harm_of_any_deletions(tmp_path, seed):
    baskets = random_baskets(seed, 9, "abcd", 0.6)
    mined = sorted((sorted(left), sorted(right)) for left, right in oracle.rules(oracle.frequent(baskets, 3), "60%"))
    rule = min(mined, key=lambda rule: oracle.support(baskets, rule[0] + rule[1]) * len(rule[0] + rule[1]))
    releases = oracle.deletion_releases(baskets, [rule[0] + rule[1]])
    verdicts = (oracle.judge(baskets, after, [], 3, [rule], "60%") for after in releases)
    report, _ = run(tmp_path, baskets, [], 3, [rule], min_confidence="60%")
    least = min(verdict["lost_rules"] + verdict["ghost_rules"] for verdict in verdicts if not verdict["exposed"])
    assert report.lost_rules + report.ghost_rules == least


def test_inserts_are_used_only_when_allowed_and_only_when_they_help(tmp_path):
    # Any deletion that hides a => b also unmakes b => a. One more a, in a basket of its own kind, does not.
    baskets = baskets_of("ab", "ab", "ab", "a", "c", "c", "c")
    plain, _ = run(tmp_path, baskets, [], 3, [("a", "b")], min_confidence=0.75)
    allowed, _ = run(tmp_path, baskets, [], 3, [("a", "b")], min_confidence=0.75, allow_inserts=True)
    assert (plain.lost_rules, plain.inserted) == (1, 0)
    assert (allowed.lost_rules, allowed.inserted, allowed.deleted) == (0, 1, 0)


@pytest.mark.parametrize("seed", range(4))
def test_allowing_inserts_does_no_more_harm_and_makes_no_ghost_itemset(tmp_path, seed):
    baskets, rules = rule_case(seed)
    plain, _ = run(tmp_path, baskets, [], 6, rules, min_confidence="60%", effort=0.3)
    allowed, _ = run(tmp_path, baskets, [], 6, rules, min_confidence="60%", effort=0.3, allow_inserts=True)
    assert allowed.lost_rules + allowed.ghost_rules <= plain.lost_rules + plain.ghost_rules
    assert allowed.ghosts == 0
