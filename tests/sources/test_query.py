"""--query on files and frames."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pysan
from pysan import InputError
from tests.saving import read, save

SALES = "Export of May\n\nbon;ware;qty\n1;007;2\n1;7;1\n2;007;-1\n2;1.10;1\n"
SOLD = {"1": {"007", "7"}, "2": {"1.10"}}


@pytest.mark.parametrize("name", ["source", "'data.csv'", "'{}'"])
def test_a_query_filters_a_file_as_our_reader_reads_it(tmp_path, name):
    file = save(tmp_path, SALES.encode("utf-16"))
    assert read(file, query=f"FROM {name.format(file)} WHERE qty > 0;", tid="bon", item="ware") == SOLD


def test_a_query_may_read_lines_and_frames(tmp_path):
    assert read(save(tmp_path, "a b\nb c\n", "x.dat"), query="FROM source WHERE item <> 'b'") == {
        "1": {"a"},
        "2": {"c"},
    }
    frame = pa.table({"u": [1, 2], "v": ["a", "b"]})
    assert read(frame, query="WITH t AS (FROM source) SELECT 0 AS tid, v AS item FROM t") == {"0": {"a", "b"}}


def test_a_joined_file_is_planned_for_and_never_overwritten(tmp_path):
    file, kinds = save(tmp_path, SALES), tmp_path / "kinds.parquet"
    pq.write_table(pa.table({"ware": ["007", "7", "1.10"], "kind": ["x", "y", "y"]}), kinds)
    query = f"SELECT bon AS tid, kind AS item FROM source JOIN '{kinds}' USING (ware)"
    policy = {"query": query, "hide": ["x, y"], "min_support": 2, "method": "max-accuracy"}
    assert len(pysan.plan(file, **policy).apply(file).release) == 3
    with pytest.raises(InputError, match="never written to"):
        pysan.sanitize(file, **policy, out=kinds, overwrite=True)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("FROM sales", "Write FROM source"),
        ("FROM source WHERE ware > 1.5", "::DOUBLE"),
        ("DROP TABLE source", "one SELECT"),
    ],
)
def test_a_wrong_query_is_explained(tmp_path, query, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, SALES), query=query)
