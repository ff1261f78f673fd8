"""What names and values hint at. Both the search for a header and the choice of a layout go by these."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

PRESENT = ("true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "✓")
ABSENT = ("", "false", "f", "no", "n", "?", "-", "na", "n/a", "nan", "null", "none", "falsch", "faux", "falso")
# What R, pandas, databases and spreadsheets print for a missing value.
MISSING = ("null", "\\n", "na", "<na>", "n/a", "#n/a", "nan", "none", "(blank)")
# What people write for "as above".
DITTOS = ('"', "''", "\u3003", "\u201d", "\u201e", "ditto", "-", "--", "\u2013", "\u2014", ".")
# Names for a row or column of totals. The last few are also names of goods.
PLAIN_TOTALS = ("total", "totals", "subtotal", "sub total", "grand total", "total result")
TOTALS = (
    *PLAIN_TOTALS,
    *("total:", "totals:", "subtotal:", "grand total:", "sum:", "summe:", "gesamt:", "col_total", "column_total"),
    *("gesamt", "gesamtergebnis", "summe", "total général", "total general", "totale", "totale complessivo"),
    *("totaal", "eindtotaal", "итого", "общий итог", "合计", "总计", "総計", "sum", "all", "(all)", "__all__"),
)
SUBTOTAL_STARTS, SUBTOTAL_ENDS = ("total ", "subtotal "), (" total", " subtotal", " result", " ergebnis")

_ENDINGS = ("", "id", "no", "nr", "num", "number", "key")
_TID_WORDS = ("transaction", "trans", "txn", "tx", "basket", "order", "invoice", "receipt", "cart", "ticket", "bill")
_ITEM_WORDS = ("item", "product", "article", "sku")
_TIDS = {"tid", "sessionid", *(word + ending for word in _TID_WORDS for ending in _ENDINGS)}
_ITEMS = {"stockcode", *(w + ending for w in _ITEM_WORDS for ending in (*_ENDINGS, "code", "name", "description"))}
_ITEM_LISTS = {"itemset", "lineitems", *(word + ending for word in _ITEM_WORDS for ending in ("s", "ids", "list"))}
_INDEXES = {"", "index", "unnamed0", "indexlevel0", "rowid", "rownames"}
_ROW_LABELS = {"id", "rowlabels", "zeilenbeschriftungen", "étiquettesdelignes", "etiquetasdefila"}
_MEASURE = re.compile(
    r"(?:item|line|lineitem|unit|order|total|n|num|no)?(?:of)?"
    r"(?:qty|quantity|quantities|count|price|amount|value|cost|freq|menge|anzahl)|(?:n|num|no|number)(?:of)?items"
)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_ZERO_OR_ONE = re.compile(r"[01](?:[.,]0+)?")
_PRICE = re.compile(r"-?[$\u00a3\u20ac]?[0-9][0-9,]*[.,][0-9]{1,2}(?: ?\u20ac)?")
_DATE = re.compile(r"(?:[0-9]{4}([-/])[0-9]{2}\1[0-9]{2}|[0-9]{1,2}([./])[0-9]{1,2}\2[0-9]{4})(?:[ T][0-9]{1,2}:.*)?")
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
    return names_tid(name) or names_index(name) or _key(name) in _ROW_LABELS


def names_measure(name: str) -> bool:
    """A quantity, a price or a count."""
    return _MEASURE.fullmatch(_key(name)) is not None


def names_total(label: str) -> bool:
    folded = label.lower().replace("\u00a0", " ")
    return folded in TOTALS or folded.startswith(SUBTOTAL_STARTS) or folded.endswith(SUBTOTAL_ENDS)


def stem(name: str) -> str:
    """`Item 1 SKU` and `item_2_sku` have one stem."""
    return _key(_DIGITS.sub("", name))


def is_number(value: str) -> bool:
    return _NUMBER.fullmatch(value) is not None


def is_price(value: str) -> bool:
    return _PRICE.fullmatch(value) is not None


def is_date(value: str) -> bool:
    return _DATE.fullmatch(value) is not None


def has_digit(value: str) -> bool:
    return _DIGITS.search(value) is not None


def outline(value: str) -> str:
    """T17 and T4 have one outline."""
    return _DIGITS.sub("9", value)


def is_flag(value: str) -> bool:
    return _ZERO_OR_ONE.fullmatch(value) is not None or value.lower() in PRESENT or value.lower() in ABSENT


def is_mark(value: str) -> bool:
    """What a cell of a one-hot or pivot table may hold."""
    return is_flag(value) or is_number(value)


def is_blank(value: str) -> bool:
    return not value or value.lower() in MISSING


def is_blank_tid(value: str) -> bool:
    return is_blank(value) or value.lower() in DITTOS


def is_absent(value: str) -> bool:
    return value.lower() in ABSENT or (is_number(value) and float(value.replace(",", ".")) <= 0)


def count_numbered(names: Sequence[str]) -> int:
    """How many of the last names count upwards, as in Item 1, Item 2, Item 3."""
    length, expected = 0, None
    for name in reversed(names):
        start = name.rstrip("0123456789")
        digits = name[len(start) :]
        if not 0 < len(digits) < 9 or expected not in (None, (start, int(digits))):
            break
        length, expected = length + 1, (start, int(digits) - 1)
    return length if length > 1 and expected and expected[1] <= 0 else 0


def values_cross_columns(rows: Iterable[Sequence[str]], *, numbers: bool = False) -> bool:
    """Whether words turn up in several columns, as items do in baskets and the values of a table's columns do not."""
    columns = defaultdict(set)
    for cells in rows:
        for place, cell in enumerate(cells):
            if cell and (numbers or not is_number(cell)):
                columns[cell].add(place)
    return sum(len(places) > 1 for places in columns.values()) * 20 > len(columns)


def are_ids(values: Sequence[str]) -> bool:
    """Whether nearly all that are no totals or blanks have a digit."""
    plain = [value for value in values if not names_total(value) and not is_blank(value)]
    return bool(plain) and sum(map(has_digit, plain)) >= 0.9 * len(plain)


def count_repeats(values: Sequence[object]) -> int:
    """How many values equal the one before."""
    return sum(a == b for a, b in pairwise(values))
