"""Which columns are the tid, the item and the kept ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pysan.engines.base import Column
from pysan.errors import InputError, did_you_mean
from pysan.policy.settings import Reading, ReleaseColumns
from pysan.sources import clues
from pysan.sources.baskets import Shape


@dataclass(frozen=True)
class Columns:
    """A relation's columns, with the names that their author gave them."""

    all: Sequence[Column]
    headings: dict[Column, str]

    def find(self, name: str) -> Column | None:
        found = [column for column in self.all if column.name == name] or [
            column for column in self.all if column.name.strip().casefold() == name.casefold()
        ]
        return found[0] if len(found) == 1 else None

    def named(self, name: str) -> Column:
        if (found := self.find(name)) is None:
            raise InputError(f"There is no column {name!r}.{did_you_mean(name, (c.name for c in self.all))} {self}")
        return found

    def usual(self, has_name: Callable[[str], bool]) -> list[Column]:
        return [column for column in self.all if has_name(self.headings[column])]

    def __str__(self) -> str:
        return f"The columns are: {listing(self.all)}."


def listing(columns: Sequence[Column]) -> str:
    more = f" and {len(columns) - 30:,} more" if len(columns) > 30 else ""
    return ", ".join(column.name for column in columns[:30]) + more


def is_list(column: Column) -> bool:
    return column.type.endswith("]") or column.type.lower().startswith("array")


def reading_like(columns: Columns, reading: Reading, like: Shape | None) -> Reading:
    """`like` is the shape of the table that this one is a release of, whose names are tried first."""
    names = {column.name.casefold() for column in columns.all}
    if like is None:
        return reading
    parts = tuple(column.name for column in like.tid)
    # As pseudonyms, the parts of a tid are one column.
    tid = next((each for each in (parts, ("_".join(parts),)) if names.issuperset(map(str.casefold, each))), None)
    if tid is None:
        return reading
    reading = replace(reading, tid=tid)
    layout = "long" if like.layout == "long" else None
    return replace(reading, item=like.item.name, layout=layout) if like.item.name.casefold() in names else reading


def long_columns(columns: Columns, reading: Reading) -> tuple[list[Column], Column]:
    """The tid and the item of a table with a row per item."""
    tid = [columns.named(name) for name in reading.tid]
    item = [columns.named(reading.item)] if reading.item else []
    item = item or _only(
        [c for c in columns.usual(clues.names_item) or columns.usual(clues.names_items) if c not in tid]
    )
    tid = tid or _only([column for column in columns.usual(clues.names_tid) if column not in item])
    pair = columns.all
    if len(pair) == 3 and clues.names_index(columns.headings[pair[0]]):
        pair = pair[1:]
    if len(pair) == 2:
        tid = tid or [column for column in pair if column not in item][:1]
        item = item or [column for column in pair if column not in tid][:1]
    if not tid or not item:
        raise InputError(
            "Cannot tell which columns hold the transaction and the item. Give --tid and --item, "
            f"or --layout basket or onehot if each row is a basket. {columns}"
        )
    if len({*tid, *item}) <= len(tid):
        raise InputError(f"--tid and --item name one column twice. {columns}")
    return tid, item[0]


def kept_columns(
    columns: Columns, used: Sequence[Column], form: ReleaseColumns
) -> tuple[list[Column], tuple[str, ...]]:
    """The further columns that are released, and the names of those that are not."""
    taken = set(used)
    others = [column for column in columns.all if column not in taken]
    wanted = set(others if form.keep_all else map(columns.named, form.keep))
    return [each for each in others if each in wanted], tuple(each.name for each in others if each not in wanted)


def _only(found: list[Column]) -> list[Column]:
    return found if len(found) == 1 else []
