"""--edit move, against brute force."""

import random
from statistics import mean

import pytest

import pysan
from tests import oracle
from tests.editing.order_lines import Line, assert_only_moved, baskets, lines_of, order_lines, slow, table_of
from tests.helpers import as_baskets, as_table, baskets_of, figures

SECRETS = [["a", "b"], ["c", "d"]]
MOVE = {"tid": "tid", "item": "item", "edit": "move", "within": "day", "keep_all": True}
QUICK = {"method": "max-frequency", "edit": "move"}


@pytest.mark.parametrize(
    ("seed", "method"),
    [
        (0, "min-loss"),
        (3, "random"),
        slow(1, "min-loss"),
        slow(2, "max-accuracy"),
        slow(5, "border"),
        slow(6, "two-phase"),
    ],
)
def test_itemsets_are_hidden_with_every_total_exact(seed, method):
    source, threshold = order_lines(seed), ["15%", 8][seed % 2]
    report = pysan.sanitize(table_of(source), hide=SECRETS, min_support=threshold, method=method, **MOVE)
    release = lines_of(report.release)
    assert_only_moved(source, release)
    before, after = baskets(source), baskets(release)
    expected = oracle.judge(before, after, SECRETS, threshold)
    assert figures(report, expected) == expected
    assert (report["exposed"], report["moved"]) == (0, expected["deleted"])
    assert report["rows_changed"] == sum(line.item not in after[line.tid] for line in source) > 0
    assert not any(
        set(secret) <= after[tid] and after[tid] - before[tid] & set(secret) for secret in SECRETS for tid in after
    )


@pytest.mark.parametrize(("seed", "method"), [(0, "min-loss"), slow(1, "min-loss"), slow(2, "mdsrrc"), (3, "arrlr")])
def test_rules_are_hidden_with_every_total_exact(seed, method):
    source, policy = order_lines(seed), {"min_support": "10%", "min_confidence": "40%", "method": method}
    report = pysan.sanitize(table_of(source), hide=["a => b", "d => c"], **policy, **MOVE)
    assert_only_moved(source, lines_of(report.release))
    expected = oracle.judge(baskets(source), baskets(lines_of(report.release)), [], "10%", ["ab", "dc"], "40%")
    assert figures(report, expected) == expected
    assert (report["exposed"], report["moved"] > 0) == (0, True)


def test_a_place_gives_support_back_and_makes_no_ghost():
    # Taking a from any basket of the secret loses {a, c}. Of the places, "c" restores it and "cd" makes {a, d} too.
    source = baskets_of(*["abc"] * 3, *["ad"] * 2, *["cd"] * 20, *["e"] * 20, "c")
    for seed in range(3):
        report = pysan.sanitize(as_table(source), hide=[["a", "b"]], min_support=3, seed=seed, **QUICK)
        assert (report["lost"], report["ghosts"], as_baskets(report.release)[46]) == (0, 0, {"a", "c"})


def test_rows_go_to_baskets_as_long_as_those_that_hold_the_item():
    draw, source = random.Random(0), {}
    for tid in range(1500):
        length = draw.choice([1, 2, 6, 7, 25])
        source[tid] = {f"{tid}.{place}" for place in range(length)} | ({"a", "b"} if length == 6 and tid % 2 else set())
    report = pysan.sanitize(as_table(source), hide=[["a", "b"]], min_support=50, **QUICK)
    joined = [tid for tid, basket in as_baskets(report.release).items() if basket - source[tid]]
    assert len(joined) == report["moved"] > 50
    assert mean(len(source[tid]) in (6, 7) for tid in joined) > 0.9
    assert 500 < mean(joined) < 1000


@pytest.mark.parametrize("released", [True, False])
def test_a_sale_does_not_join_a_basket_of_returns(released):
    source = [Line(tid, item, 1, "u", ord(item), ord(item)) for tid in range(10) for item in "ab"]
    source += [Line(tid, item, 1, "u", -1 if tid % 3 == 0 else 1, 5) for tid in range(10, 40) for item in "cd"]
    columns = {"keep_all": True} if released else {"value": "quantity * price"}
    report = pysan.sanitize(
        table_of(source), tid="tid", item="item", hide=[["a", "b"]], min_support=2, **columns, **QUICK
    )
    joined = [tid for tid, basket in as_baskets(report.release).items() if tid >= 10 and basket & {"a", "b"}]
    assert len(joined) == 9
    assert all(tid % 3 for tid in joined)


def test_transaction_columns_are_found_though_some_straddle_and_can_be_overridden():
    source = [line._replace(quantity=1 + (number % 40 == 0)) for number, line in enumerate(order_lines(3))]
    straddling = next(n for n, line in enumerate(source) if n and line.tid == source[n - 1].tid)
    source[straddling] = source[straddling]._replace(customer="late")
    policy = {"hide": SECRETS, "min_support": 5, **MOVE, **QUICK}
    found = lines_of(pysan.sanitize(table_of(source), **policy).release)
    orders = {(line.tid, line.customer) for line in source}
    assert sorted((x.item, x.quantity) for x in found) == sorted((x.item, x.quantity) for x in source)
    assert {(line.tid, line.customer) for line in found} <= orders
    told = lines_of(pysan.sanitize(table_of(source), **policy, transaction_columns="day").release)
    assert sorted((x.item, x.customer) for x in told) == sorted((x.item, x.customer) for x in source)


def test_a_column_that_only_an_expression_reads_is_not_released(tmp_path):
    source = order_lines(1)
    (tmp_path / "sales.csv").write_text(
        "\n".join(",".join(str(v or "") for v in line) for line in [Line._fields, *source])
    )
    policy = {"hide": SECRETS, "min_support": 8, "tid": "tid", "item": "item", "within": "day", **QUICK}
    release = pysan.sanitize(tmp_path / "sales.csv", **policy).release
    assert release.column_names == ["tid", "item"]
    day = {line.tid: line.day or 0 for line in source}
    assert sorted((day[row["tid"]], row["item"]) for row in release.to_pylist()) == sorted(
        (day[x.tid], x.item) for x in source
    )
    assert pysan.verify(release, original=tmp_path / "sales.csv", **policy | {"method": None})


def test_no_basket_is_emptied():
    source = baskets_of(*["ab"] * 4, *["abc"] * 4, *["d"] * 20)
    hide = [["a", "b"], ["a", "c"], ["b", "c"]]
    for method in ("min-loss", "random"):
        report = pysan.sanitize(as_table(source), hide=hide, min_support=1, edit="move", method=method)
        assert as_baskets(report.release).keys() == source.keys()


@pytest.mark.parametrize("method", [slow("min-loss"), "max-frequency"])
@pytest.mark.parametrize(
    ("secret", "why"), [(["a", "b"], "a is in 19, b is in 19 of the 22 transactions"), (["a"], "it is one item")]
)
def test_what_moving_cannot_hide_fails_or_is_deleted_on_request(secret, why, method):
    source = baskets_of(*["abc"] * 18, "a", "b", "c", "c")
    policy = {"hide": [secret], "min_support": 10, "edit": "move", "method": method}
    with pytest.raises(pysan.PolicyNotMetError, match=f"does not hide {', '.join(secret)}:.*{why}.*--delete-unplaced"):
        pysan.sanitize(as_table(source), **policy)
    report = pysan.sanitize(as_table(source), **policy, delete_unplaced=True)
    assert oracle.support(as_baskets(report.release), secret) == 9
    assert (report["moved"], report["unplaced"]) == ((2, 7) if secret[1:] else (0, 10))
    assert any("were deleted" in line for line in report["notices"])


def test_a_deletion_without_a_place_gives_way_to_one_with():
    # The method takes the commoner item a, which nearly every basket has, from orders that are alone in their day.
    source = [Line(tid, item, min(tid, 4), "u", 1, 1) for tid in range(8) for item in "ab"]
    source += [Line(tid, item, 4, "u", 1, 1) for tid in range(8, 20) for item in ("c" if tid < 11 else "ac")]
    report = pysan.sanitize(table_of(source), hide=[["a", "b"]], min_support=6, **MOVE | QUICK)
    assert_only_moved(source, lines_of(report.release))
    assert report["moved"] == 3


def test_verify_counts_the_totals():
    source, policy = order_lines(2), {"hide": SECRETS, "min_support": 8, **MOVE}
    release = lines_of(pysan.sanitize(table_of(source), **policy | QUICK).release)
    assert pysan.verify(table_of(release), original=table_of(source), **policy)
    last = release[-1]
    elsewhere = next(x for x in release if x.day != last.day and last.item not in baskets(release)[x.tid])
    for changed in (last._replace(quantity=99), last._replace(tid=elsewhere.tid, day=elsewhere.day)):
        report = pysan.verify(table_of([*release[:-1], changed]), original=table_of(source), **policy)
        assert any(f"of {last.item} " in fault for fault in report["faults"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"edit": "delete"}, "--within has no use without --edit move"),
        ({"within": "dya"}, "dya"),
        ({"within": "item"}, "differs between the rows"),
        ({"transaction_columns": "dya"}, "no column 'dya'"),
        ({"allow_inserts": True}, "invents rows"),
        ({"method": "hybrid", "tids": "keep", "min_support": "15%", "keep_all": False}, "makes none"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(pysan.InputError, match=message):
        pysan.sanitize(table_of(order_lines(0)), **{"hide": SECRETS, "min_support": 8} | MOVE | settings)


def test_a_second_search_leans_on_the_itemsets_that_places_can_restore():
    # Every basket of the secret must lose a or b. Where that is b, {b, e} is lost, and no place can bring it back.
    # Where it is a, {a, c} and {a, d} are, but many places can.
    source = baskets_of(*["abcde"] * 2, *["ab"] * 58, *["ac", "ad", "be"] * 58, *["c", "d", "f"] * 100, *"ab" * 60)
    policy = {"hide": [["a", "b"]], "min_support": 60, "hide_below": 1}
    assert pysan.sanitize(as_table(source), **policy)["lost"] == 1
    moved = pysan.sanitize(as_table(source), **policy, edit="move")
    assert (moved["lost"], moved["ghosts"]) == (0, 0)
