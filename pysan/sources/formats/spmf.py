"""SPMF's additions to a basket a line: comments, and @ITEM lines that name the numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence

from pysan.errors import InputError
from pysan.sources.formats.cells import Row

_MARKS = ("@", "#", "%")
_NAMING = re.compile(r"@ITEM=(-?[0-9]+)=(.*)", re.IGNORECASE)
_OTHER_KINDS = {
    "sequences": re.compile(r"[0-9 ]+ -1[-0-9 ]* -2"),
    "utilities": re.compile(r"[0-9 ]+:-?[0-9.]+:[-0-9. ]+"),
}


def is_spmf(head: Sequence[str]) -> bool:
    """A line that starts with a mark is a comment only among lines of numbers. Among names it could be a basket."""
    lines = [line.strip() for line in head]
    data = [line for line in lines if not line.startswith(_MARKS)]
    named = any(map(_NAMING.match, lines))
    return named or (len(data) < len(lines) and any(data) and all(re.fullmatch(r"[-0-9.:\s]*", line) for line in data))


def count_preamble(head: Sequence[str]) -> int:
    """The lines up to the last comment before the first basket."""
    count = 0
    for number, line in enumerate(head, 1):
        if line.lstrip().startswith(_MARKS):
            count = number
        elif line.strip():
            break
    return count


def refuse_other_kinds(head: Sequence[str], name: object) -> None:
    data = [line.strip() for line in head if line.strip() and not line.lstrip().startswith(_MARKS)]
    for kind, pattern in _OTHER_KINDS.items():
        if data and all(len(line) < 10_000 and pattern.fullmatch(line) for line in data[:20]):
            raise InputError(f"{name} holds SPMF {kind}, not plain transactions. Convert it to a basket a line.")


def spmf_rows(lines: Iterable[str], name: object, skip: int) -> Iterator[Row]:
    """Baskets by their items' names, numbered as if the preamble ended at line `skip`."""
    names: dict[str, str] = {}
    used: set[str] = set()
    start = skip
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if named := _NAMING.match(line):
            code, label = named[1], named[2].strip()
            if code in used or names.setdefault(code, label) != label:
                raise InputError(f"{name}, line {number}: item {code} is named twice, or after its use. Name it first.")
        if line.startswith(_MARKS):
            start = start if used else max(start, number)
        elif number > skip and (codes := line.split()):
            used.update(codes)
            yield number - start + skip, [names.get(code) or code for code in codes]
    if clash := sorted((used - names.keys()) & set(names.values())):
        raise InputError(f"{name}: {clash[0]} is both an item without a name and the name of another. Name them all.")
