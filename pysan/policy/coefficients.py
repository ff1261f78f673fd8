"""The owner's cost of sanitizing each transaction."""

import csv
import io
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from pysan.errors import InputError
from pysan.policy.fields import number, path
from pysan.policy.text_files import read_text

Tid = tuple[str, ...]  # the text of each of its columns
Coefficients = Path | tuple[tuple[Tid, float], ...]

_cost = number(allow_zero=True)
_GREATEST = 1e12  # solvers take much larger costs to be infinite


def parse_coefficients(value: object) -> Coefficients:
    """A file, which is read only if the method needs it, or the costs by tid."""
    if isinstance(value, str | PathLike):
        return path(value)
    pairs = list(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(pairs, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        raise InputError("give a CSV file of tids and costs, or a mapping from tid to cost.")
    return tuple((tuple(map(str, tid if isinstance(tid, list | tuple) else [tid])), _cost(cost)) for tid, cost in pairs)


def read_coefficients(given: Coefficients, tid_columns: int, megabytes: int, code_page: str | None) -> dict[Tid, float]:
    entries = _read_file(given, tid_columns, megabytes, code_page) if isinstance(given, Path) else given
    costs: dict[Tid, float] = {}
    for tid, cost in entries:
        if cost > _GREATEST:
            raise InputError(f"The coefficient of {', '.join(tid)} is over {_GREATEST:g}. Scale the costs down.")
        if costs.setdefault(tid, cost) != cost:
            raise InputError(f"--coefficients gives {', '.join(tid)} both {costs[tid]:g} and {cost:g}. Keep one.")
    return costs


def _read_file(file: Path, tid_columns: int, megabytes: int, code_page: str | None) -> Iterable[tuple[Tid, float]]:
    rows = csv.reader(io.StringIO(read_text(file, "file of coefficients", megabytes, "--max-file-size", code_page)))
    try:
        for place, (*tid, cost) in enumerate(filter(None, rows)):
            if len(tid) != tid_columns:
                raise InputError(f"it has {len(tid) + 1} cells, not {tid_columns + 1}.")
            if place or not cost.strip()[:1].isalpha():  # not a header
                yield tuple(tid), _cost(cost)
    except (InputError, csv.Error) as error:
        cause = str(error).rstrip(".")
        raise InputError(f"{file}, line {rows.line_num}: {cause}. Write a tid, a comma and its cost.") from None
