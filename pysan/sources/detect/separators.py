"""Which character separates the cells of a text file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from pysan.errors import InputError
from pysan.sources.clues import is_number
from pysan.sources.formats.cells import WHOLE_LINE, WORDS, Row, split_rows

# On a tie the rarer character wins: commas also stand in names and decimals.
NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    " ": "spaces",
    WORDS: "spaces",
    WHOLE_LINE: "lists",
}
_CANDIDATES = "\t;|,"


def declared_separator(head: Sequence[str]) -> str | None:
    """What a first line such as sep=; tells Excel."""
    match = re.fullmatch(r'"?sep=([^"\r\n])"?[,;\t]*\s*', head[0], re.IGNORECASE) if head else None
    return match[1] if match else None


def sample_rows(head: Sequence[str], separator: str, name: object, skip: int) -> list[Row]:
    """The rows up to the first bad quote, which may be only where the sample was cut."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(split_rows(head, separator, name, skip))
    return rows


def find_separator(
    head: Sequence[str], name: object, skip: int, file_format: str, is_header: Callable[[list[str]], bool]
) -> str:
    text = "".join(head[skip:])
    samples = {
        separator: [cells for _, cells in sample_rows(head, separator, name, skip) if any(cells)]
        for separator in (*_CANDIDATES, " ")
        if separator in text
    }
    for separator, rows in samples.items():
        # Among spaces, a title such as "Product list by order" has a header's words, so there the table must follow.
        if any(map(is_header, rows[:50])) and (separator != " " or len(set(map(len, rows))) == 1):
            return separator
    most = max(map(len, samples.values()), default=0) or 1
    scores = {separator: _score(rows, most) for separator, rows in samples.items() if separator != " "}
    if file_format == "FIMI":
        scores = {separator: score for separator, score in scores.items() if separator != "\t" and score[1] > 0.5}
    best = max(scores, key=scores.__getitem__, default=None)
    words = samples.get(" ", [])
    numbers = sum(len(cells) > 1 and all(word.isdecimal() for word in cells) for cells in words)
    keyed = len(words) > 2 and all(len(cells) == 2 for cells in words) and all(c[0].isdecimal() for c in words[1:])
    if keyed and not (best and scores[best][0]):
        return " " if '"' in text and file_format != "FIMI" else WORDS
    if best and scores[best][1] * most > numbers:
        return best
    if file_format == "FIMI":
        return WORDS
    if file_format == "text" or numbers * 2 > sum(len(cells) > 1 for cells in words):
        return " " if '"' in text else WORDS
    if _share_words(words):
        raise InputError(
            f"Cannot tell whether each line of {name} is one item or several with spaces between them. "
            "Give --separator comma for one, or --separator space for several."
        )
    return ","


def _score(rows: list[list[str]], most: int) -> tuple[bool, float, int]:
    """Whether nearly all rows have one width, the share of rows that are split, and how many cells are numbers."""
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    even = max(widths.values(), default=0) >= 0.9 * most
    return even, widths.total() / most, sum(is_number(cells[0]) for cells in rows)


def _share_words(rows: list[list[str]]) -> bool:
    counts = Counter(word for cells in set(map(tuple, rows)) for word in set(cells))
    return sum(count > 1 for count in counts.values()) * 3 >= len(counts) > 1
