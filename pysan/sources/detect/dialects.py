"""How to read a text file, from its first lines."""

from collections.abc import Sequence

from pysan.policy.settings import Reading
from pysan.sources.baskets import Shape
from pysan.sources.detect.grid import find_grid
from pysan.sources.detect.head import names_columns
from pysan.sources.detect.packed import are_lists
from pysan.sources.detect.separators import declared_separator, find_separator, has_backslashes, sample_rows
from pysan.sources.formats.cells import WHOLE_LINE, WORDS, Row, split_rows
from pysan.sources.formats.delimited import Dialect
from pysan.sources.formats.grid import Grid
from pysan.sources.formats.spmf import count_preamble, is_spmf, refuse_other_kinds
from pysan.sources.interpretation import Inference, Sureness


def sniff(head: Sequence[str], name: object, file_format: str, reading: Reading) -> Dialect:
    return find_dialect(head, name, file_format, reading, None).value


def find_dialect(
    head: Sequence[str], name: object, file_format: str, reading: Reading, like: Shape | None
) -> Inference[Dialect]:
    skip = reading.skip_lines or 0
    if file_format != "CSV" and reading.separator in (None, " ") and reading.header is None and is_spmf(head[skip:]):
        refuse_other_kinds(head[skip:], name)
        dialect = Dialect(WORDS, Grid(skip + count_preamble(head[skip:]), ()), is_spmf=True)
        return Inference(dialect, "it has SPMF's comments or item names", Sureness.SURE)
    if reading.separator is None and reading.layout in (None, "basket") and are_lists(head[skip:]):
        return Inference(Dialect(WHOLE_LINE, Grid(skip, ("items",))), "", Sureness.LIKELY)

    declared = declared_separator(head)
    skip = max(skip, bool(declared))
    separator = reading.separator or declared
    if separator is None:
        separator = find_separator(head, name, skip, file_format, lambda cells: names_columns(cells, reading, like))
    if separator == " " and file_format == "FIMI":
        separator = WORDS
    backslashes = has_backslashes(head, separator, skip)
    rows = sample_rows(head, separator, name, skip, backslashes=backslashes)
    rows = rows or list(split_rows(head, separator, name, skip))
    if separator == WORDS:
        refuse_other_kinds(head[skip:], name)
        if file_format == "FIMI" and _is_plain_fimi(rows, reading, like):
            return Inference(Dialect(WORDS, Grid(skip, ())), "that is the form of a FIMI file", Sureness.SURE)
    found = find_grid(rows, name, reading, like, skip)
    spans_lines = any(line.count('"') % 2 for line in head[: found.value.skip])
    dialect = Dialect(separator, found.value, spans_lines=spans_lines, backslashes=backslashes)
    return found.about(dialect)


def _is_plain_fimi(rows: list[Row], reading: Reading, like: Shape | None) -> bool:
    first = next((cells for _, cells in rows if cells), None)
    if not first or reading.layout not in (None, "basket") or reading.header == "yes":
        return False
    if reading.tid == ("column1",):
        return False
    return bool(reading.header) or len(first) > 2 or not names_columns(first, reading, like)
