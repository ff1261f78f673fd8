"""Which character separates the cells of a text file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from pysan.errors import InputError
from pysan.sources.clues import is_number
from pysan.sources.formats.cells import WORDS, Row, split_rows

# On a tie the rarer character wins: commas also stand in names and decimals.
_CANDIDATES = "\t;|,"
# R's write.table and arules. With any other separator, text would follow a closing quote.
_QUOTED_WORDS = re.compile(r'"[^"\t]*" [^\s,;|][^\t]*')


def declared_separator(head: Sequence[str]) -> str | None:
    """What a first line such as sep=; tells Excel."""
    match = re.fullmatch(r'"?sep=([^"\r\n])"?[,;\t]*\s*', head[0], re.IGNORECASE) if head else None
    return match[1] if match else None


def sample_rows(
    head: Sequence[str], separator: str, name: object, skip: int, *, backslashes: bool = False
) -> list[Row]:
    """The rows up to the first bad quote, which may be only where the sample was cut."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(split_rows(head, separator, name, skip, backslashes=backslashes))
    return rows


def has_backslashes(head: Sequence[str], separator: str, skip: int) -> bool:
    """Whether more rows can be read if a backslash escapes a quote."""
    if not any('\\"' in line for line in head):
        return False
    doubled, escaped = (sample_rows(head, separator, "", skip, backslashes=way) for way in (False, True))
    return len(escaped) > len(doubled)


def find_separator(
    head: Sequence[str], name: object, skip: int, file_format: str, is_header: Callable[[list[str]], bool]
) -> str:
    text = "".join(head[skip:])
    if file_format != "FIMI" and sum(bool(_QUOTED_WORDS.fullmatch(line)) for line in head[skip:]) * 2 > len(
        head[skip:]
    ):
        return " "

    def filled_rows(separator: str) -> list[list[str]]:
        rows = sample_rows(head, separator, name, skip, backslashes=has_backslashes(head, separator, skip))
        return [cells for _, cells in rows if any(cells)]

    samples = {separator: filled_rows(separator) for separator in (*_CANDIDATES, " ") if separator in text}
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
