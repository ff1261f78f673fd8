"""The checks that run unasked must not fail on any column that a table can hold."""

import pysan

COMMON = {
    '"select"': "CASE WHEN n % 3 = 0 THEN 'it''s' END",
    '"a ""b"".c"': "n / 2 % 3",
    "nothing": "CAST(NULL AS TEXT)",
    "no_number": "CAST(NULL AS DOUBLE PRECISION)",
    "no_date": "CAST(NULL AS DATE)",
    "endless": "CAST(CASE n % 4 WHEN 0 THEN 'NaN' WHEN 1 THEN 'Infinity' WHEN 2 THEN '-1e300' ELSE '1' END AS FLOAT8)",
    "huge": "CAST('9000000000000000000' AS BIGINT) - tid",
    "digits": "CAST(n AS TEXT) || '00000000000000000000000000000000000000000'",
    "overflow": "'1e99' || CAST(n % 10 AS TEXT)",
    "forever": "CAST(CASE WHEN tid % 2 = 0 THEN 'infinity' ELSE '0001-01-01' END AS DATE)",
    "zoned": "CAST('2024-01-31 23:30:00+00' AS TIMESTAMPTZ) + tid * INTERVAL '1 hour'",
    "zero_date": "CASE WHEN tid % 2 = 0 THEN '0000-00-00' ELSE '2024-0' || CAST(tid % 9 + 1 AS TEXT) || '-01' END",
    "no_such_day": "'2024-02-3' || CAST(tid % 2 AS TEXT)",
    "clock": "CAST('08:00' AS TIME) + tid * INTERVAL '1 minute'",
    "span": "tid * INTERVAL '1 day'",
    "flag": "tid % 2 = 0",
    "bytes": "CAST('ab' AS BYTEA)",
    "listed": "ARRAY[n % 2, 7]",
    "document": "CAST('{\"a\": ' || CAST(tid % 3 AS TEXT) || '}' AS JSON)",
    "uuid": "CAST('00000000-0000-0000-0000-00000000000' || CAST(tid % 4 AS TEXT) AS UUID)",
    "padded": "CAST(tid % 3 AS CHAR(4))",
    "marks": "CASE n % 3 WHEN 0 THEN '.' WHEN 1 THEN '+' ELSE '1,2,3' END",
    "plus": "CASE n % 3 WHEN 0 THEN '+1' WHEN 1 THEN '.5' ELSE '- 2.' END",
}


def test_any_column_can_be_kept(database):
    columns = ", ".join(f"{value} AS {name}" for name, value in COMMON.items())
    rows = "SELECT CAST(FLOOR(n / 2) AS INT) AS tid, n FROM generate_series(0, 119) AS g (n)"
    item = "CASE WHEN tid < 30 THEN n % 2 ELSE n % 5 END"
    database.sql(f"CREATE TABLE sales AS SELECT tid, {item} AS item, {columns} FROM ({rows}) AS r")
    report = pysan.verify(database.source, table="sales", tid="tid", item="item", hide=[[0, 1]], min_support="70%")
    assert report.passed
    derived = [view["view"] for view in report["derived_views"]]
    for name in ("flag", "uuid", "date_trunc('month', zoned)", "date_trunc('month', zero_date)"):
        assert {"each": [name]} in derived
    assert not any("no_such_day)" in str(view) for view in derived)
