"""What a manager signs: which data leaves, the edits, the plan's digest, and the recipient's note."""

import hashlib
import json

import pyarrow as pa
import pytest

import pysan
from pysan import InputError
from pysan.policy.policy import Policy, load_policy
from pysan.report.facts import source_name
from pysan.report.note import note_text
from pysan.report.terminal import summary
from tests.helpers import as_baskets, as_table, random_baskets

BASKETS = random_baskets(3, count=80, items="abcdefgh", density=0.3)
TABLE = as_table(BASKETS)
GOAL = {"hide": [["a", "b"]], "min_support": 4}


def test_the_report_says_what_leaves(tmp_path):
    table = TABLE.append_column("cost", [[1] * len(TABLE)])
    report = pysan.sanitize(table, **GOAL, out=tmp_path / "release.csv")
    digest = hashlib.sha256((tmp_path / "release.csv").read_bytes()).hexdigest()
    assert report.sha256 == {str(tmp_path / "release.csv"): digest}
    assert report.rows == [len(TABLE), len((tmp_path / "release.csv").read_text().splitlines()) - 1]
    assert (report.source, report.columns) == ("pyarrow Table", {"released": ["tid", "item"], "left_out": ["cost"]})
    assert digest in summary(report)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@host:5432/shop",
        "postgresql://me:hun@ter/2?hunter2@host/shop",
        "postgresql://host/shop?password=hunter2",
        "postgresql://host/shop?password=a@hunter2",
        "sc://host:15002/;token=hunter2",
    ],
)
def test_the_sources_name_holds_no_password(url):
    name = source_name(url, Policy())
    assert (name.partition("//")[0], "hunter2" in name) == (url.partition("//")[0], False)


@pytest.mark.parametrize("edit", ["delete", "move"])
def test_the_changed_baskets_are_those_of_the_source_and_the_release(edit):
    plan = pysan.plan(TABLE, **GOAL, edit=edit)
    release = as_baskets(plan.apply(TABLE).release)
    assert plan.report.changed_baskets
    for shown in plan.report.changed_baskets:
        tid = int(shown["tid"])
        assert set(shown["before"]) == BASKETS[tid] != release[tid] == set(shown["after"])
    assert "Basket  Before" in summary(plan.report)


def test_a_kept_column_names_the_items_unless_it_belongs_to_the_transactions():
    names = [f"Product {item.upper()}" for item in TABLE["item"].to_pylist()]
    buyers = [f"Buyer {tid}" for tid in TABLE["tid"].to_pylist()]
    table = pa.table({**TABLE.to_pydict(), "buyer_name": buyers, "description": names})
    assert "Product A (a), Product B (b)" in summary(pysan.sanitize(table, **GOAL, keep_all=True))
    assert pysan.sanitize(table, **GOAL, keep="buyer_name").item_names == {}
    with pytest.raises(InputError, match="--item-name 'descripton' is no column"):
        pysan.sanitize(table, **GOAL, keep_all=True, item_name="descripton")


def test_the_summary_fits_one_screen():
    secrets = [[left, right] for left in "abcd" for right in "efgh"]
    assert len(summary(pysan.sanitize(TABLE, hide=secrets, min_support=4)).splitlines()) <= 24


def test_apply_refuses_any_plan_but_the_approved_one(tmp_path):
    file = tmp_path / "plan.json"
    approved = pysan.plan(TABLE, **GOAL, out=file).report.plan_digest
    assert pysan.Plan.load(file).apply(TABLE, digest=approved).plan_digest == approved
    for change in (lambda plan: plan["edits"].pop(), lambda plan: plan["policy"].update(allow_exposed=True)):
        stored = json.loads(file.read_text())
        change(stored)
        (tmp_path / "other.json").write_text(json.dumps(stored))
        with pytest.raises(InputError, match="not the plan that was approved"):
            pysan.Plan.load(tmp_path / "other.json").apply(TABLE, digest=approved, out=tmp_path / "release.csv")
    assert not (tmp_path / "release.csv").exists()


@pytest.mark.parametrize(("edit", "promise"), [("delete", "No total"), ("move", "Exact: the number of rows")])
def test_the_note_is_the_same_whatever_is_hidden(edit, promise, tmp_path):
    notes = []
    for number, goal in enumerate((GOAL, {"hide": ["c, d", "e, f"], "min_support": 5})):
        pysan.sanitize(TABLE, **goal, edit=edit, out=tmp_path / f"{number}.csv", note=tmp_path / f"{number}.txt")
        notes.append((tmp_path / f"{number}.txt").read_text())
    assert notes[0] == notes[1]
    assert promise in notes[0]
    assert not any(map(str.isdigit, notes[0]))


def test_the_note_does_not_deny_the_rows_that_cover_adds():
    assert "No row was added" in note_text(Policy())
    assert "or added" in note_text(load_policy(None, {"cover": True, "max_disclosure": "20%"}))


def test_a_url_for_the_item_table_is_refused_without_its_password():
    with pytest.raises(InputError, match="Cannot read from postgresql://") as raised:
        pysan.verify(TABLE, **GOAL, items="postgresql://me:hunter2@/shop")
    assert "hunter2" not in str(raised.value)
