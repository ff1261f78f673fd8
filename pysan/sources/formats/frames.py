"""Arrow tables, and pandas and Polars frames."""

import json
from typing import Any

import pyarrow as pa

from pysan.errors import InputError
from pysan.sources.source import ReadContext, Source, unique_names


def read_frame(frame: Any, context: ReadContext) -> Source:
    return frame_source(frame_table(frame), context)


def frame_table(frame: Any) -> pa.Table:
    library = {base.__module__.partition(".")[0] for base in type(frame).__mro__}
    if "polars" in library and hasattr(frame, "collect"):
        frame = frame.collect()
    if "pandas" in library and hasattr(frame, "columns"):
        table = _from_pandas(frame)
    elif "pyarrow" in library and hasattr(frame, "to_table"):
        table = frame.to_table()
    elif hasattr(frame, "__arrow_c_stream__") and not hasattr(frame, "dtype") and not hasattr(frame, "type"):
        # Whole, because a stream could be read only once.
        table = pa.table(frame)
    else:
        raise InputError(
            f"Cannot read a {type(frame).__name__}. "
            "Give a path, a URL, a connection, or an Arrow, pandas or Polars table."
        )
    if not table.num_columns:
        raise InputError("The table is empty: it has no columns. Check the source.")
    return table


def frame_source(table: pa.Table, context: ReadContext) -> Source:
    headings = table.column_names
    return Source(context.view(table.rename_columns(unique_names(headings))), headings=lambda: headings)


def _from_pandas(frame: Any) -> pa.Table:
    """A pivot leaves its tids in the index, so an index that is more than a count becomes columns."""
    columns = list(zip(_headings(frame.columns), (values for _, values in frame.items()), strict=True))
    index = frame.index
    if any(index.names) or type(index).__name__ != "RangeIndex":
        levels = [(str(name or "index"), index.get_level_values(n).to_series()) for n, name in enumerate(index.names)]
        columns = [level for level in levels if level[0] not in dict(columns)] + columns
    return pa.table([_array(values) for _, values in columns], names=[name for name, _ in columns])


def _headings(labels: Any) -> list[str]:
    """Of several levels, the one that varies most names the items. A column with no label there takes any other."""
    if labels.nlevels == 1:
        return [str(name[-1] if isinstance(name, tuple) else name) for name in labels]
    full = [name for name in labels if "" not in name]
    variety = [len({name[level] for name in full}) for level in range(labels.nlevels)]
    best = max(reversed(range(labels.nlevels)), key=variety.__getitem__)
    return [next((str(part) for part in (name[best], *name) if part != ""), "") for name in labels]


def _array(values: Any) -> pa.Array:
    if hasattr(values, "sparse"):
        values = values.sparse.to_dense()
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # A column such as stock codes may mix numbers and text.
        return pa.array(values.map(_as_text, na_action="ignore"), from_pandas=True)


def _as_text(value: object) -> object:
    if isinstance(value, list | tuple) and any(isinstance(each, dict) for each in value):
        return json.dumps(value, default=str)
    return [str(each) for each in value] if isinstance(value, list | tuple | set | frozenset) else str(value)
