"""--value, --max-value-change and never_edit."""

import pytest

import pysan
from tests.editing.order_lines import Line, lines_of, order_lines, slow, table_of

POLICY = {"tid": "tid", "item": "item", "keep_all": True, "hide": [["a", "b"]], "min_support": 8}
VALUE = "quantity * price"
METHODS = [slow("min-loss"), "max-frequency", slow("min-frequency")]


def total(lines, item=None):
    return sum(line.quantity * line.price for line in lines if item in (None, line.item))


def test_the_cheapest_of_equally_harmless_edits_is_taken_and_reported():
    source = [Line(tid, item, 1, "u", tid + 1, {"a": 100, "b": 3}[item]) for tid in range(10) for item in "ab"]
    source += [Line(tid, "ab"[tid % 2], 1, "u", 1, 1) for tid in range(10, 30)]
    report = pysan.sanitize(table_of(source), **POLICY, value=VALUE)
    assert (
        report["value"]
        == [total(source), total(source) - 3 * (1 + 2 + 3)]
        == [total(source), total(lines_of(report.release))]
    )
    assert report["item_changes"] == [
        {"item": "b", "support_before": 20, "support_after": 17, "value_before": 175, "value_after": 157}
    ]
    assert any("--edit move" in line for line in report["notices"])


@pytest.mark.parametrize("method", METHODS)
def test_no_item_loses_more_than_its_share(method):
    source = order_lines(0)
    release = lines_of(
        pysan.sanitize(table_of(source), **POLICY, value=VALUE, max_value_change="25%", method=method).release
    )
    assert all(4 * total(release, item) >= 3 * total(source, item) for item in "ab")
    with pytest.raises(pysan.PolicyNotMetError, match="max-value-change"):
        pysan.sanitize(table_of(source), **POLICY, value=VALUE, max_value_change="1%", method=method)


@pytest.mark.parametrize("edit", ["delete", "move"])
@pytest.mark.parametrize("method", METHODS)
def test_the_rows_of_never_edit_stay(method, edit):
    source = order_lines(0)
    release = lines_of(pysan.sanitize(table_of(source), **POLICY, never_edit=["a"], method=method, edit=edit).release)
    assert sorted((x.tid, x.quantity) for x in release if x.item == "a") == sorted(
        (x.tid, x.quantity) for x in source if x.item == "a"
    )
    with pytest.raises(pysan.PolicyNotMetError, match="a, b"):
        pysan.sanitize(table_of(source), **POLICY, never_edit=["a", "b"], method=method, edit=edit)


def test_verify_holds_a_release_to_both_limits():
    source = order_lines(0)
    release = table_of([line for line in source if line.item != "a"])
    report = pysan.verify(
        release, original=table_of(source), **POLICY, never_edit=["a"], value=VALUE, max_value_change=0.5
    )
    failed = [check["check"] for check in report["checks"] if check["status"] == "failed"]
    assert failed == ["never-edit", "max-value-change"]


def test_a_misspelt_item_in_never_edit_is_refused():
    with pytest.raises(pysan.InputError, match="never_edit: the data has no item 'aa'"):
        pysan.sanitize(table_of(order_lines(0)), **POLICY, never_edit=["aa"])
