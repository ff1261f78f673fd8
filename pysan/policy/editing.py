"""The settings that say what an edit does to a row, and what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from pysan.errors import InputError
from pysan.policy.fields import choice, names, setting, several, switch, text
from pysan.policy.thresholds import parse_share


def _item_names(value: object) -> tuple[str, ...]:
    """A policy file may write item codes as numbers."""
    if isinstance(value, list | tuple):
        value = [str(name) if type(name) is int else name for name in value]
    return names(str(value) if type(value) is int else value)


def _attributes(value: object) -> tuple[tuple[str, ...], ...]:
    listed = list(value.values()) if isinstance(value, Mapping) else value
    if not isinstance(listed, list | tuple):
        raise InputError('give the values of each attribute, as in [["red", "green"], ["small", "large"]].')
    return tuple(map(_item_names, listed))


@dataclass(frozen=True)
class Editing:
    """What happens to a row"""

    edit: str = setting(
        choice("delete", "move", "replace"),
        "delete|move|replace",
        "Leave a row out (default), move it to another transaction, or give it another value of its attribute.",
        default="delete",
    )
    within: tuple[str, ...] = setting(
        several(text),
        "EXPR",
        "Move rows only between transactions that agree on this SQL expression. May be repeated.",
        default=(),
        repeat=True,
    )
    transaction_columns: tuple[str, ...] | None = setting(
        names, "COL[,COL]", "The columns that a moved row takes from its new transaction. Default: found unaided."
    )
    delete_unplaced: bool = switch("Delete the rows that can be neither moved nor replaced, in place of failing.")
    value: str | None = setting(text, "EXPR", "What a row is worth, as SQL. Of equally good edits, the cheapest wins.")
    max_value_change: Fraction | None = setting(parse_share, "SHARE", "How far each item's total value may change.")
    never_edit: tuple[str, ...] = setting(
        _item_names, None, "Items whose rows stay as they are.", default=(), has_flag=False
    )
    attributes: tuple[tuple[str, ...], ...] = setting(
        _attributes, None, "For --edit replace, the values of each attribute.", default=(), has_flag=False
    )

    @property
    def deletes(self) -> bool:
        """Whether an edited row is simply left out."""
        return self.edit == "delete"

    @property
    def expressions(self) -> list[tuple[str, str]]:
        """Each SQL expression, after its flag."""
        return [*(("--within", each) for each in self.within), *([("--value", self.value)] if self.value else [])]

    def __post_init__(self) -> None:
        needs = {
            "--within": (self.within, self.edit == "move", "--edit move"),
            "--transaction-columns": (self.transaction_columns, self.edit == "move", "--edit move"),
            "--delete-unplaced": (self.delete_unplaced, not self.deletes, "--edit move or replace"),
            "attributes": (self.attributes, self.edit == "replace", "--edit replace"),
            "--max-value-change": (self.max_value_change is not None, self.value, "--value"),
        }
        for name, (given, met, needed) in needs.items():
            if given and not met:
                raise InputError(f"{name} has no use without {needed}. Give that too, or leave it out.")
