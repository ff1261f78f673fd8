"""What names and values hint at. Both the search for a header and the choice of a layout go by these."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

PRESENT = ("true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "✓")
ABSENT = ("", "false", "f", "no", "n", "?", "-", "na", "n/a", "nan", "null", "none", "falsch", "faux", "falso")

_ENDINGS = ("", "id", "no", "nr", "num", "number", "key")
_TID_WORDS = ("transaction", "trans", "txn", "tx", "basket", "order", "invoice", "receipt", "cart", "ticket", "bill")
_ITEM_WORDS = ("item", "product", "article", "sku")
_TIDS = {"tid", "sessionid", *(word + ending for word in _TID_WORDS for ending in _ENDINGS)}
_ITEMS = {"stockcode", *(w + ending for w in _ITEM_WORDS for ending in (*_ENDINGS, "code", "name", "description"))}
_ITEM_LISTS = {"itemset", *(word + ending for word in _ITEM_WORDS for ending in ("s", "ids", "list"))}
_INDEXES = {"", "index", "unnamed0", "indexlevel0", "rowid", "rownames"}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_ZERO_OR_ONE = re.compile(r"[01](?:[.,]0+)?")
_DIGITS = re.compile(r"\d+")


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def names_tid(name: str) -> bool:
    return _key(name) in _TIDS


def names_item(name: str) -> bool:
    return _key(name) in _ITEMS


def names_items(name: str) -> bool:
    return _key(name) in _ITEM_LISTS


def names_index(name: str) -> bool:
    """The row labels that pandas and R write."""
    return _key(name) in _INDEXES and (not name or bool(_key(name)))


def names_row(name: str) -> bool:
    """In a table with a row per basket, any of these names the basket."""
    return names_tid(name) or names_index(name) or _key(name) == "id"


def is_number(value: str) -> bool:
    return _NUMBER.fullmatch(value) is not None


def has_digit(value: str) -> bool:
    return _DIGITS.search(value) is not None


def outline(value: str) -> str:
    """T17 and T4 have one outline."""
    return _DIGITS.sub("9", value)


def is_flag(value: str) -> bool:
    return _ZERO_OR_ONE.fullmatch(value) is not None or value.lower() in PRESENT or value.lower() in ABSENT


def is_absent(value: str) -> bool:
    return value.lower() in ABSENT or (is_number(value) and float(value.replace(",", ".")) <= 0)


def previous(names: Sequence[str]) -> int:
    """How many of the last names count upwards, as in Item 1, Item 2, Item 3."""
    length, expected = 0, None
    for name in reversed(names):
        stem = name.rstrip("0123456789")
        digits = name[len(stem) :]
        if not 0 < len(digits) < 9 or expected not in (None, (stem, int(digits))):
            break
        length, expected = length + 1, (stem, int(digits) - 1)
    return length if length > 1 and expected and expected[1] <= 0 else 0


def values_cross_columns(rows: Iterable[Sequence[str]]) -> bool:
    """Whether words turn up in several columns, as items do in baskets and the values of a table's columns do not."""
    columns = defaultdict(set)
    for cells in rows:
        for place, cell in enumerate(cells):
            if cell and not is_number(cell):
                columns[cell].add(place)
    return sum(len(places) > 1 for places in columns.values()) * 20 > len(columns)
