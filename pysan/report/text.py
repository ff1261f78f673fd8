"""Figures and names as plain text."""

import math
import unicodedata
from collections.abc import Collection, Sequence


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that an item cannot drive the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int, separator: str = ", ") -> str:
    return separator.join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def amount(value: float) -> str:
    return f"{value:,.2f}"


def percent(share: float) -> str:
    """To one decimal or two digits, and never rounded to 0% or 100%, which would mean none or all."""
    if 0.9995 <= share < 1:
        return ">99.9%"
    if 0 < share < 0.00001:
        return "<0.001%"
    return f"{share * 100:.2g}%" if share < 0.01 else f"{share * 100:.1f}".removesuffix(".0") + "%"


def confidence(share: float | None) -> str | None:
    """Rounded down, so that a rule just under a threshold does not seem to meet it."""
    return None if share is None else percent(math.floor(share * 1000 + 1e-9) / 1000 or share)


def cell(value: object) -> str:
    return "-" if value is None else f"{value:,}" if isinstance(value, int) else printable(str(value))


def table(rows: Sequence[Sequence[object]], left: Collection[int] = (0,)) -> list[str]:
    """Aligned lines. The columns in `left` are set to the left, the rest to the right."""
    cells = [list(map(cell, row)) for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(text: str, place: int) -> str:
        gap = " " * (widths[place] - _width(text))
        return text + gap if place in left else gap + text

    return ["  ".join(padded(text, place) for place, text in enumerate(row)).rstrip() for row in cells]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
