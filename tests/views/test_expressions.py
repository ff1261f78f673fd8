"""Expressions mean the same on every engine, and text is never misread in silence."""

from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from sqlglot import exp

from pysan.engines.connect import connect
from pysan.engines.statements import select_from
from pysan.errors import InputError
from pysan.policy.settings import Limits
from pysan.sources.expressions import Expressions, named_columns

TABLE = pa.table(
    {
        "n": [1, 2, 3],
        "No": ["C7", "10", "9"],
        "Unit Price": [2.5, -0.25, None],
        "qty": ["10", "-2", "NA"],
        "euros": ["1.234,50 €", "2,5", "3,00-"],
        "dollars": ["$1,234.50", "(2.50)", "7"],
        "at": [datetime(2024, 1, 7, 8, 30), datetime(2024, 2, 29, 23, 0), datetime(2023, 12, 31)],
        "day_first": ["7/1/2024 08:30", "29/2/2024 23:00", "31/12/2023"],
        "month_first": ["1/7/24 8:30:00 AM", "2/29/24 11:00:00 PM", "12/31/23 12:00:00 AM"],
        "iso": ["2024-01-07T08:30:00Z", "2024-02-29T23:00:00.5+01:00", "2023-12-31"],
        "named": ["07-Jan-2024", "29-Feb-2024", "31-Dec-2023"],
        "worded": ["January 7, 2024", "February 29, 2024", "December 31, 2023"],
        "packed": [20240107, 20240229, 20231231],
        "either": ["1/2/2024", "3/4/2024", None],
        "thousands": ["1,200", "3", "4"],
        "points": ["1.200", "3", "4"],
        "returned": ["yes", "No", ""],
    }
)
TIMES = TABLE["at"].to_pylist()
DAYS = [time.date() for time in TIMES]
ANSWERS = {
    "qty > 3": [True, False, None],
    "qty > '3'": [True, False, None],
    'qty * "Unit Price"': [25, 0.5, None],
    "Unit Price": [2.5, -0.25, None],
    "euros + 0": [Decimal("1234.5"), 2.5, -3],
    "dollars + 0": [Decimal("1234.5"), -2.5, 7],
    "euros > dollars": [False, True, False],
    "REPLACE(thousands, ',', '') + 0": [1200, 3, 4],
    "TRY_CAST(no AS INT)": [None, 10, 9],
    "(n + 1) * -(n - 2)": [2, 0, -4],
    "n / 2": [0.5, 1, 1.5],
    "n / (n - 1)": [None, 2, 1.5],
    "-n // 2": [0, -1, -1],
    '"Unit Price" % 2': [0.5, -0.25, None],
    '"Unit Price"::INT': [3, 0, None],
    'round("Unit Price", 1) * 10': [25, -3, None],
    "no NOT LIKE 'C%'": [False, True, True],
    "n LIKE '2%' OR NOT starts_with(no, 'C') AND ends_with(no, '9')": [False, True, True],
    "NOT contains(lower(no), 'c') AND regexp_matches(no, '^[0-9]$')": [False, False, True],
    "lower('ÄÉ' || no) || no": ["äéc7C7", "äé1010", "äé99"],
    "'É' || no ILIKE 'éc%'": [True, False, False],
    "n IN (1, '3')": [True, False, True],
    "n NOT BETWEEN 2 AND 3": [True, False, False],
    "n <> 'C7'": [True, True, True],
    "left(no, 1) || n": ["C1", "12", "93"],
    "CASE n WHEN 1 THEN 'a' WHEN 2 THEN no END": ["a", "10", None],
    "coalesce(qty, 0)": [10, -2, 0],
    "NOT returned": [False, True, None],
    "returned IS NOT NULL": [True, True, False],
    **{f"{name}::TIMESTAMP": TIMES for name in ("day_first", "month_first", "iso")},
    **{f"{name}::DATE": DAYS for name in ('"at"', "day_first", "named", "worded", "packed")},
    "strptime(either, '%m/%d/%Y')::DATE": [date(2024, 1, 2), date(2024, 3, 4), None],
    "day_first >= '2024-01-07'": [True, True, False],
    "packed < '2024-01-07'": [False, False, True],
    "date_trunc('month', day_first)": [day.replace(day=1) for day in DAYS],
    "strftime(named, '%Y-%m')": ["2024-01", "2024-02", "2023-12"],
    "to_char(named, 'YYYY-MM')": ["2024-01", "2024-02", "2023-12"],
    "year(iso) * 100 + extract(month FROM iso)": [202401, 202402, 202312],
    "dayofweek(named)": [day.isoweekday() % 7 for day in DAYS],
    "date_part('week', named)": [day.isocalendar().week for day in DAYS],
    "dayofyear(named)": [7, 60, 365],
    "dayname(named) || monthname(named)": ["SundayJanuary", "ThursdayFebruary", "SundayDecember"],
    "hour(iso - INTERVAL 3 HOUR)": [5, 20, 21],
    "(named + 1) - DATE '2024-01-01'": [7, 60, 0],
}


def load(engine):
    rows = engine.load(TABLE)
    described = engine.describe(rows)
    staged = engine.create(
        select_from(rows, *(exp.column(c.name, quoted=True).as_(f"kept_{n}") for n, c in enumerate(described)))
    )
    return staged, Expressions(engine, staged, {f"kept_{n}": column for n, column in enumerate(described)})


def check_answers(engine):
    rows, expressions = load(engine)
    values = [expressions.value(text, "The test").sql.as_(f"v{n}") for n, text in enumerate(ANSWERS)]
    found = engine.fetch(select_from(rows, *values).order_by("kept_0"))
    assert {text: values.to_pylist() for text, values in zip(ANSWERS, found.columns, strict=True)} == ANSWERS
    total = expressions.total('SUM(qty * "Unit Price") + COUNT(DISTINCT no) + n', "The test")
    assert engine.one_row(select_from(rows, total)) == (31.5,)


def test_expressions_give_the_same_answers_on_each_engine(database):
    database.sql("CREATE TABLE unused (n INT)")
    with connect(database.source, Limits()) as engine:
        check_answers(engine)


@pytest.fixture(scope="module")
def expressions():
    with connect(TABLE, Limits()) as engine:
        yield load(engine)[1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("n IN (SELECT 1)", "subquery"),
        ("EXISTS (FROM secrets)", "subquery"),
        ("SUM(n) > 1", "other rows"),
        ("row_number() OVER () > 1", "other rows"),
        ("random() > 0.5", "not among"),
        ("iso > current_date", "not among"),
        ("length(read_text('a.txt'))", "not among"),
        ("getenv('HOME')", "not among"),
        ("coalesce(n, nextval('s'))", "not among"),
        ("n IN UNNEST([1])", "not among"),
        ("COLUMNS('.*')", "not among"),
        ("*", "not among"),
        ("$1", "not among"),
        ("n > 0; DROP TABLE sales", "not one SQL"),
        ("n >", "not one SQL"),
        ("(" * 500 + "n" + ")" * 500, "not one SQL|too deeply"),
        ("qtty > 0", "Did you mean 'qty'"),
        ("kept_0 > 0", "no column"),
        ("no > 5", "holds 'C7', which is not a number"),
        ("year(no)", "not a date"),
        ("either::DATE", "order of day.*strptime"),
        ("either > '2024-02-01'", "order of day"),
        ("day_first > '1/2/2024'", "date such as"),
        ("strptime(day_first, '%m/%d/%Y')", "not dates in one format"),
        ("thousands > 2", "decimals or thousands"),
        ("points > 2", "decimals or thousands"),
    ],
)
def test_what_is_not_plain_or_not_clear_is_refused(expressions, text, reason):
    with pytest.raises(InputError, match=f"(?s)^--value .* cannot be used: .*({reason})"):
        expressions.value(text, "--value")


def test_columns_are_named_without_a_connection():
    assert named_columns('QTY * "unit price" - qty', "--value", TABLE.column_names) == ["qty", "Unit Price"]
