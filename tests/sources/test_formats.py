"""Folders, globs, Parquet, workbooks, ARFF, JSON and frames."""

import datetime
import os

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pysan
from pysan import InputError
from pysan.sources.formats.paths import refuse_inside
from tests.helpers import as_table
from tests.saving import as_text, read, save, save_as, save_workbook

AB = {"1": {"a", "b"}, "2": {"b"}}
NAMES = [
    "1.10",
    "1.1",
    "007",
    "7",
    "NA",
    "null",
    "a,b",
    'q"r',
    "'; DROP TABLE t",
    "<script>",
    "=1+1",
    "{x}",
    "%s",
    "чай",
]
TABLES = st.lists(
    st.sets(st.sampled_from([*NAMES, "Milk", "milk", "x;y", "oat milk"]), min_size=1), min_size=1, max_size=6
)


@pytest.mark.parametrize("suffix", [".csv", ".tsv.gz", ".parquet", ".xlsx", ".jsonl"])
@pytest.mark.parametrize("layout", ["long", "basket", "onehot"])
@settings(phases=[Phase.generate], max_examples=5)
@given(TABLES)
def test_any_table_reads_back_the_same(tmp_path_factory, layout, suffix, table):
    baskets = dict(enumerate(table, 1))
    file = save_as(tmp_path_factory.mktemp("saved"), baskets, layout, suffix)
    # A few lines of odd names do not show that they are baskets.
    told = {"layout": "basket", "header": "no", "separator": "tab" if "tsv" in suffix else ","}
    assert read(file, **(told if layout == "basket" else {})) == as_text(baskets)


def write(file, **columns):
    file.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), file)
    return file


def test_a_folder_or_glob_is_one_table(tmp_path):
    save(tmp_path, "tid,item\n1,a\n", "in/1.csv")
    save(tmp_path, "ITEM;TID\r\nb;1\r\nb;2\r\n".encode("utf-16"), "in/more/2.CSV")
    for name in ("README.txt", "_SUCCESS", ".1.csv", "empty.csv", "_temporary/1.csv"):
        save(tmp_path, "" if name == "empty.csv" else "tid,item\n9,z\n", f"in/{name}")
    assert read(tmp_path / "in") == AB
    assert read(f"{tmp_path}/in/*.csv") == {"1": {"a"}}
    write(tmp_path / "in/3.parquet", tid=[3], item=["c"])
    with pytest.raises(InputError, match="several formats"):
        read(tmp_path / "in")


def test_line_numbers_run_on_through_a_folder(tmp_path):
    save(tmp_path, "a b\n", "1.dat"), save(tmp_path, "b\n", "2.dat")
    assert read(tmp_path) == AB


def test_a_part_without_the_item_column_is_refused(tmp_path):
    write(tmp_path / "p/1.parquet", tid=[1], item=["a"]), write(tmp_path / "p/2.parquet", tid=[1], thing=["b"])
    save(tmp_path, "tid,item\n1,a\n", "c/1.csv"), save(tmp_path, "tid,thing\n1,b\n", "c/2.csv")
    for folder in "pc":
        with pytest.raises(InputError, match=r"2\.\w+ has no column item"):
            read(tmp_path / folder)


def test_only_folders_below_the_source_are_partitions(tmp_path):
    root = tmp_path / "item=wrong"
    write(root / "p/tid=007/1.parquet", item=["a"]), write(root / "p/tid=7/0", item=["b"])
    save(root, "item\na\n", "c/tid=007/1.csv"), save(root, "item\nb\n", "c/tid=7/1.csv")
    assert read(root / "p") == read(f"{root}/p/*/*") == read(root / "c") == {"007": {"a"}, "7": {"b"}}
    assert read(write(root / "one.parquet", foo=[1], bar=["a"])) == {"1": {"a"}}


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dat"])
def test_glob_characters_in_a_name_stand_for_themselves(tmp_path, suffix):
    for folder, name, basket in (("it's [1]", "a*", {"a", "b"}), ("it's 1", "ab", {"z"})):
        (tmp_path / folder).mkdir()
        file = tmp_path / folder / f"{name}{suffix}"
        pysan.sanitize(as_table({1: basket}), hide=[[min(basket)]], min_support=2, method="max-accuracy", out=file)
    expected = {"1": {"a", "b"}}
    assert read(tmp_path / f"it's [1]/a*{suffix}") == read(tmp_path / "it's [1]") == expected
    assert read(tmp_path / f"it's [1]/*{suffix}") == expected


def test_an_output_may_not_join_its_source(tmp_path):
    save(tmp_path, "", "in/1.csv"), save(tmp_path, "", "other/1.csv")
    os.link(tmp_path / "in/1.csv", tmp_path / "link.csv")
    for source, out in [("in", "in/1.csv"), ("in", "in/x.parquet"), ("*/?.csv", "in/2.csv"), ("in", "link.csv")]:
        with pytest.raises(InputError, match="files of the source"):
            refuse_inside(tmp_path / out, "--out", str(tmp_path / source))
    for source, out in [("in", "in/report.json"), ("in/*.csv", "in/x.parquet"), ("in", "other/1.csv")]:
        refuse_inside(tmp_path / out, "--out", str(tmp_path / source))


@pytest.mark.parametrize(
    ("name", "content", "source", "message"),
    [
        ("sales.csv", "", "sale.csv", "no file .*Did you mean 'sales.csv'"),
        ("x.pdf", "", "x.pdf", "Cannot tell the format"),
        ("x.parquet", "PAR1...", "x.parquet", "cut short"),
        ("x.parquet", "PAR1 not a footer PAR1", "x.parquet", "x.parquet"),
        ("x.xlsx", "tid,item", "x.xlsx", "as a workbook"),
        ("t/_delta_log/0.json", "", "t", "Delta"),
        ("x.jsonl", '{"tid": 1, "item": "a"}\n{"tid": 1,\n', "x.jsonl", "line 2 is not JSON"),
        ("x.jsonl", '{"tid": 1, "items": [{"a": 1, "b": 2}]}', "x.jsonl", "--item one of: a, b"),
        ("x.arff", "@attribute a {t}\n@data\nt,t\n", "x.arff", "line 3: the row has 2 values"),
        ("x.arff", "@attribute a {t}\n@data\nu\n", "x.arff", "line 3: 'u' is not a value of a"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, name, content, source, message):
    save(tmp_path, content, name)
    with pytest.raises(InputError, match=message):
        read(tmp_path / source)


def test_a_workbook_s_table_is_found_among_notes(tmp_path):
    rows = [[], [None, "Sales"], [], [None, "Order", "SKU"], [None, 1, 85123], [None, 1.0, " 007 "], [], [None, 2, 1.5]]
    file = save_workbook(tmp_path / "x.XLSX", notes=[["Made by", "Ann"]], sales=rows)
    assert read(file) == {"1": {"85123", "007"}, "2": {"1.5"}}
    file = save_workbook(file, may=rows, june=[["tid", "item"], [datetime.datetime(2024, 6, 1), "a"]])
    with pytest.raises(InputError, match="--table one of: may, june"):
        read(file)
    assert read(file, table="June") == {"2024-06-01": {"a"}}


@pytest.mark.parametrize(
    ("attributes", "data", "expected"),
    [
        (["a {t}", "'b' { t}", "total {low, high} % class"], "t,t,low\n% note\n?, t,high", AB),
        (["a {0,1}", "b numeric", "c {f,t}"], "{0 1, 1 3}\n{1 1, 2 f}", AB),
        (["a {t}", "b {t}"], "{0 t, 1 t}\n{1 t}", AB),
        (["tid numeric", "item string"], "1,a\n1,'b'\n2,b", AB),
        (["sky {sunny,'it\\'s wet'}", "day {mon,tue}", "play {yes,no}"], "'it\\'s wet',?,no",
         {"1": {"sky=it's wet", "play=no"}}),
    ],
)  # fmt: skip
def test_arff(tmp_path, attributes, data, expected):
    text = "".join(["% title\n@RELATION r\n", *(f"@ATTRIBUTE {each}\n" for each in attributes), "@DATA\n", data])
    assert read(save(tmp_path, text, "x.arff")) == expected


def test_json_numbers_and_dates_stay_as_written(tmp_path):
    text = '{"tid": "2024-01-01T00:00", "items": [1.10, 1.1, "007", null], "more": {"a": 1}}'
    expected = {"2024-01-01T00:00": {"1.10", "1.1", "007"}}
    assert read(save(tmp_path, text, "x.jsonl")) == read(save(tmp_path, f"[\n{text}\n]", "x.json")) == expected


LONG = {"tid": [1, 1, 2], "item": ["a", "b", "b"]}
FRAMES = {
    "arrow": lambda: pa.table(LONG),
    "arrow stream": lambda: pa.table(LONG).to_reader(),
    "polars": lambda: pl.DataFrame(LONG).with_columns(pl.col("item").cast(pl.Categorical)),
    "polars lazy lists": lambda: pl.LazyFrame({"foo": [1, 2], "bar": [["a", "b"], ["b"]]}),
    "pandas": lambda: pd.DataFrame(LONG).astype({"item": "category"}),
    "pandas filtered": lambda: pd.DataFrame({"foo": LONG["tid"], "bar": LONG["item"]}, index=[9, 3, 4]),
    "pandas indexed": lambda: pd.DataFrame(LONG).set_index("tid"),
    "pandas crosstab": lambda: pd.crosstab(pd.Series(LONG["tid"], name="bon"), pd.Series(LONG["item"])),
    "pandas sparse": lambda: pd.DataFrame({"a": [True, False], "b": [True, True]}).astype(pd.SparseDtype(bool)),
    "pandas ragged": lambda: pd.DataFrame([["a", "b", "a"], ["b"]]),
    "pandas sets": lambda: pd.DataFrame({"items": [{"a", "b"}, {"b"}]}),
    "quantities": lambda: pa.table({"a": [2.0, float("nan")], "b": [1, 3], "c": [None, 0]}),
}


@pytest.mark.parametrize("frame", FRAMES)
def test_frames(frame):
    assert read(FRAMES[frame]()) == AB


def test_a_frame_may_mix_numbers_and_text_and_have_nan():
    assert read(pd.DataFrame({"tid": [1, 1, 1], "item": [7, "7A", None]})) == {"1": {"7", "7A"}}
    assert read(pa.table({"tid": [1.0, float("nan")], "item": ["a", "b"]})) == {"1.0": {"a"}}


def test_anything_else_is_refused():
    with pytest.raises(InputError, match="Cannot read a dict"):
        read(LONG)


def test_a_release_whose_tid_parts_became_one_pseudonym_is_read_beside_its_original(monkeypatch):
    monkeypatch.setenv("PYSAN_KEY", "a key that is long enough")
    source = pa.table({"who": [1, 1, 2, 2], "day": [5, 5, 5, 5], "what": ["a", "b", "a", "b"], "n": [1, 1, 1, 1]})
    policy = {"tid": "who,day", "item": "what", "tids": "pseudonyms", "hide": ["a, b"], "min_support": 2}
    release = pysan.sanitize(source, **policy, keep_all=True, method="max-accuracy").release
    assert pysan.verify(release, original=source, **policy)["deleted"] == 1
