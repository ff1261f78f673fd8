"""The settings that say how else a recipient may form transactions."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from pysan.errors import InputError, did_you_mean
from pysan.policy.fields import choice, names, setting, several, text, whole


@dataclass(frozen=True)
class View:
    """Another way to form transactions. Each text is a SQL expression over the released columns."""

    where: str | None = None  # only these rows
    each: tuple[str, ...] = ()  # every slice by itself
    tid: tuple[str, ...] = ()  # another grouping
    item: str | None = None  # another name for the item
    floor: int | None = None  # the least threshold

    def as_table(self) -> dict[str, Any]:
        """As a policy gives it."""
        given = {member.name: getattr(self, member.name) for member in fields(self)}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in given.items() if value}

    def as_toml(self) -> str:
        """The lines to paste at the end of a policy file."""
        return "\n".join(["[[view]]", *self._lines()])

    def __str__(self) -> str:
        return ", ".join(self._lines())

    def _lines(self) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in self.as_table().items()]


_VIEW_KEYS = {"where": text, "each": several(text), "tid": several(text), "item": text, "floor": whole(1)}


def parse_view(value: object) -> View:
    if isinstance(value, View):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"{value!r} is not a view. Give a table with the keys where, each, tid or item.")
    given = {}
    for key, written in value.items():
        if key not in _VIEW_KEYS:
            advice = did_you_mean(str(key), _VIEW_KEYS) or " In a policy file, other keys go above the first [[view]]."
            raise InputError(f"a view has no key {key!r}, only {', '.join(_VIEW_KEYS)}.{advice}")
        try:
            given[key] = _VIEW_KEYS[key](written)
        except InputError as error:
            raise InputError(f"in a view's {key}, {error}") from None
    if not any(written for key, written in given.items() if key != "floor"):
        raise InputError("a view says nothing. Give it where, each, tid or item.")
    return View(**given)


def _formulas(value: object) -> tuple[tuple[str, str], ...]:
    """From a table of columns and formulas, from flags of the form COL=EXPR, or from a plan's pairs."""
    given = value.items() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else [value]
    pairs: list[Any] = [each.split("=", 1) if isinstance(each, str) else each for each in given]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError('give a column and its formula, as in order_total="SUM(quantity * price)".')
    return tuple((text(name).strip(), text(formula)) for name, formula in pairs)


@dataclass(frozen=True)
class Viewing:
    """How else the recipient cuts the table"""

    view: tuple[View, ...] = setting(
        several(parse_view), None, "Other ways to form transactions, to hide in too.", default=(), has_flag=False
    )
    derived_views: str = setting(
        choice("warn", "hide", "off"),
        "warn|hide|off",
        "What to do about likely views, such as each month or by customer. Default: warn.",
        default="warn",
    )
    recompute: tuple[tuple[str, str], ...] = setting(
        _formulas,
        "COL=EXPR",
        "Work a total out afresh from each transaction's released rows. May be repeated.",
        default=(),
        repeat=True,
    )
    renumber: tuple[str, ...] = setting(names, "COL[,COL]", "Line numbers to count afresh, without gaps.", default=())

    @property
    def rewritten_columns(self) -> tuple[str, ...]:
        return (*(name for name, _ in self.recompute), *self.renumber)
