"""Hide files, policy files, thresholds and limits."""

import itertools
from fractions import Fraction

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pysan
from pysan import InputError
from pysan.policy.goal import resolve
from pysan.policy.patterns import Pattern
from pysan.policy.policy import load_policy
from pysan.policy.thresholds import narrow, parse_threshold
from pysan.policy.vocabulary import Kind, Vocabulary
from tests.helpers import as_baskets, as_table, baskets_of
from tests.saving import save

ITEMS = ["a", "b", "c", "milk", "oat milk", "#2 pencil", "eraser", "x->y", "salt, coarse", 'q"', "crème", "#9"]


def secrets(*lines, items=ITEMS, kind=Kind.TEXT, **settings):
    return resolve(load_policy(None, {"hide": lines, **settings}).hiding, Vocabulary(items, kind)).secrets


@pytest.mark.parametrize(
    ("line", "items", "antecedent"),
    [
        (" b ,a,, ", "ab", ""),
        ("a b", "ab", ""),
        ("oat milk", ["oat milk"], ""),
        ("oat milk\ta", ["oat milk", "a"], ""),
        ("a, b => c", "abc", "ab"),
        ("a b ==> c", "abc", "ab"),
        ("oat milk->c", ["oat milk", "c"], ["oat milk"]),
        ('"#2 pencil", "x->y" => "q"""', ["#2 pencil", "x->y", 'q"'], ["#2 pencil", "x->y"]),
        ('"salt, coarse", a, #9', ["salt, coarse", "a", "#9"], ""),
        ("cre\u0300me", ["crème"], ""),
    ],
)
def test_a_line_of_a_hide_file(line, items, antecedent):
    assert secrets("# x->y, a comment", ",,", line) == (Pattern.of(items, antecedent),)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Milk", "Did you mean 'milk'"),
        ("Oat Milk", "Did you mean 'oat milk'"),
        ("#2 pencil, eraser", 'reads as a comment. Quote it: "#2 pencil"'),
        ("#2 pencil => eraser", "reads as a comment"),
        ("#9 a", "reads as a comment"),
        ("x->y", 'reads as a rule. Quote it: "x->y"'),
        ("a x->y", "reads as a rule"),
        ("x->y=>a", "reads as a rule"),
        ("salt, coarse, a", 'reads as several. Quote it: "salt, coarse"'),
        ('"a, b', "quote is not closed"),
        ("a =>", "at least one item"),
        ("a => b => c", "one arrow"),
        ("a, b => a", "both sides"),
        ([], "not a pattern"),
        ({"item": ["a"]}, "not a pattern"),
    ],
)
def test_a_doubtful_line_is_an_error(line, message):
    with pytest.raises(InputError, match=message):
        secrets("a", line)


@given(st.lists(st.text('ab ,"#=->\t\né', min_size=1), min_size=1, max_size=4, unique=True), st.integers(0, 3))
def test_a_pattern_reads_back_as_it_is_printed(items, left):
    pattern = Pattern.of(items, items[: min(left, len(items) - 1)])
    assert secrets(str(pattern), items=items) == (pattern,)


def test_items_are_compared_in_their_column_s_type():
    assert secrets("007, 1.10", items=["7", "1.1"], kind=Kind.NUMBER) == (Pattern.of(["7", "1.1"]),)
    assert secrets("1.10", items=["1.1", "1.10"]) == (Pattern.of(["1.10"]),)


@pytest.mark.parametrize("twin", ["Café", "cafe\u0301"])
def test_names_that_a_recipient_could_merge_get_a_warning(twin):
    table = as_table({1: {"a", "café"}, 2: {"a", twin}, 3: {"b", "c"}, 4: {"b"}})
    assert not pysan.verify(table, hide=["b, c"], min_support=2).warnings
    assert any("merge" in warning for warning in pysan.verify(table, hide=["a, café"], min_support=3).warnings)


def test_absent_items_are_accepted_only_on_request_and_notices_are_few(caplog):
    caplog.set_level("INFO", "pysan")
    assert len(secrets(*(f"a, z{n}" for n in range(500)), allow_absent=True)) == 500
    assert [record.levelname for record in caplog.records] == ["INFO"] * 21


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_hide_and_policy_files_as_saved(tmp_path, encoding, end):
    save(tmp_path, f"# é{end}{end}a, crème {end}b".encode(encoding), "sub/hide.txt")
    policy = save(tmp_path, f'# é{end}hide = "hide.txt"{end}min-support = 0.28'.encode(encoding), "sub/p.toml")
    found = load_policy(policy, {})
    assert resolve(found.hiding, Vocabulary(ITEMS)).secrets == (Pattern.of(["a", "crème"]), Pattern.of("b"))
    assert found.min_support.count(25) == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nmin_suport = 2", "line 2, key min_suport: there is no such key. Did you mean 'min_support'"),
        ("[general]\nseed = 1", "in no section"),
        ("\nmin_support = 1.5", "line 2, key min_support: '1.5' is not a support threshold"),
        ('solver = "Highs"', "key solver: .*Did you mean 'highs'"),
        ("overwrite = 'yes'", "neither true nor false"),
        ('[weights]\n"a, b" = -1', "key weights: for 'a, b', -1 is not a number"),
        ("min_support = 1%", "not TOML.*line 1"),
        ("min_support = 1\nmin-support = 2", "given twice"),
        ("seed = 0x" + "f" * 5000, "too large"),
        ("hide = " + "[" * 5000, "nested too deeply"),
        ('hide = "absent.txt"', "Cannot read the hide file .*absent.txt"),
        ('table = "t"\nquery = "q"', "not both"),
        ('encoding = "rot13"', "not an encoding"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_policy_names_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_policy(save(tmp_path, text, "p.toml"), {})


def test_flags_override_a_policy(tmp_path):
    file = save(tmp_path, 'min_support = 5\ntable = "t"\nout = "x.csv"\nseed = 3', "p.toml")
    found = load_policy(file, {"min_support": "1%", "query": "q", "seed": None})
    assert (str(found.min_support), found.reading.table, found.search.seed) == ("1%", None, 3)
    assert found.targets.out == tmp_path / "x.csv"


@pytest.mark.parametrize("text", ["0", "-1", "1.5", "150%", "1.0", 1.0, "0%", "nan", "", True, "1,5%"])
def test_a_wrong_support_is_refused_with_the_three_forms(text):
    with pytest.raises(InputError, match=r"count \(88\), a percentage \(0.1%\) or a fraction"):
        parse_threshold(text)


@pytest.mark.parametrize(("text", "count"), [(1, 1), ("100%", 25), (0.28, 7), ("28 %", 7), (".281", 8), (1e-9, 1)])
def test_a_share_is_counted_exactly(text, count):
    assert parse_threshold(text).count(25) == count


@given(st.fractions(Fraction(1, 10**9), 1), st.integers(1, 30))
def test_a_narrowed_confidence_selects_the_same_rules(confidence, most):
    narrowed = narrow(confidence, most)
    ratios = (Fraction(part, whole) for part, whole in itertools.combinations_with_replacement(range(1, most + 1), 2))
    assert narrowed.denominator <= most
    assert all((ratio >= confidence) == (ratio >= narrowed) for ratio in ratios)


@pytest.mark.parametrize("setting", ["hide", "policy"])
def test_the_size_of_a_file_is_limited(tmp_path, setting):
    file = save(tmp_path, "#" * 2**20 + "\n", "big")
    policy, given = (file, {}) if setting == "policy" else (None, {"hide": file})
    with pytest.raises(InputError, match=f"{setting} file .* limit of 1 MB.*--max-file-size"):
        load_policy(policy, given | {"max_file_size": 1})
    assert load_policy(policy, given | {"max_file_size": 2}).inputs == (file,)


def test_the_length_of_a_pattern_is_limited():
    items = [str(n) for n in range(101)]
    with pytest.raises(InputError, match=r"101 items, and the limit is 100.*--max-pattern-length"):
        secrets(" ".join(items), items=items)
    assert len(secrets(items, items=items, max_pattern_length=101)[0].items) == 101


def test_a_billion_itemsets_are_refused(tmp_path):
    file = save(tmp_path, (",".join(f"i{n}" for n in range(30)) + "\n") * 2)
    with pytest.raises(InputError, match=r"More than 2,000,000 itemsets.*--min-support.*--max-itemsets"):
        pysan.mine(file, min_support=2)


def test_the_limits_on_itemsets_and_rules_are_exact():
    table = as_table(baskets_of("abcd", "abcd"))
    assert len(pysan.mine(table, min_support=2, max_itemsets=15)) == 15
    assert len(pysan.mine(table, min_support=2, min_confidence=1, max_rules=50)) == 50
    with pytest.raises(InputError, match="--max-itemsets"):
        pysan.mine(table, min_support=2, max_itemsets=14)
    with pytest.raises(InputError, match="--max-rules"):
        pysan.mine(table, min_support=2, min_confidence=1, max_rules=49)


def test_nothing_frequent_is_a_notice_and_an_empty_table_an_error(tmp_path, caplog):
    with caplog.at_level("INFO", "pysan"):
        assert not len(pysan.mine(as_table(baskets_of("a", "b")), min_support=2, out=tmp_path / "mined.csv"))
    assert "Nothing is frequent" in caplog.text
    assert (tmp_path / "mined.csv").read_text() == "items,support\n"
    for empty in (save(tmp_path, "tid,item\n"), save(tmp_path, "\n", "x.dat"), as_table(baskets_of("a"))[:0]):
        with pytest.raises(InputError, match="is empty"):
            pysan.mine(empty, min_support=1)


def test_support_at_the_threshold_is_frequent():
    assert pysan.mine(as_table(baskets_of(*"aabc")), min_support=0.5).to_pylist() == [{"items": ["a"], "support": 2}]


def test_awkward_items_are_hidden_and_released_as_written(tmp_path):
    items = ["1.10", "1.1", "007", "7", "NA", "a,b", 'q"', "'; DROP TABLE t", "<script>", "=1+1", "{x}", "%s", "чай"]
    baskets = {tid: {item, "z"} for tid, item in enumerate(items * 2)}
    hide = save(tmp_path, "\n".join(str(Pattern.of([item, "z"])) for item in items), "hide.txt")
    report = pysan.sanitize(
        as_table(baskets), hide=hide, min_support=2, method="max-accuracy", spellings="keep", out=tmp_path / "x.parquet"
    )
    released = as_baskets(pq.read_table(tmp_path / "x.parquet"))
    assert report["deleted"] == len(items)
    assert set().union(*released.values()) == {*items, "z"}
    assert all(basket <= baskets[tid] for tid, basket in released.items())
