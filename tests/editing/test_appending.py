from uuid import UUID

import pytest

import pysan

# At 20%, hiding a, b takes three more transactions.
BASKETS = ["ac", "acd", "cd", "b", "abcd", "d", "c", "ab"]


def appended_ids(database, columns, tids, baskets=BASKETS, min_support="20%"):
    rows = [(*tid, item) for tid, basket in zip(tids, baskets, strict=True) for item in basket]
    database.put("sales", rows, ", ".join([*(f"t{n} {kind}" for n, kind in enumerate(columns)), "item TEXT"]))
    names = [f"t{n}" for n in range(len(columns))]
    target = "own.released" if database.engine == "postgres" else "released"
    settings = {"table": "sales", "tid": names, "item": "item", "into": target, "method": "hybrid", "tids": "keep"}
    report = pysan.sanitize(database.source, hide=[["a", "b"]], min_support=min_support, **settings)
    assert (report.exposed, report.lost, report.deleted) == (0, 0, 0)
    listed = ", ".join(f"CAST({name} AS TEXT)" for name in names)
    return sorted(map(tuple, database.sql(f"SELECT {listed} FROM {target} EXCEPT SELECT {listed} FROM sales")))


@pytest.mark.parametrize(
    ("kind", "tids", "expected"),
    [
        ("SMALLINT", [*range(1, 6), 32763, 32765, 32766], ["32762", "32764", "32767"]),
        ("BIGINT", range(2**63 - 8, 2**63), [str(2**63 - n) for n in (11, 10, 9)]),
        ("NUMERIC(4, 2)", [1, 2, 3, 4, 5, 6, 7.25, 97.5], ["97.00", "98.00", "99.00"]),
        ("TEXT", [f"inv-{n:04d}" for n in range(91, 99)], ["inv-0099", "inv-0100", "inv-0101"]),
        ("DATE", [f"2024-02-{day}" for day in range(21, 29)], ["2024-02-29", "2024-03-01", "2024-03-02"]),
    ],
)
def test_new_ids_follow_on_within_the_type(database, kind, tids, expected):
    assert appended_ids(database, [kind], [(tid,) for tid in tids]) == [(tid,) for tid in expected]


def test_uuids(database):
    new = appended_ids(database, ["UUID"], [(UUID(int=number),) for number in range(8)])
    assert [UUID(tid).version for (tid,) in new] == [4, 4, 4]


def test_text_that_is_as_wide_as_its_column(postgres):
    new = appended_ids(postgres, ["VARCHAR(2)"], [(tid,) for tid in ["00", "02", *map(str, range(93, 99))]])
    assert new == [("01",), ("03",), ("99",)]


def test_several_columns(database):
    new = appended_ids(database, ["TEXT", "INTEGER"], [(shop, n) for shop in ("n", "ö:1") for n in range(4)])
    assert new == [("ö:1", "4"), ("ö:1", "5"), ("ö:1", "6")]


def test_a_full_type_is_refused(database):
    with pytest.raises(pysan.InputError, match=r"no room for them in t0.*--query"):
        appended_ids(database, ["NUMERIC(1, 0)"], [(n,) for n in range(8)], min_support="10%")
