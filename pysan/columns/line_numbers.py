"""Finding the columns that number a basket's rows, and how they count."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pysan.columns.giveaway import MOSTLY, Giveaway, GiveawayKind
from pysan.columns.profile import ColumnReading, Profile, Sample
from pysan.expressions.values import NUMBERS, TIMES
from pysan.problem.arrays import Ints

_STEPS = (1, 10, 100, 1000, 10_000)


@dataclass(frozen=True)
class Numbering:
    first: int
    step: int
    restarts: bool  # in each transaction, or else it counts through the table


def find_line_numbers(profile: Profile) -> Iterator[Giveaway]:
    for column in profile.further:
        if column.type in TIMES or profile.sample.is_per_transaction(column.staged):
            continue
        texts, name = profile.sample.texts(column.staged), column.written
        if column.type in NUMBERS:
            if numbering := numbering_of(profile, column):
                first = numbering.first if numbering.restarts else f"MIN({name})"
                residual = f"MAX({name}) - {first} - {numbering.step} * (COUNT(*) - 1)"
                setting = f"renumber = [{json.dumps(column.column.name, ensure_ascii=False)}]"
                yield Giveaway(column, GiveawayKind.LINE_NUMBERS, "holds line numbers", residual, setting)
        elif any(_numbering(profile.sample, lines) for lines in _embedded_numbers(texts)):
            yield Giveaway(column, GiveawayKind.LINE_NUMBERS, "holds line numbers")


def numbering_of(profile: Profile, column: ColumnReading) -> Numbering | None:
    numbers = profile.sample.numbers(column.staged)
    whole = np.isfinite(numbers) & (np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))
    return _numbering(profile.sample, np.where(whole, numbers, -1).astype(np.int64)) if whole.mean() >= 0.9 else None


def _embedded_numbers(texts: list[str]) -> Iterator[Ints]:
    """The last and the first number in each text, as in 1001-2 and in 2 of 5."""
    if all(re.search("[0-9]", text) for text in texts[:20]):
        found = [re.findall("[0-9]{1,15}", text) or ["-1"] for text in texts]
        yield from (np.array([int(numbers[place]) for numbers in found]) for place in (-1, 0))


def _numbering(sample: Sample, lines: Ints) -> Numbering | None:
    several = sample.sizes > 1
    lines = lines[np.lexsort((lines, sample.basket))]
    within = sample.basket[1:] == sample.basket[:-1]
    steps, firsts = np.diff(lines)[within], lines[sample.starts]
    if not several.any() or (steps == 0).mean() > 0.05:
        return None
    step = max(_STEPS, key=lambda each: int((steps == each).sum()))
    even = (np.maximum.reduceat(lines, sample.starts) - firsts == step * (sample.sizes - 1))[several]
    if len(np.unique(lines)) >= 0.99 * len(lines):
        return Numbering(int(lines.min()), step, restarts=False) if even.mean() >= MOSTLY else None
    values, counts = np.unique(firsts, return_counts=True)
    first = int(values[counts.argmax()])
    return Numbering(first, step, restarts=True) if (even & (firsts[several] == first)).mean() >= MOSTLY else None
