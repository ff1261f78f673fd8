"""Patterns as miners print and save them, and lines that are not understood."""

import pandas as pd
import polars as pl
import pyarrow.compute as pc
import pytest

import pysan
from pysan import InputError
from pysan.policy.goal import resolve
from pysan.policy.patterns import Pattern
from pysan.policy.policy import load_policy
from pysan.policy.vocabulary import Vocabulary
from pysan.report import listing
from tests.helpers import as_table

ITEMS = ["tea", "jam", "oat milk", "salt, coarse", "bun (iced)", "it's", "(odd)"]
NUMBERS = [str(number) for number in range(50)]
PAIR, RULE = Pattern.of(["tea", "jam"]), Pattern.of(["jam"], ["tea"])


def secrets(hide, items=ITEMS, **settings):
    return set(resolve(load_policy(None, {"hide": hide, **settings}).hiding, Vocabulary(items)).secrets)


@pytest.mark.parametrize(
    ("line", "pattern"),
    [
        ("frozenset({'tea', 'jam'})", PAIR),
        ("{'tea', \"it's\"}", Pattern.of(["tea", "it's"])),
        ("('tea', 'jam')", PAIR),
        ("('tea',)", Pattern.of(["tea"])),
        ("['tea' 'jam']", PAIR),
        ('c("tea", "jam")', PAIR),
        ("frozenset({np.str_('tea'), np.str_('jam')})", PAIR),
        ("(('tea', 'jam'), 16)", PAIR),
        ("3   0.40  (tea, jam)", PAIR),
        ("3   0.40  (tea, bun (iced))", Pattern.of(["tea", "bun (iced)"])),
        ("0.4,\"frozenset({'tea', 'jam'})\"", PAIR),
        ("0  (tea)  (jam)  0.5  0.45  0.4  0.8  inf", RULE),
        ("frozenset({'tea'}) -> frozenset({'jam'})", RULE),
        ("{tea} => {jam}", RULE),
        ("[12] {tea} => {jam} 0.4 0.8 0.5 1.6 16", RULE),
        ('"1" "{oat milk,salt, coarse}" 0.4 16', Pattern.of(["oat milk", "salt, coarse"])),
        ("{tea} -> {jam} (conf: 0.800, supp: 0.400, lift: 1.600, conv: 2.500)", RULE),
        ("|[tea, jam]|  16|", PAIR),
        ("|[tea]|[jam]|0.8|1.6|0.4|", RULE),
        ("tea jam #SUP: 16", PAIR),
        ("tea ==> jam #SUP: 16 #CONF: 0.8", RULE),
        ("(odd)", Pattern.of(["(odd)"])),
    ],
)
def test_a_line_as_a_miner_prints_it(line, pattern):
    assert secrets(["   support  itemsets", "+-----+----+", "lhs rhs support confidence", line]) == {pattern}


@pytest.mark.parametrize(
    "line", ["1 2 #SUP: 16", "frozenset({1, 2})", "[3] {1,2} 0.4 16", "7  0.4  (1, 2)", "[1 2]", "1  2", "((1, 2), 16)"]
)
def test_figures_are_not_taken_for_numbered_items(line):
    assert secrets([line], NUMBERS) == {Pattern.of("12")}


@pytest.mark.parametrize(
    "line",
    [
        *("tea; jam", "tea|jam", "tea & jam", "tea and jam", "tea+jam", "tea → jam", "jam <- tea (40, 80)"),
        *("tea, jam # for now", "tea, jam, 0.4", "tea, jam 0.4", "16  tea, jam", "'tea', 'jam'", "{tea, jam"),
        *("(tea, jam, oat m...", "('jam', ('tea',), 16, 0.8)", "{} => {jam}", "oat milk jam", "kind=tea, jam"),
    ],
)
@pytest.mark.parametrize("allow_absent", [False, True])
def test_a_line_that_is_not_understood_is_an_error_whatever_is_allowed(line, allow_absent):
    with pytest.raises(InputError, match="not understood") as raised:
        secrets([line], allow_absent=allow_absent)
    assert "allow-absent" not in str(raised.value)


@pytest.mark.parametrize("name", ["rolls/buns", "tea (green)", "jam tart", "7 up", '"tea; jam"'])
def test_an_ordinary_absent_name_is_still_accepted(name):
    assert secrets([f"tea, {name}"], allow_absent=True) == {Pattern.of(["tea", name.strip('"')])}


TABLE = as_table({1: {"=a", "b, c"}, 2: {"=a", "b, c", "d"}, 3: {"d", "=a"}})
TABLE_ITEMS = ["=a", "b, c", "d"]


@pytest.mark.parametrize("confidence", [None, 0.5])
@pytest.mark.parametrize("form", ["arrow", "rows", "pandas", "polars", ".csv", ".parquet", "listing", "json"])
def test_what_mine_gives_serves_as_hide(form, confidence, tmp_path):
    file = tmp_path / f"mined{form if form[0] == '.' else '.txt'}"
    mined = pysan.mine(TABLE, min_support=2, min_confidence=confidence, out=file if form[0] == "." else None)
    if form in ("listing", "json"):
        file.write_text(
            "\n".join(listing.lines(mined, whole=True) if form == "listing" else listing.json_pieces(mined))
        )
    frames = {"arrow": mined, "rows": mined.to_pylist(), "pandas": mined.to_pandas(), "polars": pl.from_arrow(mined)}
    expected = {Pattern.of(row.get("items") or row["consequent"], row.get("antecedent", ())) for row in frames["rows"]}
    assert len(expected) > 3
    assert secrets(frames.get(form, file), TABLE_ITEMS) == expected


def test_a_filtered_frame_and_a_column_serve_too():
    mined = pysan.mine(TABLE, min_support=2)
    pairs = mined.filter(pc.equal(pc.list_value_length(mined["items"]), 2))
    expected = {Pattern.of(["=a", "b, c"]), Pattern.of(["=a", "d"])}
    assert secrets(pairs, TABLE_ITEMS) == secrets(pairs["items"], TABLE_ITEMS) == expected


def test_the_frames_and_files_of_mlxtend_and_arules(tmp_path):
    rules = pd.DataFrame({"antecedents": [frozenset(["tea"])], "consequents": [frozenset(["jam"])], "lift": [2.0]})
    itemsets = pd.DataFrame({"support": [0.4], "itemsets": [frozenset(["tea", "jam"])]})
    for frame, pattern in ((rules, RULE), (itemsets, PAIR)):
        frame.to_csv(tmp_path / "saved.csv")
        assert secrets(frame) == secrets(tmp_path / "saved.csv") == {pattern}
    (tmp_path / "r.csv").write_text('"rules","support","confidence"\n"1","{tea} => {jam}",0.4,0.8\n')
    assert secrets(tmp_path / "r.csv") == {RULE}
    with pytest.raises(InputError, match="Cannot find the patterns"):
        secrets(pd.DataFrame({"tea": [1], "jam": [2]}))


def test_a_flat_list_of_items_draws_a_warning(caplog):
    secrets([["tea"], ["jam"]])
    assert not caplog.text
    assert secrets(["tea", "jam"]) == {Pattern.of(["tea"]), Pattern.of(["jam"])}
    assert "[['tea', 'jam']]" in caplog.text


@pytest.mark.parametrize(
    "line", ['"tea, jam"', '"tea => jam",,', "1 2 -1 #SUP: 3", "1 -1 2 -1 -2", "tea 1 => jam, oat milk"]
)
def test_known_items_that_were_not_told_apart_are_no_absent_name(line):
    with pytest.raises(InputError, match="not understood"):
        secrets([line], ITEMS + NUMBERS, allow_absent=True)


def test_an_absent_name_may_be_made_of_the_names_of_items():
    assert secrets(["tea jam, oat milk", '"jam tea"'], allow_absent=True) == {
        Pattern.of(["tea jam", "oat milk"]),
        Pattern.of(["jam tea"]),
    }
