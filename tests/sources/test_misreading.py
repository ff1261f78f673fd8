"""The guard against a misread table, its flags, and the warning signs."""

import contextlib
import json
import os
import threading
from itertools import zip_longest

import pandas as pd
import pyarrow as pa
import pytest

import pysan
from pysan import InputError
from tests.helpers import as_baskets
from tests.saving import csv_text, read, save
from tests.sources.exports import (
    DOUBTFUL,
    LONG,
    RESPELLINGS,
    SUPPORT,
    THRESHOLD,
    first_lines,
    long_rows,
    records,
    respelled,
    shop,
)

BASKETS, SECRET = shop()
POLICY = {"hide": [SECRET], "min_support": THRESHOLD, "derived_views": "off"}
QUICK = {**POLICY, "method": "max-accuracy"}
PAIRS = [["caviar", "truffle"], *([f"a{c}", f"b{c}"] for c in "klmnop"), *[SECRET] * SUPPORT]


def table_of(rows, names=LONG):
    return pa.table(list(zip(*rows, strict=True)), names=names)


def support(source, **settings):
    return pysan.verify(source, **POLICY | settings)["patterns"][0]["support_after"]


def long_with(how):
    return table_of(long_rows(respelled(BASKETS, SECRET, RESPELLINGS[how])))


STOPS = {
    "two items a line": (
        lambda d: save(d, csv_text(PAIRS)),
        {"layout": "basket", "header": "no"},
        {"header": "yes", "layout": "long"},
    ),
    "two items a row": (lambda _: pd.DataFrame(PAIRS), {"layout": "basket"}, {"layout": "long"}),
    "blanks": (lambda d: DOUBTFUL["some ids blank"](BASKETS, d), {"blank_tids": "above"}, {"blank_tids": "none"}),
    "zeros": (
        lambda d: save(d, csv_text([LONG, *(row[:2] for row in first_lines(BASKETS, 0))])),
        {"blank_tids": "above"},
        {"blank_tids": "none"},
    ),
    "invisible": (lambda _: long_with("float"), {"spellings": "merge"}, {"spellings": "keep"}),
    "quantities": (lambda _: long_with("quantity before"), {"quantities": "drop"}, {"quantities": "keep"}),
    "ids start again": (
        lambda d: DOUBTFUL["baskets' ids start again"](BASKETS, d),
        {"tid": "none"},
        {"tid": "order_id"},
    ),
}


@pytest.mark.parametrize("case", STOPS)
def test_the_flags_that_a_stop_names_settle_it_either_way(tmp_path, case):
    write, other, taken = STOPS[case]
    source = write(tmp_path)
    with pytest.raises(InputError, match=f"may be misread.* support is {SUPPORT}") as stop:
        support(source)
    for flags in (other, taken):
        assert " ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items()) in str(stop.value)
    assert support(source, **other) == SUPPORT
    assert support(source, **taken) < THRESHOLD


def test_sanitize_and_plan_stop_too_and_blame_no_absent_item(tmp_path):
    with pytest.raises(InputError, match="--layout basket"):
        pysan.sanitize(save(tmp_path, csv_text(PAIRS)), **QUICK, out=tmp_path / "out.csv")
    with pytest.raises(InputError, match="--quantities drop"):
        pysan.plan(long_with("quantity after"), **QUICK, out=tmp_path / "plan.json")
    assert os.listdir(tmp_path) == ["data.csv"]


def test_a_plan_keeps_the_flag_and_its_release_hides_the_merged_secret():
    source = long_with("float")
    release = as_baskets(pysan.plan(source, **QUICK, spellings="merge").apply(source).release)
    assert sum(set(SECRET) <= items for items in release.values()) == THRESHOLD - 1
    assert set().union(*release.values()) == set().union(*BASKETS.values())


def test_a_second_spelling_stops_a_release_only_if_it_shows_the_secret():
    rows = [(n, item) for n in range(4) for item in ("007", "tea")] + [(9, "7"), (9, "tea"), (10, "1.10"), (10, "1.1")]
    policy = {"hide": [["007", "tea"]], "min_support": 3, "method": "max-accuracy"}
    with pytest.raises(InputError, match="'7' stands for '007'"):
        pysan.sanitize(table_of(rows), **policy)
    release = pysan.sanitize(table_of(rows), **policy, hide_below=2).release
    assert {"007", "7", "1.10", "1.1"} <= set(release["product"].to_pylist())


def test_a_selector_is_guarded_too(tmp_path):
    with pytest.raises(InputError, match="--blank-tids above"):
        pysan.verify(DOUBTFUL["some ids blank"](BASKETS, tmp_path), **POLICY | {"hide": ["tea, *"]})


def test_a_table_in_a_database_is_guarded(database):
    rows = [(tid, item) for tid, item, _ in first_lines(BASKETS, None)]
    database.put("blanks", rows)
    with pytest.raises(InputError, match="empty tid means the one above"):
        support(database.source, table="blanks", tid="tid", item="item")
    database.put("packed", [(tid, ", ".join(items)) for tid, items in BASKETS.items()])
    try:
        assert support(database.source, table="packed") == SUPPORT
    except InputError as error:
        assert "is a list that holds" in str(error)  # noqa: PT017
    database.put("records", [(tid, json.dumps(records(items))) for tid, items in BASKETS.items()])
    with contextlib.suppress(InputError):
        assert support(database.source, table="records") == SUPPORT
    database.put("pairs", PAIRS, "one TEXT, other TEXT")
    with pytest.raises(InputError, match="a basket of two items"):
        support(database.source, table="pairs")


def test_a_pipe_is_read_again_from_its_copy(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.csv")
    threading.Thread(target=pipe.write_text, args=[csv_text(PAIRS)], daemon=True).start()
    with pytest.raises(InputError, match="--layout basket"):
        support(pipe)


def test_letter_case_only_warns_with_the_merged_support():
    report = pysan.verify(table_of(long_rows(respelled(BASKETS, SECRET, str.title))), **POLICY)
    assert report.passed
    assert any(f"'tea' and 'Tea'. The support of jam, tea is then {SUPPORT}" in each for each in report["warnings"])


def test_tids_are_never_merged():
    rows = [
        (spelling.format(n), item) for n in range(SUPPORT) for spelling, item in zip(("{}", "0{}"), SECRET, strict=True)
    ]
    assert support(table_of([*rows, ("x", "a"), ("x", "b")])) == 0


@pytest.mark.parametrize(
    ("rows", "settings", "sign"),
    [
        ([(1, "a"), (1, "b")], {}, "No item of the secret jam, tea occurs"),
        ([(n, SECRET[n % 2]) for n in range(30)], {}, "Each of the 30 baskets has one item"),
        ([(n % 2, f"tea{n or ''}") for n in range(200)], {}, "Only 2 of the baskets hold 200 of the 200 rows"),
        ([(None, "tea")] * 9 + [(1, "tea"), (1, "jam")], {}, "9 rows have an item and no tid"),
        ([("4.5E+12", "tea"), ("4.5E+12", "jam")], {"tid": "order_id"}, "look rounded"),
    ],
)
def test_a_warning_sign_is_in_the_verdict(rows, settings, sign):
    report = pysan.verify(table_of(rows), **POLICY | settings)
    assert [sign in each for each in report["warning_signs"]] == [True]
    assert report["warning_signs"][0] in report["warnings"]


def test_a_table_that_is_read_rightly_draws_no_doubt():
    names = {"figs": "tea, green", "kale": "jam 2", "rice": "4 x 4"}
    rows = [(tid, names.get(item, item)) for tid, item in long_rows(BASKETS)]
    report = pysan.sanitize(table_of([*rows, *rows, (None, "tea"), (None, "jam")]), **QUICK)
    assert (report["warnings"], report["warning_signs"]) == ([], [])


AB = {"1": {"a", "b"}, "2": {"b"}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tid,item\n1,a\n\f1,b\n\f\n2,b\n", AB),
        ('"\ufeff1",a\n1,b\n2,b\n', AB),
        ('\ufefftid,item\n1,"a\n\ufeffb"\n\ufeff2,b\n', {"1": {"a\n\ufeffb"}, "2": {"b"}}),
        ("tid,item\n1,a\n1,b\n1 Total,2\n2,b\n2 Total,1\nGrand Total,3\n", AB),
        ("tid,item\n1e+05,a\n100001,b\n", {"1e+05": {"a"}, "100001": {"b"}}),
        ("tid,Total,All\n1,1,1\n2,0,1\n", {"1": {"Total", "All"}, "2": {"All"}}),
        ("tid,a,b,Grand\u00a0Total\n1,1,1,2\n2,,3,3\n3,,,\nGrand\u00a0Total,1,4,5\n", AB),
        ("tid,items\n1,\"['a',\u00a0'b']\"\n2,['b']\n", AB),
        ("tid,items\n1,a,b\ntid,items\n2,b\n", AB),
    ],
)
def test_what_is_no_data_is_left_out_and_no_more(tmp_path, text, expected):
    assert read(save(tmp_path, text)) == expected


def test_files_with_one_header_line_may_differ_below_it(tmp_path):
    save(tmp_path, "tid,item\n1,a\n", "1.csv"), save(tmp_path, "tid,item\n---,----\n1,b\n2,b\n", "2.csv")
    assert read(tmp_path) == AB


def test_a_header_that_comes_again_in_another_order_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds the heading 'item'"):
        read(save(tmp_path, csv_text([["tid", "item"], *long_rows(BASKETS), ["item", "tid"], ["tea", 1]])))


def test_a_word_for_a_missing_tid_is_a_blank_once_that_is_said(tmp_path):
    file = save(tmp_path, "tid,item\n1,a\nNA,b\n2,b\n")
    assert read(file, blank_tids="above") == AB
    assert read(file, blank_tids="none") == {"1": {"a"}, "2": {"b"}}


def test_the_fields_of_line_items_can_be_kept(tmp_path):
    source = save(
        tmp_path, '{"id": 1, "shop": "x", "lines": [{"id": 5, "product": {"sku": "a"}, "qty": 2}]}', "o.jsonl"
    )
    release = pysan.sanitize(source, hide=["a"], min_support=2, item="sku", keep=["qty", "shop"], method="max-accuracy")
    assert release.release.to_pylist() == [{"id": 1, "sku": "a", "qty": 2, "shop": "x"}]


def test_a_count_with_a_tids_name_is_doubted():
    rows = [(tid, 1 + n * 7 % 25, item) for n, (tid, item) in enumerate(long_rows(BASKETS))]
    source = table_of(rows, ["sale", "basket", "product"])
    with pytest.raises(InputError, match=r"basket a count.*--tid sale"):
        support(source)
    assert support(source, tid="sale") == SUPPORT


def test_small_tids_in_a_table_that_is_sorted_otherwise_are_not_doubted():
    rows = sorted((item, n, item.upper()) for n, items in enumerate(BASKETS.values()) for item in items)
    assert pysan.sanitize(table_of(rows, ["product", "basket", "label"]), **QUICK)["warnings"] == []


def test_tids_that_are_now_and_then_floats_stop_a_run():
    source = table_of(
        [(f"{n}{'.0' * (k % 2)}", item) for n, b in enumerate(BASKETS.values()) for k, item in enumerate(b)]
    )
    with pytest.raises(InputError, match=rf"the tid 0\.0 stands for 0,.* support is {SUPPORT}.*--spellings keep"):
        support(source)
    assert support(source, spellings="keep") < SUPPORT


@pytest.mark.parametrize("mark", [",", "\u202f"])
def test_a_number_in_thousands_stands_for_the_plain_one(mark):
    source = table_of([(n, f"1{mark * (n % 2)}00{k}") for n in range(SUPPORT) for k in (1, 2)])
    with pytest.raises(InputError, match="--spellings merge"):
        support(source, hide=[["1001", "1002"]])
    assert support(source, hide=[["1001", "1002"]], spellings="merge") == SUPPORT


@pytest.mark.parametrize(
    ("form", "everywhere"),
    [("{1}x{0}", False), ("{}x{}", False), ("{}-{}", True), ("{} ({} kg)", True), ("{} (Qty: {}, SKU: 7)", False)],
)
def test_a_quantity_without_a_clear_mark(form, everywhere):
    rows = [
        (tid, form.format(item, 1 + n % 3) if everywhere or (item == "tea" and n % 3) else item)
        for n, (tid, item) in enumerate(long_rows(BASKETS))
    ]
    with pytest.raises(InputError, match="--quantities drop"):
        support(table_of(rows))
    assert support(table_of(rows), quantities="drop") == SUPPORT


@pytest.mark.parametrize("last", [" and ", ", and ", " & "])
def test_a_list_whose_last_item_follows_and(last):
    rows = [(tid, last.join(filter(None, (", ".join(b[:-1]), b[-1])))) for tid, b in BASKETS.items()]
    with pytest.raises(InputError, match=f"support is {SUPPORT}.*one kind of separator"):
        support(table_of(rows, ["order_id", "items"]))


def test_blanks_below_receipt_numbers_that_start_again(tmp_path):
    rows = [
        ("" if k or n % 10 else f"day {n // 10}", "" if k else 1 + n % 10, item)
        for n, items in enumerate(BASKETS.values())
        for k, item in enumerate(items)
    ]
    source = save(tmp_path, csv_text([("date", "receipt", "product"), *rows]))
    with pytest.raises(InputError, match="--blank-tids above, and --tid"):
        support(source)
    assert support(source, tid=["date", "receipt"], blank_tids="above") == SUPPORT


def test_an_id_on_each_orders_last_line_stops_a_run():
    source = table_of([row[:2] for row in reversed(first_lines(BASKETS, None))])
    with pytest.raises(InputError, match="may be misread"):
        support(source, min_support=SUPPORT)
    assert support(source, blank_tids="none") == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n\n".join("\n".join(items) for items in BASKETS.values()), "an empty line after each basket"),
        (csv_text([BASKETS, *zip_longest(*BASKETS.values())]), "a basket in each column"),
        (csv_text(zip_longest(*BASKETS.values())), "a basket in each column"),
    ],
    ids=["blocks", "columns", "columns without ids"],
)
def test_baskets_that_run_down_the_page_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*--layout basket"):
        read(save(tmp_path, text))
    assert read(save(tmp_path, text), layout="basket")


def only_the_baskets(source):
    return sorted(map(sorted, read(source).values())) == sorted(map(sorted, BASKETS.values()))


def test_each_orders_row_of_totals_is_no_item():
    assert only_the_baskets(
        table_of([(tid, item) for tid, b in BASKETS.items() for item in (*b, "Subtotal", "Total:")])
    )
    assert read(table_of([*long_rows(BASKETS), (7, "Total")]))["7"] >= {"Total"}


@pytest.mark.parametrize("form", ["{items},{amount}", "{tid},{date},{items}", "{tid},{date},{amount},{items}"])
def test_an_orders_date_and_amount_are_no_items(tmp_path, form):
    lines = (
        form.format(tid=1000 + n, date=f"2024-01-0{1 + n % 9}", amount=f"{2.5 * len(items):.2f}", items=",".join(items))
        for n, items in enumerate(BASKETS.values())
    )
    assert only_the_baskets(save(tmp_path, "\n".join(lines)))


@pytest.mark.parametrize("label", [[], [""], [1040]])
def test_a_pivot_tables_totals_need_no_label(tmp_path, label):
    items = sorted(set().union(*BASKETS.values()))
    rows = [[*(int(item in b) for item in items), len(b), 2.5 * len(b)] for b in BASKETS.values()]
    sums = [*label, *map(sum, zip(*rows, strict=True))]
    rows = [[1000 + n] * len(label) + row for n, row in enumerate(rows)]
    assert only_the_baskets(save(tmp_path, csv_text([["order_id"] * len(label) + items + ["n", "Total"], *rows, sums])))
