"""A run says only what is true of the user's policy, and --strict stops at any warning."""

import pytest

import pysan
from pysan import PolicyNotMetError
from pysan.api import steps
from pysan.cli.main import run
from pysan.feedback import warn
from pysan.report.terminal import summary
from tests import oracle
from tests.helpers import as_baskets, as_table, baskets_of

SALES = as_table(baskets_of(*["ab"] * 8, "a", "a", *["bc"] * 5, "c"))


@pytest.mark.parametrize(
    ("baskets", "policy"),
    [
        ("abc abc b ab ab ab", {"hide": ["a, c"], "min_support": 2, "max_disclosure": "34%", "max_deletions": 1}),
        ("d ad ab d d b ab", {"hide": ["d", "a, b"], "min_support": "25%", "method": "inline", "max_deletions": 4}),
    ],
)
def test_a_policy_that_can_be_met_is_never_proven_impossible(baskets, policy):
    try:
        said = "published" if pysan.sanitize(as_table(baskets_of(*baskets.split())), **policy) else ""
    except PolicyNotMetError as error:
        said = str(error)
    assert said == "published" or "That is not proven" in said


def test_a_policy_that_cannot_be_met_is_still_proven_so():
    with pytest.raises(PolicyNotMetError, match="That is proven"):
        pysan.sanitize(SALES, hide=["a, b"], min_support=5, max_deletions=3)


def test_kept_columns_are_not_said_to_be_left_out(tmp_path):
    table = SALES.append_column("shop", [["north"] * len(SALES)]).append_column("till", [[1] * len(SALES)])
    policy = {"hide": ["a, b"], "min_support": 5, "keep": "shop"}
    pysan.sanitize(table, **policy, out=tmp_path / "first.parquet")
    report = pysan.sanitize(table, **policy, previous=tmp_path / "first.parquet")
    assert [notice.partition(".")[0] for notice in report.notices if "Left out" in notice] == [
        "Left out the columns till"
    ]
    assert report.columns == {"released": ["tid", "item", "shop"], "left_out": ["till"]}


def test_a_rule_hidden_by_support_only_draws_a_warning_whose_advice_works():
    policy = {"hide": ["a => b"], "min_support": 8, "min_confidence": "60%"}
    assert any("--hide-by-confidence" in warning for warning in pysan.sanitize(SALES, **policy).warnings)
    release = as_baskets(pysan.sanitize(SALES, **policy, hide_by_confidence=True, strict=True).release)
    assert oracle.support(release, frozenset("ab")) < 0.6 * oracle.support(release, frozenset("a"))


def test_a_failed_verification_shows_no_reassuring_disclosure():
    assert "0%" not in summary(pysan.verify(SALES, hide=["a, b"], min_support=5))


def test_strict_publishes_nothing_after_a_warning(tmp_path):
    policy = {"hide": ["a", "c"], "min_support": 5, "out": tmp_path / "release.csv"}
    with pytest.raises(PolicyNotMetError, match="--strict allows no warning, and the run drew 1") as raised:
        pysan.sanitize(SALES, **policy, strict=True)
    assert (raised.value.report["passed"], list(tmp_path.iterdir())) == (False, [])
    assert pysan.sanitize(SALES, **policy)


def test_strict_also_stops_at_a_warning_that_comes_while_writing(tmp_path, monkeypatch):
    def publish_with_a_warning(*arguments, publish=steps.publish, **named):
        warn("The file is odd.")
        return publish(*arguments, **named)

    monkeypatch.setattr(steps, "publish", publish_with_a_warning)
    with pytest.raises(PolicyNotMetError, match="--strict") as raised:
        pysan.sanitize(SALES, hide=["a, b"], min_support=5, out=tmp_path / "release.csv", strict=True)
    assert raised.value.report["warnings"] == ["The file is odd."]
    assert (raised.value.report["published"], list(tmp_path.iterdir())) == (None, [])


def test_an_accepted_absence_is_a_notice_that_strict_lets_pass():
    report = pysan.sanitize(SALES, hide=["a, b", "a, z"], min_support=5, allow_absent=True, strict=True)
    assert any("no item 'z'" in notice for notice in report.notices)


def test_warnings_are_in_the_verdict_and_survive_quiet(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text("tid,item\n1,a\n1,b\n2,a\n2,c\n")
    (tmp_path / "hide.txt").write_text("a, z\n")
    arguments = ["verify", "sales.csv", "--hide", "hide.txt", "--min-support", "2"]
    assert run(arguments) == 0
    assert capsys.readouterr().out.startswith("PASSED, WITH 1 WARNING")
    assert run([*arguments, "--quiet"]) == 0
    assert "Warning: hide.txt, line 1" in capsys.readouterr().err
    assert run([*arguments, "--strict"]) == 1
