"""Lines of text as rows of cells.

Blanks around a cell are dropped, and blanks inside quotes are kept. Neither Python's nor DuckDB's reader says
whether a cell was quoted, hence this one.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from pysan.errors import InputError

BLANKS = " \t\u00a0\u3000"
WORDS = ""  # as a separator: any run of spaces and tabs, and no quoting
WHOLE_LINE = "\x1f"  # as a separator: one that text does not hold
Row = tuple[int, list[str]]  # the line on which it starts, and its cells
# Other separators are quoted too, so that no reader takes one of them for the file's own.
NEEDS_QUOTES = f'[",;|\t\r\n\f\ufeff\x1a]|^[{BLANKS}]|[{BLANKS}]$|^$'

_AROUND = BLANKS + "\r\n"
_INSIDE_QUOTES = re.compile(r'(?:[^"]++|"")*+')
_INSIDE_ESCAPED = re.compile(r'(?:[^"\\]++|\\.)*+', re.DOTALL)
_WORD = re.compile(r"[^ \t\r\n]+")


def quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(NEEDS_QUOTES, cell) else cell


def split_rows(
    lines: Iterable[str], separator: str, name: object, skip: int = 0, *, backslashes: bool = False
) -> Iterator[Row]:
    r"""`lines` keep their line ends. With `backslashes`, a quote inside quotes is \", as Spark and R write it."""
    numbered = enumerate(lines, 1)
    blanks = re.compile(f"[{_AROUND.replace(separator, '') if separator != ' ' else _AROUND}]*")
    for number, line in numbered:
        if number <= skip:
            continue
        if separator == WORDS or (separator == " " and '"' not in line):
            yield number, _WORD.findall(line)
        elif '"' not in line:
            yield number, [cell.strip(_AROUND) for cell in line.split(separator)]
        else:
            yield number, _split_quoted(line, numbered, separator, blanks, f"{name}, line {number}", backslashes)


def _split_quoted(
    line: str,
    following: Iterator[tuple[int, str]],
    separator: str,
    blanks: re.Pattern[str],
    origin: str,
    backslashes: bool,
) -> list[str]:
    cells, position, inside = [], 0, _INSIDE_ESCAPED if backslashes else _INSIDE_QUOTES
    while True:
        start = _after(blanks, line, position)
        if not line.startswith('"', start) or (separator == "\t" and not backslashes and _is_literal(line, start)):
            end = line.find(separator, start)
            cells.append(line[start : end if end >= 0 else None].strip(_AROUND))
        else:
            parts, start = [], start + 1
            while not line.startswith('"', end := _after(inside, line, start)):
                parts.append(line[start:])
                start, (_, line) = 0, next(following, (0, ""))
                if not line:
                    raise InputError(f'{origin}: a quote is not closed. Close it, or write it as "" inside quotes.')
            text = "".join([*parts, line[start:end]])
            cells.append(re.sub(r'\\(["\\])', r"\1", text) if backslashes else text.replace('""', '"'))
            closed, end = end + 1, _after(blanks, line, end + 1)
            if end == len(line):
                end = -1
            elif separator == " " and end > closed:
                end -= 1
            elif line[end] != separator:
                raise InputError(
                    f'{origin}: text follows a closing quote. Write a quote inside quotes as "", or give --separator.'
                )
        if end < 0:
            return [cell for cell in cells if cell] if separator == " " else cells
        position = end + 1


def _is_literal(line: str, start: int) -> bool:
    """Tab-separated files often have no quoting, and so cells such as: "Big" mug."""
    end = _after(_INSIDE_QUOTES, line, start + 1)
    return bool(line[end + 1 :].partition("\t")[0].strip(_AROUND))


def _after(pattern: re.Pattern[str], line: str, start: int) -> int:
    match = pattern.match(line, start)
    assert match
    return match.end()


def width_of(cells: Sequence[str]) -> int:
    """Without the empty cells at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
