"""The views that a recipient is likely to take, found from the released columns."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pysan.columns.giveaways import find_giveaways
from pysan.columns.profile import ColumnReading, Profile
from pysan.columns.returns import return_marks
from pysan.expressions.parsing import write_column
from pysan.expressions.values import TIMES, ValueType
from pysan.mining.index import TableCounts
from pysan.policy.policy import Policy
from pysan.policy.viewing import View

_FEW = 20
_MOST_DAY_COLUMNS = 2
# Names only settle what the values leave open: 40 values in 400 orders may be shops or customers.
_PLACE = re.compile("country|shop|store|region|branch|market|channel|state|city|outlet|location", re.IGNORECASE)
_PERSON = re.compile("cust|member|user|client|household|card|account|buyer|shopper|mail|patient", re.IGNORECASE)
_ITEM_NAME = re.compile("desc|title|(item|product|article).?name|sku|ean|upc|gtin|(code|id)$", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


def derive_views(counts: TableCounts, policy: Policy, profile: Profile | None = None) -> list[View]:
    """Those that the policy does not declare already. They depend on the rows alone, and not on the secrets."""
    if not counts.baskets.row_count:
        return []
    profile = profile or Profile.released(counts.baskets, policy)
    rewritten = {name.casefold() for name in policy.viewing.rewritten_columns}
    marks = [mark for mark in return_marks(profile) if mark.column.casefold() not in rewritten]
    # Amounts, totals and line numbers are neither ids nor slices.
    taken = {mark.column for mark in marks} | {each.reading.column.name for each in find_giveaways(profile)}
    taken = rewritten | {name.casefold() for name in taken}
    columns = [
        each for each in profile.further if each.staged.startswith("tid") or each.column.name.casefold() not in taken
    ]
    dates = [each for each in columns if each.type in TIMES]
    labels = [each for each in columns if _is_label(profile, each)]
    views = [
        *(View(where=mark.is_sale) for mark in marks),
        *(view for each in dates for view in _periods(profile, each)),
        *(View(each=(each.written,)) for each in labels if _has_few_values(profile, each, counts.transaction_count)),
        *(
            view
            for each in labels
            if _is_id(profile, each, counts.transaction_count)
            for view in _groupings(profile, each, dates)
        ),
        *(View(item=each.written) for each in labels if _names_items(profile, each)),
        *_merged_case(counts),
    ]
    declared = {replace(view, floor=None) for view in policy.viewing.view}
    return [view for view in dict.fromkeys(views) if view not in declared]


def hides_in_derived_views(policy: Policy) -> bool:
    return policy.viewing.derived_views == "hide" or policy.protection.is_strong


def views_to_hide_in(counts: TableCounts, policy: Policy) -> list[View]:
    """`counts` are the source's."""
    derived = derive_views(counts, policy) if hides_in_derived_views(policy) else []
    return [*dict.fromkeys(policy.viewing.view), *derived]


def _is_label(profile: Profile, column: ColumnReading) -> bool:
    """Whether it names something, as amounts and times do not."""
    if column.type in TIMES:
        return False
    values = {text for text in profile.sample.texts(column.staged) if text}
    if column.type is ValueType.NUMBER:
        # A frame stores ids as floats as soon as one is missing.
        numbers = profile.sample.numbers(column.staged)
        return not (np.nan_to_num(numbers) % 1).any()
    return not values or not all(map(_TIME_OF_DAY.match, values))


def _periods(profile: Profile, column: ColumnReading) -> Iterator[View]:
    found = profile.range_of(column)
    ends = found.lowest, found.highest
    if found.different < 2:
        return
    for date in column.expressions:
        if column.expressions[1:] or ends[0][:7] != ends[1][:7]:
            yield View(each=(f"date_trunc('month', {date})",))
        if ends[0][:4] != ends[1][:4] and not any("infinity" in end for end in ends):
            yield View(each=(f"year({date})",))


def _has_few_values(profile: Profile, column: ColumnReading, transaction_count: int) -> bool:
    sample, name = profile.sample, column.column.name
    is_number = column.type in (ValueType.WHOLE, ValueType.NUMBER)
    if not sample.is_per_transaction(column.staged):
        is_flag = set(sample.texts(column.staged)) <= {"", "0", "1"}
        if _names_items(profile, column) or (is_number and not is_flag and not _PLACE.search(name)):
            return False  # such as a quantity
    most = transaction_count // 2 if _PLACE.search(name) else max(_FEW, 2 * math.isqrt(transaction_count))
    if _PERSON.search(name):
        most = _FEW
    if sample.codes(column.staged).max(initial=0) > most:
        return False
    different = profile.range_of(column).different
    return 1 <= different <= most and (different > 1 or "" in sample.texts(column.staged))


def _is_id(profile: Profile, column: ColumnReading, transaction_count: int) -> bool:
    name = column.column.name
    if not profile.sample.is_per_transaction(column.staged):
        return False
    different = profile.range_of(column).different
    if _PERSON.search(name) and different > _FEW:
        return different != transaction_count
    return math.isqrt(transaction_count) < different < transaction_count and not _PLACE.search(name)


def _groupings(profile: Profile, column: ColumnReading, dates: list[ColumnReading]) -> Iterator[View]:
    yield View(tid=(column.written,))
    own = {each.written for each in profile.further if each.staged.startswith("tid")}
    for date in dates[:_MOST_DAY_COLUMNS]:
        if date.type is not ValueType.DATE or own != {column.written, date.written}:
            yield from (View(tid=(column.written, f"{each}::DATE")) for each in date.expressions)


def _names_items(profile: Profile, column: ColumnReading) -> bool:
    """A description does. A category or a price also goes with the item, but too many items share it."""
    sample, is_named = profile.sample, _ITEM_NAME.search(column.column.name)
    if not sample.is_per_item(column.staged) or not (is_named or column.type is ValueType.TEXT):
        return False
    values, items = (int(sample.codes(name).max()) + 1 for name in (column.staged, "item"))
    return values * (5 if is_named else 2) > items


def _merged_case(counts: TableCounts) -> Iterator[View]:
    labels, item = counts.item_rows["label"].to_pylist(), write_column(counts.baskets.shape.item.name)
    spellings = Counter(label.strip(" ").lower() for label in labels)
    merged = [label for label in labels if spellings[label.strip(" ").lower()] > 1]
    if merged:
        yield View(
            item=f"lower(trim({item}))" if any(label != label.strip(" ") for label in merged) else f"lower({item})"
        )
