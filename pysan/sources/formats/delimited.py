"""CSV and its relatives, and FIMI files. DuckDB reads them where it can, and Python where it cannot."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from sqlglot import exp

from pysan.engines.statements import select_from, statement
from pysan.sources.formats.cells import WHOLE_LINE, WORDS, Row, split_rows
from pysan.sources.formats.grid import DASHES, Grid
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files, duckdb_path
from pysan.sources.formats.plain import Utf8File
from pysan.sources.formats.rows import pairs_of, table_of
from pysan.sources.formats.spmf import spmf_rows
from pysan.sources.source import ReadContext, Source, unique_names

_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    " ": "spaces",
    WORDS: "spaces",
    WHOLE_LINE: "lists",
}


@dataclass(frozen=True)
class Dialect:
    separator: str
    grid: Grid
    is_spmf: bool = False  # with comments or item names
    spans_lines: bool = False  # a quote above the data does, and DuckDB then skips rows, not lines
    backslashes: bool = False  # they escape a quote

    def has_only_numerals(self, plain: Utf8File) -> bool:
        if plain.numerals_below is None or self.is_spmf or self.separator.isdigit():
            return False
        return plain.numerals_below <= self.grid.skip

    def rows(self, plain: Utf8File) -> Iterator[Row]:
        if self.is_spmf:
            return spmf_rows(plain.lines(), plain.name, self.grid.skip)
        return split_rows(plain.lines(), self.separator, plain.name, self.grid.skip, backslashes=self.backslashes)


def read_delimited(found: dict[Utf8File, Dialect], files: Files, context: ReadContext) -> Source:
    """Files whose dialects are known. All are tables, or all have a basket a line."""
    dialect = next(iter(found.values()))
    encodings = " and ".join(sorted({each.encoding for each in found}))
    between = _NAMES.get(dialect.separator, repr(dialect.separator))
    how = f"{'SPMF' if dialect.is_spmf else 'text'} ({encodings}, {between}, {dialect.grid})"
    apostrophes = dialect.separator != WORDS and any(each.has_apostrophes for each in found)
    numerals = all(its.has_only_numerals(each) and not files.partitions(each.name) for each, its in found.items())

    def read(*, quick: bool) -> Source:
        source = _tables(found, files, context, quick) if dialect.grid.headings else _baskets(found, context, quick)
        fallback_reader = (lambda: read(quick=False)) if quick else None
        return replace(
            source, how=how, from_text=True, apostrophes=apostrophes, numerals=numerals, fallback_reader=fallback_reader
        )

    return read(quick=True)


def _baskets(found: dict[Utf8File, Dialect], context: ReadContext, quick: bool) -> Source:
    plain, dialect = next(iter(found.items()))
    grid, words = dialect.grid, dialect.separator in (WORDS, " ")
    quoted = plain.has_quotes and dialect.separator != WORDS
    relation: exp.Expr
    only_items = not (grid.leading or grid.padding or grid.ends_in_amount or grid.has_header or dialect.is_spmf)
    if quick and len(found) == 1 and only_items and not (quoted or plain.mixed_line_ends):
        line: exp.Expr = exp.column("line")
        if words and "\t" in plain.blanks:
            line = exp.func("REPLACE", line, exp.Literal.string("\t"), exp.Literal.string(" "))
        relation = statement(
            "duckdb/read_lines",
            path=duckdb_path(plain.path),
            skip=grid.skip,
            line=line,
            separator=dialect.separator or " ",
            item=_trimmed(exp.column("cell"), "" if words else plain.blanks, quoted=False),
        )
    else:
        relation = context.view(pairs_of((its.rows(each), its.grid) for each, its in found.items()))
    return Source(relation, is_lines=True, numbered=not grid.has_ids)


def _tables(found: dict[Utf8File, Dialect], files: Files, context: ReadContext, quick: bool) -> Source:
    parts, alike = [], defaultdict(list)
    for plain, dialect in found.items():
        partitions = files.partitions(plain.name)
        unusual = plain.mixed_line_ends or dialect.spans_lines or dialect.backslashes
        if quick and dialect.separator not in (WORDS, " ") and not unusual:
            alike[dialect, tuple(partitions.items())].append(plain)
        else:
            rows = context.view(table_of(dialect.rows(plain), dialect.grid, plain.name))
            parts.append(Part(plain.name, rows, dialect.grid.headings, partitions))
    for (dialect, shared), plains in alike.items():
        parts.append(Part(plains[0].name, _scan_table(plains, dialect), dialect.grid.headings, dict(shared)))
    uniform = len({part.headings for part in parts}) == 1 and not any(part.partitions for part in parts)
    return replace(join_parts(parts), first_rows=partial(_first_rows, found) if uniform else None)


def _first_rows(found: dict[Utf8File, Dialect], count: int) -> list[list[str]]:
    width = len(next(iter(found.values())).grid.headings)
    rows = (cells for plain, its in found.items() for _, cells in its.grid.without_headers(its.rows(plain)))
    return [(cells + [""] * width)[:width] for cells in islice(filter(any, rows), count)]


def _scan_table(plains: list[Utf8File], dialect: Dialect) -> exp.Expr:
    grid, quoted = dialect.grid, any(plain.has_quotes for plain in plains)
    names = unique_names(grid.headings)
    blanks = "".join(sorted({blank for plain in plains for blank in plain.blanks} - {dialect.separator}))
    scan = statement(
        "duckdb/read_csv",
        paths=exp.array(*(exp.Literal.string(duckdb_path(plain.path)) for plain in plains)),
        columns=exp.Struct(
            expressions=[
                exp.PropertyEQ(this=exp.to_identifier(f"c{place}"), expression=exp.Literal.string("VARCHAR"))
                for place in range(len(names))
            ]
        ),
        separator=dialect.separator,
        skip=grid.skip,
        # DuckDB cannot pad short rows where a quoted cell may span lines.
        padding=not quoted,
    )
    cells = (
        _trimmed(exp.column(f"c{n}"), blanks, quoted=quoted).as_(name, quoted=True) for n, name in enumerate(names)
    )
    table = select_from(scan, *cells)
    # Files that were joined end to end repeat their header, which a file of plain numbers cannot if it has words.
    numerals = all(map(dialect.has_only_numerals, plains))
    unlike = [_differs_from(row, len(names)) for row in grid.header_rows if not (numerals and _has_words(row))]
    if grid.underlined:
        first = exp.Coalesce(this=_cell(0), expressions=[*map(_cell, range(1, len(names))), exp.Literal.string("")])
        unlike.append(exp.not_(exp.RegexpFullMatch(this=first, expression=exp.Literal.string(f" *{DASHES} *"))))
    return table.where(*unlike, copy=False) if unlike else table


def _cell(place: int) -> exp.Expr:
    return exp.column(f"c{place}", "r")


def _has_words(row: Sequence[str]) -> bool:
    return any(letter.isalpha() for cell in row for letter in cell)


def _differs_from(header: Sequence[str], width: int) -> exp.Expr:
    """Compared untrimmed, so that unused columns need no trimming. Two words are enough to tell by."""
    cells = list(enumerate(header[:width]))
    words = [(place, cell) for place, cell in cells if _has_words([cell]) and len(cell) > 1]
    compared = words[:2] if words[1:] else cells[:50]
    return exp.or_(
        *(exp.NullSafeNEQ(this=_cell(place), expression=exp.convert(cell or None)) for place, cell in compared)
    )


def _trimmed(cell: exp.Expr, blanks: str, *, quoted: bool) -> exp.Expr:
    """Blanks stay if they were inside quotes. DuckDB cannot tell, so it then leaves the file to the slow reader."""
    if not blanks:
        return cell
    ends = (
        exp.Anonymous(this=test, expressions=[cell.copy(), exp.Literal.string(blank)])
        for blank in blanks
        for test in ("PREFIX", "SUFFIX")
    )
    trim = exp.Anonymous(this="TRIM", expressions=[cell.copy(), exp.Literal.string(blanks)])
    repair = (
        exp.func("ERROR", exp.Literal.string("blanks")) if quoted else exp.func("NULLIF", trim, exp.Literal.string(""))
    )
    return exp.case().when(exp.or_(*ends, copy=False), repair, copy=False).else_(cell, copy=False)
