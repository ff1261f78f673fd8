"""Releases in each layout and format."""

import csv

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pysan
from pysan import InputError
from pysan.policy.policy import load_policy
from pysan.publishing.export import write_release
from pysan.sources.read import open_baskets
from tests.helpers import as_table
from tests.saving import as_text, read, save

AWKWARD = [
    "1.10",
    "007",
    "7",
    "NA",
    "=1+1",
    "'=1+1",
    "-5",
    "@a",
    "#1",
    "%s",
    "{x}",
    "a,b",
    'q"',
    "x;y",
    "Milk",
    "milk",
    "чай",
]
SPACED = [" a", "a ", "a\tb", "x\ny", "x\r\ny", "'; DROP TABLE t", "\ufeffb", "\x1ab", "\u00a0"]
FORMS = [(".dat", None), *((s, layout) for s in (".csv", ".parquet") for layout in ("long", "basket", "onehot"))]


def export(source, file, **settings):
    policy = load_policy(None, {"out": file, **settings})
    with open_baskets(source, policy) as baskets, write_release(baskets, file, policy):
        return file


@pytest.mark.parametrize(("suffix", "layout"), FORMS)
@settings(phases=[Phase.generate], max_examples=6)
@given(data=st.data())
def test_any_release_reads_back_the_same(tmp_path_factory, suffix, layout, data):
    names = st.sampled_from(AWKWARD if suffix == ".dat" else AWKWARD + SPACED)
    baskets = dict(enumerate(data.draw(st.lists(st.sets(names, min_size=1), min_size=1, max_size=5)), 1))
    file = export(as_table(baskets), tmp_path_factory.mktemp("out") / f"out{suffix}", out_layout=layout)
    has_no_header = suffix == ".dat" or (suffix, layout) == (".csv", "basket")
    told = {"layout": "basket", "header": "no", "separator": " " if suffix == ".dat" else ","} if has_no_header else {}
    found = read(file, **told)
    assert [found[tid] for tid in sorted(found, key=int)] == list(baskets.values())
    assert has_no_header or found == as_text(baskets)


@pytest.mark.parametrize(
    ("name", "layout", "text"),
    [
        ("x.csv", None, "tid,item\n2,9\n2,10\n2,10\n10,9\n"),
        ("x.csv", "basket", "9,10\n9\n"),
        ("x.csv", "onehot", "tid,9,10\n2,1,1\n10,1,0\n"),
        ("x.dat", None, "9 10\n9\n"),
    ],
)
def test_numbers_from_text_are_sorted_as_numbers(tmp_path, name, layout, text):
    source = save(tmp_path, "tid,item\n10,9\n2,10\n2,9\n2,10\n")
    assert export(source, tmp_path / name, out_layout=layout).read_text() == text


@pytest.mark.parametrize(("suffix", "layout"), FORMS)
def test_a_release_with_a_tid_of_two_columns_verifies(tmp_path, suffix, layout):
    rows = [(who, day, item) for who in (7, 8) for day in ("mon", "tue") for item in ("a", "b", "c", "c")][1:]
    source = pa.table([*zip(*rows, strict=True)], ["who", "the day", 'a"b'])
    goal = {"hide": ["a, b"], "min_support": 2}
    columns, out = {"tid": ["who", "the day"], "item": 'a"b'}, tmp_path / f"out{suffix}"
    pysan.sanitize(source, **goal, **columns, method="max-accuracy", out=out, out_layout=layout)
    report = pysan.verify(out, original=source, **goal, **columns)
    assert report.passed
    if suffix == ".dat" or (suffix, layout) == (".csv", "basket"):
        assert sum(map(len, read(out).values())) == 9
    else:
        assert report["deleted"] == 2


def test_no_cell_becomes_a_formula_without_the_user_s_say(tmp_path):
    source = pa.table({"=t": ["+a", "b"], "item": ["=1+1", "-5"], "note": ["@x", "-y"]})
    columns = {"tid": "=t", "item": "item", "keep_all": True}
    cells = list(csv.reader(export(source, tmp_path / "a.csv", **columns).read_text().splitlines()))
    assert cells == [["'=t", "item", "note"], ["'+a", "'=1+1", "'@x"], ["b", "-5", "'-y"]]
    text = export(source, tmp_path / "b.csv", allow_formulas=True, **columns).read_text()
    assert text == "=t,item,note\n+a,=1+1,@x\nb,-5,-y\n"
    pysan.mine(as_table({1: {"=1+1"}}), min_support=1, out=tmp_path / "mined.csv")
    assert (tmp_path / "mined.csv").read_text() == "items,support\n'=1+1,1\n"


@pytest.mark.parametrize(
    ("item", "name", "settings", "message"),
    [
        ("oat milk", "x.dat", {}, "cannot hold 'oat milk'"),
        ("a\u2028b", "x.dat", {}, "cannot hold"),
        ("a\0", "x.csv", {}, "does not read back"),
        ("tid", "x.csv", {"out_layout": "onehot"}, "tid column's name"),
        ("a", "x.dat", {"keep_all": True}, "kept columns"),
        ("a", "x.csv", {"keep": "note", "out_layout": "basket"}, "kept columns"),
    ],
)
def test_a_format_that_cannot_hold_the_release_is_refused(tmp_path, item, name, settings, message):
    source = pa.table({"tid": [1], "item": [item], "note": [0]})
    with pytest.raises(InputError, match=message):
        pysan.sanitize(source, hide=[[item]], min_support=2, method="max-accuracy", out=tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


def test_baskets_that_look_like_a_table_get_a_warning(tmp_path, caplog):
    export(as_table({1: {"a", "b"}, 2: {"c", "d"}}), tmp_path / "x.csv", out_layout="basket")
    assert "--layout basket --header no" in caplog.text


def test_parquet_keeps_names_and_types(tmp_path):
    source = pa.table(
        {"Line Item": pa.array([7], pa.int16()), "order": pa.array([b"\x01"]), "at": pa.array([0], pa.date32())}
    )
    released = pq.read_table(export(source, tmp_path / "x.parquet", item="line item", keep="at"))
    assert released.column_names == ["order", "Line Item", "at"]
    assert released.schema.types == [pa.binary(), pa.int16(), pa.date32()]
