"""The HTML report in a real browser."""

import base64
import re

import matplotlib
import pytest
from selenium.webdriver.common.by import By

import pysan
from pysan.report.page import to_html
from tests.browser import start_chromium
from tests.helpers import PAPER, PAPER_SECRETS, as_table, baskets_of
from tests.required import require

PAPER_GOAL = {"hide": PAPER_SECRETS, "min_support": 2}


@pytest.fixture(scope="module")
def chromium():
    driver = start_chromium()
    require(driver, "The HTML report's tests need Chromium: apt-get install chromium chromium-driver.")
    with driver:
        yield driver


class Page:
    def __init__(self, driver, file):
        self.driver, self.file = driver, file

    def open(self, report=None):
        if report is not None:
            self.file.write_text(to_html(report), encoding="utf-8")
        self.driver.get(self.file.as_uri())

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
        return self.driver.execute_script(script, selector)

    def charts(self):
        """The names of the charts that take up room and have marks."""
        return self.driver.execute_script("""
            return [...document.querySelectorAll("figure")].filter(figure => {
                const box = figure.querySelector("svg").getBoundingClientRect();
                const marks = [...figure.querySelectorAll("use")].filter(mark => mark.getBBox().width > 0);
                return box.width > 300 && box.height > 80 && marks.length > 1;
            }).map(figure => figure.id.replace("-chart", ""))""")

    def search(self, table, words):
        self.find(f"#{table} input").clear()
        self.find(f"#{table} input").send_keys(words)
        return self.texts(f"#{table} td:first-child")


@pytest.fixture
def page(chromium, tmp_path):
    """Every page must be silent in the console, load nothing, and say that it is secret."""
    chromium.get_log("browser")
    page = Page(chromium, tmp_path / "report.html")
    yield page
    assert chromium.get_log("browser") == []
    assert chromium.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert not re.search("https?://", page.file.read_text(encoding="utf-8"))
    assert "must not travel with the release" in page.find(".confidential").text
    assert chromium.execute_script("return document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "release.parquet"
    return pysan.sanitize(as_table(PAPER), **PAPER_GOAL, method="coefficient", out=out).to_dict()


def test_sanitize_has_the_verdict_then_charts_then_searchable_tables(page, tmp_path):
    report = pysan.sanitize(
        as_table(PAPER), **PAPER_GOAL, method="coefficient", out=tmp_path / "r.csv", report=page.file
    )
    page.open()
    assert page.find("body").text.startswith("PASSED: all 4 patterns are hidden.")
    assert page.charts() == ["secrets", "supports", "disclosure"]
    lost = [itemset["items"] for itemset in report.lost_itemsets]
    assert sorted(page.texts("#lost td:first-child")) == sorted(map(", ".join, lost))
    first, second = lost[-1][:2]
    matching = {", ".join(items) for items in lost if {first, second} <= set(items)}
    assert set(page.search("lost", f"{second} {first}")) == matching
    assert len(matching) < len(lost)
    assert page.search("lost", "absent") == []
    assert page.search("edited", report.edited_items[0]["item"]) == [report.edited_items[0]["item"]]


def test_plan_and_apply(page, tmp_path):
    plan = pysan.plan(as_table(PAPER), **PAPER_GOAL, method="coefficient", report=page.file)
    page.open()
    assert "Nothing is published until the plan is applied." in page.find("header").text
    assert page.charts() == ["secrets", "supports", "disclosure"]
    plan.apply(as_table(PAPER), out=tmp_path / "release.csv", report=page.file)
    page.open()
    assert f"Published the file {tmp_path / 'release.csv'}" in page.find("header").text


def test_a_failed_verification_without_the_original(page):
    pysan.verify(as_table(PAPER), **PAPER_GOAL, report=page.file)
    page.open()
    assert page.find("header.bad h1").text == "FAILED: 4 of 4 patterns can still be mined."
    assert page.charts() == ["secrets"]
    assert page.texts("#patterns td:nth-child(2)") == ["EXPOSED"] * 4
    assert page.texts("#lost") == []


def test_rules_beside_itemsets(page):
    before, after = baskets_of("abc", "abc", "ab", "a", "cd", "cd"), baskets_of("ac", "abc", "ab", "a", "cd", "c")
    goal = {"hide": ["a => b", "c, d"], "min_support": 2, "min_confidence": "75%"}
    report = pysan.verify(as_table(after), original=as_table(before), **goal, report=page.file)
    page.open()
    assert "Confidence (threshold 75%)" in page.texts("#secrets-chart text")
    assert len(page.texts("#lost-rules tbody tr")) == report.lost_rules
    assert "d => c" in page.texts("#lost-rules td")


def test_a_methods_own_figures_are_spelled_out(page, paper):
    details = {"exact": False, "dropped_constraints": [{"items": ["<b>", "c"], "support": 1200}], "unused": None}
    page.open(paper | {"details": details})
    assert page.texts("dd")[-2:] == ["no", "<b>, c (support 1,200)"]


def test_compare(page):
    report = pysan.compare(as_table(PAPER), **PAPER_GOAL, methods="max-accuracy,coefficient,arrlr", report=page.file)
    page.open()
    best = min(report.methods[:2], key=lambda row: (row["lost"], row["deleted"]))
    assert page.find("h1").text.startswith("BEST: ")
    assert best["method"] in page.find("h1").text
    assert page.charts() == ["comparison"]
    assert page.search("methods", "refused") == ["arrlr"]


def test_items_stay_text(page):
    items = ["<script>", "</script><img src=x onerror=alert(1)>", "<!--", "$x^$", "{{ 7 * 7 }}", "&lt;", "茶"]
    before = {1: {"a", *items}, 2: {"a", *items}, 3: {"a"}}
    hide = [["a", item] for item in items]
    pysan.verify(as_table(before | {2: {"a"}}), original=as_table(before), hide=hide, min_support=2, report=page.file)
    page.open()
    assert sorted(page.texts("#edited td:first-child")) == sorted(items)
    assert {f"a, {item}" for item in items if len(item) < 20} <= set(page.texts("#secrets-chart text"))
    assert page.search("edited", "<SCRIPT>") == ["<script>"]
    assert page.texts("img, svg script") == []


def test_fifty_thousand_lost_itemsets_make_a_small_page(page, paper):
    lost = [
        {"items": [f"item{n}x", "common"], "support_before": 100 + n % 997, "support_after": n % 100}
        for n in range(50_000)
    ]
    patterns = [paper["patterns"][0] | {"support_before": 100 + n * n} for n in range(500)]
    large = {"lost_itemsets": lost, "lost": 50_000, "to_keep": 60_000, "min_count": [100, 100], "patterns": patterns}
    page.open(paper | large)
    assert page.driver.execute_script("return document.querySelectorAll('*').length") < 10_000
    assert page.charts() == ["secrets", "supports", "disclosure"]
    page.find("#lost button").click()
    assert page.find("#lost [role=status]").text == "Showing 225 of 50,000."
    assert page.search("lost", "item49999x") == ["item49999x, common"]


def test_nothing_frequent_and_an_allowed_exposure(page):
    table = as_table(baskets_of("a", "b"))
    report = pysan.verify(table, original=table, hide=[["a", "b"]], min_support=5)
    page.open(report)
    assert page.texts("#lost .none") == ["None."]
    page.open(pysan.verify(table, hide=[["a"]], min_support=1, allow_exposed=True))
    assert page.find("header.wary")


def test_it_prints_without_its_controls_and_with_a_line_to_sign(page, paper):
    page.open(paper)
    assert base64.b64decode(page.driver.print_page()).startswith(b"%PDF")
    shown = {}
    for media in ("print", ""):
        page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        shown[media] = [page.find(part).is_displayed() for part in ("#lost input", ".signature", "figure svg")]
    assert shown == {"print": [False, True, True], "": [True, False, True]}


def test_the_callers_chart_settings_are_neither_used_nor_changed(paper):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 31}):
        assert "31px" not in to_html(paper)
        assert matplotlib.rcParams["font.size"] == 31
