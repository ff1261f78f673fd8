"""CSV and its relatives, and FIMI files. DuckDB reads them where it can, and Python where it cannot."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from pysan.engines.statements import select_from, statement
from pysan.errors import InputError
from pysan.policy.settings import Reading
from pysan.sources.baskets import Shape
from pysan.sources.detect.grid import Grid, find_grid, names_columns, warn_of_second_header
from pysan.sources.detect.packed import are_lists
from pysan.sources.detect.separators import NAMES, declared_separator, find_separator, sample_rows
from pysan.sources.formats.cells import WHOLE_LINE, WORDS, Row, split_rows
from pysan.sources.formats.parts import Part, join_parts
from pysan.sources.formats.paths import Files, duckdb_path
from pysan.sources.formats.plain import Utf8File, as_plain
from pysan.sources.formats.rows import pairs_of, table_of
from pysan.sources.formats.spmf import count_preamble, is_spmf, refuse_other_kinds, spmf_rows
from pysan.sources.source import ReadContext, Source, unique_names


@dataclass(frozen=True)
class Dialect:
    separator: str
    grid: Grid
    is_spmf: bool = False  # with comments or item names
    spans_lines: bool = False  # a quote above the data does, and DuckDB then skips rows, not lines

    def has_only_numerals(self, plain: Utf8File) -> bool:
        if plain.numerals_below is None or self.is_spmf or self.separator.isdigit():
            return False
        return plain.numerals_below <= self.grid.skip

    def rows(self, plain: Utf8File) -> Iterator[Row]:
        if self.is_spmf:
            return spmf_rows(plain.lines(), plain.name, self.grid.skip)
        return split_rows(plain.lines(), self.separator, plain.name, self.grid.skip)


def sniff(head: Sequence[str], name: object, file_format: str, reading: Reading, like: Shape | None = None) -> Dialect:
    """How to read a file, from its first lines."""
    skip = reading.skip_lines or 0
    if file_format != "CSV" and reading.separator in (None, " ") and reading.header is None and is_spmf(head[skip:]):
        refuse_other_kinds(head[skip:], name)
        return Dialect(WORDS, Grid(skip + count_preamble(head[skip:]), ()), is_spmf=True)
    if reading.separator is None and reading.layout in (None, "basket") and are_lists(head[skip:]):
        return Dialect(WHOLE_LINE, Grid(skip, ("items",)))
    declared = declared_separator(head)
    skip = max(skip, bool(declared))
    separator = reading.separator or declared
    if separator is None:
        separator = find_separator(head, name, skip, file_format, lambda cells: names_columns(cells, reading, like))
    if separator == " " and file_format == "FIMI":
        separator = WORDS
    rows = sample_rows(head, separator, name, skip) or list(split_rows(head, separator, name, skip))
    if separator == WORDS:
        refuse_other_kinds(head[skip:], name)
        plain_baskets = file_format == "FIMI" and reading.layout in (None, "basket") and reading.header != "yes"
        first = next((cells for _, cells in rows if cells), None)
        if plain_baskets and first and (reading.header or len(first) > 2 or not names_columns(first, reading, like)):
            return Dialect(WORDS, Grid(skip, ()))
    grid = find_grid(rows, name, reading, like, skip)
    warn_of_second_header(rows, grid, name)
    return Dialect(separator, grid, spans_lines=any(line.count('"') % 2 for line in head[: grid.skip]))


def read_delimited(files: Files, context: ReadContext) -> Source:
    plains = [as_plain(file, context) for file in files.paths]
    found: dict[Utf8File, Dialect] = {}
    by_header: dict[str, Dialect] = {}
    for plain in plains:
        head = plain.head()
        if len(plains) > 1 and not "".join(head).strip():
            continue
        dialect = by_header.get("".join(head[:1])) or sniff(
            head, plain.name, files.format, context.reading, context.like
        )
        if dialect.grid.has_header and dialect.grid.skip == 1:
            by_header[head[0]] = dialect
        found[plain] = dialect
    if not found:
        raise InputError(f"All files in {files.root} are empty. Check the export that made them.")
    (plain, dialect), *others = found.items()
    for other, its in others:
        if (bool(its.grid.headings), its.grid.has_ids) != (bool(dialect.grid.headings), dialect.grid.has_ids):
            raise InputError(f"{plain.name} and {other.name} seem to differ in layout. Give --layout and --header.")

    encodings = " and ".join(sorted({each.encoding for each in found}))
    between = NAMES.get(dialect.separator, repr(dialect.separator))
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
    if quick and len(found) == 1 and not (quoted or plain.mixed_line_ends or grid.has_ids or dialect.is_spmf):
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
        if quick and dialect.separator not in (WORDS, " ") and not (plain.mixed_line_ends or dialect.spans_lines):
            alike[dialect, tuple(partitions.items())].append(plain)
        else:
            rows = context.view(table_of(dialect.rows(plain), dialect.grid, plain.name))
            parts.append(Part(plain.name, rows, dialect.grid.headings, partitions))
    for (dialect, shared), plains in alike.items():
        parts.append(Part(plains[0].name, _scan_table(plains, dialect), dialect.grid.headings, dict(shared)))
    return join_parts(parts)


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
    named = [(name, heading) for name, heading in zip(names, grid.headings, strict=True) if heading][:2]
    in_words = any(letter.isalpha() for _, heading in named for letter in heading)
    if not grid.has_header or (in_words and all(map(dialect.has_only_numerals, plains))):
        return table
    # Files that were joined end to end repeat their header. Compared untrimmed, unused columns need no trimming.
    return table.where(
        exp.or_(
            *(
                exp.NullSafeNEQ(this=exp.column(f"c{names.index(name)}", "r"), expression=exp.Literal.string(heading))
                for name, heading in named
            )
        ),
        copy=False,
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
