"""Programs keep working and stored files keep opening. Each folder here was written by `record.py` under a release."""

import json
import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import pysan
from pysan.methods.registry import METHODS
from tests.compatibility.record import KEY, public_surface

RELEASES = sorted(folder for folder in Path(__file__).parent.glob("[0-9]*") if folder.is_dir())


with_a_feed = pytest.mark.parametrize(
    "stored", [each for each in RELEASES if (each / "feed.toml").exists()], ids=lambda each: each.name, indirect=True
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name, autouse=True)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))
    monkeypatch.setenv("PYSAN_KEY", KEY)


def read(name):
    return json.loads(Path(name).read_text())


def key_paths(value, above=""):
    if isinstance(value, list):
        return set().union(*(key_paths(each, above) for each in value))
    if not isinstance(value, dict) or above.endswith((".details", ".seconds", ".sha256")):
        return set()
    return {path for key, each in value.items() for path in (f"{above}.{key}", *key_paths(each, f"{above}.{key}"))}


def test_every_public_name_flag_and_method_is_still_there():
    released, now = read("surface.json"), public_surface()
    for kind in ("names", "flags"):
        for name, members in released[kind].items():
            assert set(members) <= set(now[kind][name]), name
    assert set(released["methods"]) <= set(METHODS)


def test_every_report_key_is_still_there():
    reports = {
        "sanitize": pysan.sanitize("sales.csv", policy="policy.toml", out="new.parquet"),
        "plan": pysan.plan("sales.csv", policy="policy.toml").report,
        "apply": pysan.Plan.load("file-plan.json").apply("sales.csv", out="new.csv"),
        "verify": pysan.verify("release.csv", policy="policy.toml", original="sales.csv"),
        "compare": pysan.compare("sales.csv", policy="policy.toml", methods="min-loss"),
    }
    for command, report in reports.items():
        assert key_paths(read(f"{command}.json")) <= key_paths(json.loads(report.to_json())), command


def test_the_policy_and_hide_files_mean_the_same():
    report, was = pysan.verify("release.csv", policy="policy.toml", original="sales.csv"), read("verify.json")
    assert report.passed
    for key in ("lost", "ghosts", "deleted", "lost_rules", "min_count"):
        assert report[key] == was[key], key
    for now, before in zip(report.patterns, was["patterns"], strict=True):
        assert before.items() <= now.items()


def test_a_plan_gives_the_same_release_and_keeps_its_claims():
    report = pysan.Plan.load("file-plan.json").apply("sales.csv", out="new.csv")
    assert Path("new.csv").read_bytes() == Path("release.csv").read_bytes()
    assert (report.status, report.details) == (read("apply.json")["status"], read("apply.json")["details"])


def test_a_plan_for_a_table_gives_the_same_pseudonyms_by_apply_and_by_its_script():
    plan, expected = pysan.Plan.load("table-plan.json"), pq.read_table("pseudonymous.parquet").to_pylist()
    with duckdb.connect() as connection:
        connection.execute("CREATE TABLE sales AS FROM 'sales.csv'")
        plan.apply(connection, into="applied")
        connection.execute("SET VARIABLE pysan_key = ?", [KEY])
        connection.execute(plan.sql("scripted"))
        for table in ("applied", "scripted"):
            rows = connection.sql(f"FROM {table}").fetchall()
            assert [tuple(map(str, row)) for row in rows] == [tuple(map(str, row.values())) for row in expected]


def test_a_pseudonymous_release_serves_as_previous():
    report = pysan.sanitize(
        "sales.csv", policy="policy.toml", tids="pseudonyms", previous="pseudonymous.parquet", out="new.parquet"
    )
    assert report.passed
    assert pq.read_table("new.parquet") == pq.read_table("pseudonymous.parquet")


@with_a_feed
def test_a_plan_with_moves_and_views_gives_the_same_release_under_the_same_digest():
    was = read("feed-apply.json")
    report = pysan.Plan.load("feed-plan.json").apply("lines.csv", out="feed-again.csv", digest=was["plan_digest"])
    assert Path("feed-again.csv").read_bytes() == Path("feed.csv").read_bytes()
    assert key_paths(was) <= key_paths(json.loads(report.to_json()))


@with_a_feed
def test_a_policy_for_order_lines_means_the_same_to_the_audit():
    report, was = pysan.audit("feed.csv", policy="feed.toml", original="lines.csv"), read("feed-audit.json")
    assert [each["items"] for each in report.patterns] == [each["items"] for each in was["patterns"]]
    assert key_paths(was) <= key_paths(json.loads(report.to_json()))
