"""--edit replace, and the attributes that it finds."""

import random

import numpy as np
import pyarrow as pa
import pytest

import pysan
from pysan.editing.attributes import group_items
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of, figures, random_baskets

ATTRIBUTES = ["aek", "bfm", "cg", "dhno", "z"]
QUICK = {"edit": "replace", "method": "min-frequency"}


def records(seed, count=80, missing=0.0):
    draw = random.Random(seed)
    return {
        tid: {draw.choice(values[0] + values) for values in ATTRIBUTES if values == "z" or draw.random() >= missing}
        for tid in range(count)
    }


def attributes_of(basket):
    return sorted(values for values in ATTRIBUTES for item in basket if item in values)


@pytest.mark.parametrize(
    ("seed", "method", "missing"),
    [(0, "min-loss", 0), (1, "min-loss", 0.1), (2, "max-frequency", 0), (3, "random", 0.1)],
)
def test_secrets_are_hidden_and_each_basket_keeps_its_attributes(seed, method, missing):
    source, secrets = records(seed, missing=missing), [["a", "b"], ["c", "d", "z"], ["e"]]
    report = pysan.sanitize(as_table(source), hide=secrets, min_support="12%", edit="replace", method=method)
    release = as_baskets(report.release)
    assert {tid: attributes_of(b) for tid, b in release.items()} == {tid: attributes_of(b) for tid, b in source.items()}
    expected = oracle.judge(source, release, secrets, "12%")
    assert figures(report, expected) == expected
    assert (report["exposed"], report["replaced"]) == (0, expected["deleted"])
    assert not report["warnings"]


@pytest.mark.parametrize("missing", [0, 0.08])
def test_attributes_are_found_where_a_common_value_of_another_would_fit(missing):
    # b never meets a, and is commoner than a's true companions e and k.
    draw = random.Random(0)
    rows = [draw.choice(["af", "am", "af", "am", "eb", "kb", "eb", "kb", "ef", "km", "em", "kf"]) for _ in range(900)]
    matrix = np.array([[item in row and draw.random() >= missing for item in "abefkm"] for row in rows], dtype=int)
    together = matrix.T @ matrix
    assert group_items(together == 0, together.diagonal(), len(rows), "abefkm") == [[0, 2, 4], [1, 3, 5]]


def test_the_replacement_is_likely_given_the_rest():
    # Where a is not, c goes with e and g with k.
    source = baskets_of(*["abc", "abg"] * 4, *["ebc", "kbg", "efc", "kfg"] * 10, *["afc", "afg"] * 5)
    report = pysan.sanitize(as_table(source), hide=[["a", "b"]], min_support=3, **QUICK)
    changed = ["".join(sorted(basket)) for tid, basket in as_baskets(report.release).items() if basket != source[tid]]
    assert (len(changed), set(changed)) == (6, {"bce", "bgk"})


def test_a_replaced_row_takes_the_columns_of_its_new_item():
    rows = [(tid, item, item.upper(), tid % 7) for tid, basket in records(0).items() for item in sorted(basket)]
    source = pa.table(dict(zip(["tid", "item", "name", "site"], zip(*rows, strict=True), strict=True)))
    report = pysan.sanitize(source, tid="tid", item="item", keep_all=True, hide=[["a", "b"]], min_support=8, **QUICK)
    assert report["replaced"]
    assert all(r["name"] == r["item"].upper() and r["site"] == r["tid"] % 7 for r in report.release.to_pylist())


def test_the_policy_may_name_the_attributes():
    # Too few baskets have a colour for it to be found.
    source = {
        tid: basket | ({"red"} if tid < 10 else {"tan"} if tid < 13 else set()) for tid, basket in records(0).items()
    }
    policy = {"hide": [["red"]], "min_support": 8, **QUICK}
    with pytest.raises(pysan.PolicyNotMetError, match="no attribute has another value for red"):
        pysan.sanitize(as_table(source), **policy)
    report = pysan.sanitize(as_table(source), **policy, attributes={"colour": ["red", "tan"]})
    assert oracle.support(as_baskets(report.release), ["tan"]) == 6
    with pytest.raises(pysan.InputError, match="not the values of one attribute"):
        pysan.sanitize(as_table(source), **policy, attributes=[["red", "a"]])


def test_data_without_attributes_is_refused():
    with pytest.raises(pysan.InputError, match="None was found"):
        pysan.sanitize(as_table(random_baskets(0)), hide=[["a", "b"]], min_support=3, **QUICK)


def test_verify_finds_a_basket_that_lost_its_value():
    source, policy = records(0), {"hide": [["a", "b"]], "min_support": 8}
    deleted = pysan.sanitize(as_table(source), **policy, method="random").release
    assert "lost a value" in pysan.verify(deleted, original=as_table(source), **policy, edit="replace")["faults"][0]
