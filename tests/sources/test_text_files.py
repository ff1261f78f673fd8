"""Text files as people save them."""

import bz2
import csv
import gzip
import json
import logging
import tempfile

import pyarrow.parquet as pq
import pytest

import pysan
from pysan import InputError
from tests.saving import csv_text, read, save

ROWS = [["receipt", "product"], [1, "crème"], [1, "whole milk"], [2, "crème"], [3, "tea, green"], [3, "whole milk"]]
BASKETS = {"1": {"crème", "whole milk"}, "2": {"crème"}, "3": {"tea, green", "whole milk"}}

WAYS = {
    "utf-8 mark": lambda rows: csv_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: csv_text(rows, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16be mark": lambda rows: ("\ufeff" + csv_text(rows)).encode("utf-16-be"),
    "utf-16le bare": lambda rows: csv_text(rows).encode("utf-16-le"),
    "cp1252": lambda rows: csv_text(rows, delimiter=";").encode("cp1252"),
    "bars": lambda rows: csv_text(rows, delimiter="|"),
    "spaces": lambda rows: csv_text(rows, delimiter=" "),
    "cr": lambda rows: csv_text(rows, lineterminator="\r"),
    "mixed line ends": lambda rows: csv_text(rows[:3], lineterminator="\r\n") + csv_text(rows[3:]),
    "no last line end": lambda rows: csv_text(rows).rstrip(),
    "all quoted": lambda rows: csv_text(rows, quoting=csv.QUOTE_ALL),
    "spaces around": lambda rows: csv_text([[f" {c} " for c in row] for row in rows], delimiter=";"),
    "spaces before quotes": lambda rows: csv_text(rows, quoting=csv.QUOTE_ALL).replace('","', '" ,  "'),
    "title": lambda rows: "Sales, by order\n\n" + csv_text(rows),
    "details": lambda rows: "Exported,2024-01-05\nBy,Ann\n,\n" + csv_text(rows),
    "underlined header": lambda rows: csv_text([rows[0], ["--", "-------"], *rows[1:]]),
    "markdown": lambda rows: "".join(f"| {tid} | {item} |\n" for tid, item in [rows[0], ["--:", ":---"], *rows[1:]]),
    "sep line": lambda rows: "sep=;\n" + csv_text(rows, delimiter=";"),
    "empty rows": lambda rows: "\n" + csv_text(rows[:3]) + "\n  \n,\n" + csv_text(rows[3:]) + ",\n\n",
    "trailing separator": lambda rows: csv_text([[*row, ""] for row in rows]),
    "leading separator": lambda rows: csv_text([["", *row] for row in rows]),
    "joined files": lambda rows: csv_text([*rows[:3], rows[0], *rows[3:]]),
    "joined with marks": lambda rows: "\ufeff" + csv_text(rows[:3]) + "\ufeff" + csv_text([rows[0], *rows[3:]]),
    "joined in utf-16": lambda rows: csv_text(rows[:3]).encode("utf-16") + csv_text(rows[3:]).encode("utf-16"),
    "ctrl-z": lambda rows: csv_text(rows).rstrip() + "\x1a",
    "gzip": lambda rows: gzip.compress(csv_text(rows).encode("utf-16")),
    "bzip2": lambda rows: bz2.compress(csv_text(rows).encode()),
}


@pytest.mark.parametrize("header", [["receipt", "product"], ["BON", "WARE"]])
@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_reads_alike(tmp_path, way, header):
    assert read(save(tmp_path, WAYS[way]([header, *ROWS[1:]]), "DATA.CSV")) == BASKETS


def test_the_sample_gives_one_release_however_it_is_saved(shop, tmp_path):
    rows = list(csv.reader((shop / "shop.csv").read_text().replace("beer", "bière").splitlines()))[:1500]
    secrets = (shop / "secrets.txt").read_text().replace("beer", "bière")
    hides = [secrets.replace("\n", "\r\n").encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")]

    def release(table, hide):
        out = tmp_path / "out.parquet"
        policy = save(tmp_path, 'hide = "hide.txt"\r\nmin_support = 5\r\n'.encode("utf-16"), "policy.toml")
        save(tmp_path, hide, "hide.txt")
        report = pysan.sanitize(save(tmp_path, table), policy=policy, method="max-accuracy", out=out, overwrite=True)
        assert report["deleted"]
        return pq.read_table(out)

    clean = release(csv_text(rows), secrets)
    for number, way in enumerate(["utf-8 mark", "utf-16", "cp1252", "cr", "title", "empty rows"]):
        assert release(WAYS[way](rows), hides[number % 3]) == clean, way


AB = {"1": {"a", "b"}, "2": {"b"}, "3": {"a", "b", "c"}}
CASES = {
    "ragged": ("a,b\nb\nc,a,b\n", AB),
    "padded, with spaces": ("a, b,\nb,,\n c ,a,b\n", AB),
    "widest first": ("c;a;b\nb;;\na;b;\n", {"1": {"a", "b", "c"}, "2": {"b"}, "3": {"a", "b"}}),
    "an empty line counts": ("a,b\n\nb,c,a\n", {"1": {"a", "b"}, "3": {"a", "b", "c"}}),
    "titled baskets": ("Baskets of May\n\na,b\nb\nc,a,b\n", AB),
    "commented baskets": ("# Exported: today\n# By: Ann\na,b\nb\nc,a,b\n", AB),
    "numbered header": ("Item 1,Item 2,Item 3\na,b,\nb,,\nc,a,b\n", AB),
    "ragged under a header": ("Item1,Item2,Item3\na,b\nb\nc,a,b\n", AB),
    "pandas header": (",0,1,2\n1,a,b,\n2,b,,\n3,c,a,b\n", AB),
    "count before items": ("Item(s),Item 1,Item 2,Item 3\n2,a,b,\n1,b,,\n3,c,a,b\n", AB),
    "numbered header, numeric items": ("item1,item2,item3\n7,8,\n8,,\n", {"1": {"7", "8"}, "2": {"8"}}),
    "ids first": ("1,a,b\n2,b\n3,c,a,b\n", AB),
    "ids under a header": ("TID,Items\n1,a,b\n2,b\n3,c,a,b\n", AB),
    "items in one cell": ('id,items\n1,"a, b"\n2,b\n3,"c,a,b"\n', AB),
    "items in one cell, and empty rows": ('id,items\n1,"a, b"\n2,b\n3,"c,a,b"\n,\n,\n', AB),
    "lists that share a tid": ('tid,items\n1,{a}\n1,{b}\n2,{b}\n3,"{c,a,b}"\n', AB),
    "python lists": ("tid,items\n1,\"['a', 'b']\"\n2,['b']\n3,\"['c', 'a', 'b']\"\n", AB),
    "python sets": ("tid,items\n1,\"{'a', 'b'}\"\n2,{'b'}\n3,\"frozenset({'c', 'a', 'b'})\"\n4,set()\n", AB),
    "python tuples": ("tid,items\n1,\"('a', 'b', None)\"\n2,\"('b',)\"\n3,\"('c', 'a', 'b')\"\n4,\n", AB),
    "numpy arrays": ("tid,items\n1,['a' 'b']\n2,['b']\n3,\"['c' 'a'\n 'b']\"\n", AB),
    "numpy numbers": ("tid,items\n1,[ 7 10]\n2,[7]\n", {"1": {"7", "10"}, "2": {"7"}}),
    "arules": ('"items","transactionID"\n"{a b,Ann\'s}",1\n"{007}",2\n"{}",3\n', {"1": {"a b", "Ann's"}, "2": {"007"}}),
    "postgresql arrays": ('tid,items\n1,"{a,NULL,""NULL"",""b, \\""c\\""""}"\n', {"1": {"a", "NULL", 'b, "c"'}}),
    "a list a line": ("['a', 'b']\n[\"b\"]\n['c', 'a', 'b']\n", AB),
    "a set a line": ("{a,b}\n\n{b, c}\n", {"1": {"a", "b"}, "3": {"b", "c"}}),
    "items in brackets": ("{x},[y]\n{x}\n[y],z,{x}\n", {"1": {"{x}", "[y]"}, "2": {"{x}"}, "3": {"[y]", "z", "{x}"}}),
    "only items in brackets": (
        "{x},{y z}\n{x}\n{y z},{x}\n",
        {"1": {"{x}", "{y z}"}, "2": {"{x}"}, "3": {"{x}", "{y z}"}},
    ),
    "whole lines quoted": ('"a,b"\n"b"\n"c,a,b"\n', None),
    "one-hot": ("a,b,c\n1,1,0\n0,1,0\n1,1,1\n", AB),
    "one-hot words": ("id,a,b,c\n1,Yes,TRUE,no\n2,?,t,\n3,x,y,1.0\n", AB),
    "one-hot of two": ("a,b\nTrue,True\nFalse,True\n", {"1": {"a", "b"}, "2": {"b"}}),
    "one-hot blanks": ("a,b,c\nx,x,\n,x,\nx,x,x\n", AB),
    "quantities": ("order,a,b,c\n1,3,1,0\n2,0,12,-1\n3,1,2,0.5\n", AB),
    "unusual index": ("bon,a,b,c\n1,1,1,0\n2,0,1,0\n3,1,1,1\n", AB),
    "numbers as names": (",7,8\n1,1,0\n2,1,1\n", {"1": {"7"}, "2": {"7", "8"}}),
    "names that differ in case": ("tid,Milk,milk\n1,1,0\n2,0,1\n", {"1": {"Milk"}, "2": {"milk"}}),
    "items with usual names": ("tid,basket,product\n1,1,0\n2,1,1\n", {"1": {"basket"}, "2": {"basket", "product"}}),
    "long without a header": ("1,a\n1,b\n2,b\n3,a\n3,b\n3,c\n", AB),
    "long numbers without a header": ("1,7\n1,8\n9,7\n", {"1": {"7", "8"}, "9": {"7"}}),
    "long with an index": (",foo,bar\n0,1,a\n1,1,b\n2,2,b\n", {"1": {"a", "b"}, "2": {"b"}}),
    "long from zero": ("u,v\n0,0\n0,2\n1,0\n", {"0": {"0", "2"}, "1": {"0"}}),
    "long with x and y": ("u,v\n1,x\n2,y\n", {"1": {"x"}, "2": {"y"}}),
    "long in words": ("who,what\nann,a\nann,b\nbo,a\n", {"ann": {"a", "b"}, "bo": {"a"}}),
    "reversed": ("Item,Order ID\na,1\nb,1\n", {"1": {"a", "b"}}),
    "long with flags": ("order,sku,gift,sale\n1,7,0,1\n2,8,0,0\n", {"1": {"7"}, "2": {"8"}}),
    "identifiers": (
        "tid,item\n1,1.10\n1,1.1\n01,007\n01,7\n2,NA\n2,null\n2,NONE\n",
        {"1": {"1.10", "1.1"}, "01": {"007", "7"}, "2": {"NA", "null", "NONE"}},
    ),
    "quotes keep blanks": ('tid,item\n1," a"\n1, b \n1,"x\ny"\n1,5" nail\n', {"1": {" a", "b", "x\ny", '5" nail'}}),
    "unquoted tabs": ('tid\titem\n1\t"Big" mug\n', {"1": {'"Big" mug'}}),
    "guarded formulas": ("tid,item\n1,'=1+1\n1,''=x\n1,'tis\n", {"1": {"=1+1", "'=x", "'tis"}}),
    "bare formulas": ("tid,item\n1,'=1+1\n1,=1+1\n", {"1": {"=1+1", "'=1+1"}}),
}


@pytest.mark.parametrize("case", CASES)
def test_layouts_are_found_unaided(tmp_path, case):
    text, expected = CASES[case]
    assert read(save(tmp_path, text)) == (expected or AB)


@pytest.mark.parametrize(
    ("text", "flag", "settings", "expected"),
    [
        ("a,b\nb,c\n", "--layout basket", {"layout": "basket"}, {"1": {"a", "b"}, "2": {"b", "c"}}),
        ("1,2\n1,3\n", "--layout long", {"layout": "long"}, {"1": {"2", "3"}}),
        ("1,a,x\n1,b,y\n", "--layout", {"tid": "column1", "item": "column2"}, {"1": {"a", "b"}}),
        ("u,v,w\n1,a,x\n1,b,y\n", "--tid and --item.*u, v, w", {"tid": "U", "item": "w"}, {"1": {"x", "y"}}),
        ("u,v,w\n1,5,0\n1,6,2\n2,5,1\n", "--tid", {"tid": "u", "item": "v"}, {"1": {"5", "6"}, "2": {"5"}}),
        ("a b\nb c\n", "--separator", {"separator": "space", "layout": "basket"}, {"1": {"a", "b"}, "2": {"b", "c"}}),
        ('u,v\n1,"a,b"\n2,b\n', "--layout basket", {"layout": "basket", "tid": "u"}, {"1": {"a", "b"}, "2": {"b"}}),
        ("tid,item\n1,чай\n".encode("cp1251") * 1 + "1,щи\n".encode("cp1251"), "line 2.*--encoding",
         {"encoding": "cp1251"}, {"1": {"чай", "щи"}}),
    ],
)  # fmt: skip
def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path, text, flag, settings, expected):
    with pytest.raises(InputError, match=flag):
        read(save(tmp_path, text))
    assert read(save(tmp_path, text), **settings) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,a,b\n", "is empty"),
        ("tid,item\n1,crème\n".encode("gbk"), "--encoding"),
        ("tid,item\n1,a\n1,b,c\n", "line 3: the row has 3 cells"),
        ("foo,bar\n" + "1,a\n2,b\n" * 9 + "3,b,c\n", "line 20: the row has 3 cells"),
        ('tid,item\n1,a\n2,"b\n3,c\n', "line 3: a quote is not closed"),
        ("tid,item\n1,é\n".encode() + "2,é\n".encode("cp1252"), "line 3 is not UTF-8"),
        ("tid,item\n1,a\0\n2,b\n", "line 2 has a NUL"),
        (gzip.compress(b"tid,item\n1,a\n", mtime=0)[:-6], "cut short"),
        (b"PK\x03\x04....", "ZIP"),
        ("tid,a,b\n1,1,0\n2,0,1\n3,1,1\n4,1,1\n5,0,0\n6,maybe,1\n", "'maybe'"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, content))


def test_a_long_table_is_not_read_as_baskets_by_a_stale_flag(tmp_path):
    with pytest.raises(InputError, match="--layout long"):
        read(save(tmp_path, "tid,item\n1,a\n1,b\n"), layout="basket")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("x.dat", "1 2 \r\n\r\n 2\t03\r\n", {"1": {"1", "2"}, "3": {"2", "03"}}),
        ("x.dat", '#a "b\nx,y @z\n5 6\n', {"1": {"#a", '"b'}, "2": {"x,y", "@z"}, "3": {"5", "6"}}),
        ("x.dat", "1,2,3\n2\n1,3\n", {"1": {"1", "2", "3"}, "2": {"2"}, "3": {"1", "3"}}),
        ("x.dat", "tid item\n4 a\n4 b\n", {"4": {"a", "b"}}),
        ("x.dat", "% made today\n1 2\n# more\n2\n", {"1": {"1", "2"}, "3": {"2"}}),
        ("x.txt", "@CONVERTED_FROM_TEXT\n@ITEM=1=oat milk\n@ITEM=2=a=b\n1 2\n1 3\n",
         {"1": {"oat milk", "a=b"}, "2": {"oat milk", "3"}}),
        ("x.txt", "a b\nb\nc a b\n", AB),
    ],
)  # fmt: skip
def test_fimi_and_spmf(tmp_path, name, text, expected):
    assert read(save(tmp_path, text, name)) == expected


@pytest.mark.parametrize(("text", "kind"), [("1 -1 2 3 -1 -2\n", "sequences"), ("1 2:5:2 3\n", "utilities")])
def test_other_spmf_files_are_refused(tmp_path, text, kind):
    with pytest.raises(InputError, match=kind):
        read(save(tmp_path, text, "x.txt"))


@pytest.mark.parametrize(
    ("last", "kind"),
    [
        ("7", int),
        ("007", str),
        ("1e3", str),
        ("1e2", str),
        ("0xFFFFFFFFFFFF", str),
        ("1_1", str),
        ("-3", int),
        ("6.6", str),
        ("9" * 20, str),
        ("+7", str),
    ],
)
def test_a_column_is_numeric_only_if_no_value_changes(tmp_path, last, kind):
    file = save(tmp_path, "tid,item\n" + "".join(f"{n},7\n" for n in range(5000)) + f"5000,{last}\n")
    mined = pysan.mine(file, min_support=1)["items"].to_pylist()
    assert {items[0] for items in mined} == {kind("7"), kind(last)}


@pytest.mark.parametrize(
    ("first", "last", "name", "odd"),
    [
        ("07 1 2\n", "", "x.dat", "07"),
        ("", "1 2 07", "x.dat", "07"),
        ("", "1 2 00\n", "x.dat", "00"),
        ("", "1 2 1,2\n", "x.dat", "1,2"),
        ("", "1 2 |7\n", "x.dat", "|7"),
        ("", "1 " * 140_000 + "07\n", "x.dat", "07"),
        ("1 2\r07 1\n", "", "x.dat", "07"),
        ("@ITEM=9=07\n", "9 1\n", "x.spmf", "07"),
    ],
    ids=range(8),
)
def test_one_odd_spelling_among_plain_numbers_is_kept(tmp_path, first, last, name, odd):
    baskets = read(save(tmp_path, first + "1 2 7\n" * 5000 + last, name))
    assert set().union(*baskets.values()) == {"1", "2", "7", odd}


def test_a_late_column_of_a_one_hot_table_keeps_its_spelling(tmp_path):
    text = "tid,7,07\n" + "".join(f"{n},1,0\n" for n in range(1, 5000)) + "5000,0,1\n"
    assert read(save(tmp_path, text), layout="onehot")["5000"] == {"07"}


@pytest.mark.parametrize(
    "printed", [repr, json.dumps, lambda items: repr(set(items)), lambda items: repr(tuple(items))]
)
def test_printed_lists_read_as_their_items(tmp_path, printed):
    items = ["crème", "tea, green", "Ann's", '5" nail', "a\\b", "both ' and \"", " x ", "[y]", "None", "007", "牛奶"]
    rows = [["tid", "items"], [1, printed(items)], [2, printed(items[:2])]]
    assert read(save(tmp_path, csv_text(rows))) == {"1": set(items), "2": set(items[:2])}


@pytest.mark.parametrize("odd", ["{'a': 2, 'b': 1}", "['a', ..., 'b']", "[['a', 'b'], ['c']]", "['a', 'b'", "a, b"])
@pytest.mark.parametrize("before", [3, 1100])
def test_what_is_no_list_of_items_stops_the_run(tmp_path, odd, before):
    rows = [["tid", "items"], *([n, ["a", "b"]] for n in range(before)), [before, odd]]
    with pytest.raises(InputError, match="list"):
        read(save(tmp_path, csv_text(rows)))


@pytest.mark.parametrize(("start", "end"), [("\ufeff", ""), ("", "\x1a"), ("\ufeff", "\x1a")])
@pytest.mark.parametrize(
    ("name", "line"), [("a.dat", "7 8 9\n"), ("a.csv", "7,8,9\r\n"), ("a.csv", "7,8,9\r"), ("a.jsonl", "[7,8,9]\n")]
)
def test_the_seams_of_joined_files_are_no_part_of_an_item(tmp_path, name, line, start, end):
    joined = (start + line * 2 + end) * 2 + start + line.rstrip() + end
    assert read(save(tmp_path, joined, name)) == {str(tid): {"7", "8", "9"} for tid in range(1, 6)}


def test_joined_hide_files_name_all_their_patterns(tmp_path):
    hide = save(tmp_path, "\ufeffa, b\n\ufeff# more\n\ufeffb, c\x1a", "hide.txt")
    source = save(tmp_path, "tid,item\n1,a\n1,b\n1,c\n")
    assert pysan.verify(source, hide=hide, min_support=1).exposed == 2


def test_a_number_from_text_is_matched_as_text(tmp_path):
    with pytest.raises(InputError, match="'7' stands for '007'"):
        pysan.verify(file := save(tmp_path, "7 8\n", "x.dat"), original=file, hide=["007"], min_support=1)


def test_one_line_says_how_a_file_was_read_and_no_copy_is_left(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path / "scratch"))
    scratch.mkdir()
    with caplog.at_level(logging.INFO, "pysan"):
        read(file := save(tmp_path, WAYS["cp1252"](ROWS)))
    assert caplog.messages == [
        f"Read {file} as text (cp1252, semicolons, header on line 1): a row per item, tid receipt, item product."
        " Why: those are usual names."
    ]
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("row", "warning"),
    [("(no),(name)", "line 2 looks like a second header"), ("NULL,a", "'NULL'")],
)
def test_doubtful_rows_get_a_warning(tmp_path, caplog, row, warning):
    read(save(tmp_path, f"tid,item\n{row}\n" + "".join(f"{n},a\n" for n in range(12))))
    assert warning in caplog.text
