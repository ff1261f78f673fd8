"""Finding the columns whose text tells what is in the basket, or which transaction it is."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from pysan.columns.giveaway import MOSTLY, Giveaway, GiveawayKind
from pysan.columns.profile import ColumnReading, Profile, Sample
from pysan.expressions.parsing import write_column
from pysan.expressions.values import NUMBERS, TIMES, ValueType

_MOST_BASKETS, _MOST_ROWS = 200, 10  # to read the text of


def find_basket_texts(profile: Profile) -> Iterator[Giveaway]:
    texts = [each for each in profile.further if each.type not in (*TIMES, *NUMBERS, ValueType.BOOLEAN)]
    if not texts:
        return
    sample = profile.sample
    of_items = [each for each in texts if sample.is_per_item(each.staged)]
    namings = {write_column(profile.baskets.shape.item.name): "item"} | {each.written: each.staged for each in of_items}
    for column in (each for each in texts if each not in of_items):
        for written, staged in namings.items():
            if _mentions_others(sample, sample.texts(column.staged), sample.texts(staged)):
                residual = _length_residual(sample, column, written, staged)
                yield Giveaway(column, GiveawayKind.BASKET_TEXT, "spells out its transaction's items", residual)
                break
        else:
            if _is_digest(sample, column):
                yield Giveaway(column, GiveawayKind.BASKET_TEXT, "is the same exactly where baskets are the same")


def find_real_ids(profile: Profile) -> Iterator[Giveaway]:
    """Beside pseudonyms: a column that has the tid in it, or that is another id of each transaction."""
    for column in profile.further if profile.hashes_tids else ():
        sample = profile.sample
        tids, values = ([texts[row] for row in sample.starts] for texts in map(sample.texts, ("tid", column.staged)))
        if column.type in TIMES or len(set(values)) < MOSTLY * len(values):
            continue
        if sum(map(has_id, values, tids)) >= MOSTLY * len(tids):
            yield Giveaway(column, GiveawayKind.REAL_ID, "holds the real tid beside its pseudonym")
        elif len(set(values)) == len(values) >= 10 and _is_id(profile, column):
            yield Giveaway(column, GiveawayKind.REAL_ID, "holds another id of each transaction beside its pseudonym")


def _is_id(profile: Profile, column: ColumnReading) -> bool:
    sample = profile.sample
    is_amount = column.type is ValueType.NUMBER and (np.nan_to_num(sample.numbers(column.staged)) % 1).any()
    return not is_amount and sample.is_per_transaction(column.staged)


def has_id(text: str, tid: str) -> bool:
    return tid in text and re.search(rf"(?<![0-9])0*{re.escape(tid)}(?![0-9])", text) is not None


def _mentions(text: str, name: str) -> bool:
    return bool(name) and name in text and re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", text) is not None


def _mentions_others(sample: Sample, texts: list[str], names: list[str]) -> bool:
    """Whether, in most baskets, some row names another row's item."""
    found = []
    for basket in np.flatnonzero(sample.different_by(sample.basket, "item") > 1)[:_MOST_BASKETS]:
        rows = range(sample.starts[basket], sample.starts[basket] + min(sample.sizes[basket], _MOST_ROWS))
        own = {(texts[row].casefold(), names[row].casefold()) for row in rows if texts[row]}
        if own:
            found.append(any(_mentions(text, other) for text, name in own for _, other in own if other != name))
    return len(found) > 2 and sum(found) >= 0.8 * len(found)


def _length_residual(sample: Sample, column: ColumnReading, written: str, staged: str) -> str | None:
    """A list of names is as long as they are, with something between them and something around them."""
    lengths, names = (np.array(list(map(len, sample.texts(name)))) for name in (column.staged, staged))
    rest = lengths[sample.starts] - np.bincount(sample.basket, names).astype(int)
    fits = Counter((between, int(around)) for between in range(9) for around in rest - between * sample.sizes)
    (between, around), count = fits.most_common(1)[0]
    if count < MOSTLY * len(rest):
        return None
    return f"LENGTH({column.written}) - SUM(LENGTH({written})) - {between} * COUNT(*) - ({around})"


def _is_digest(sample: Sample, column: ColumnReading) -> bool:
    if not sample.is_per_transaction(column.staged):
        return False
    values, items = sample.codes(column.staged)[sample.starts], sample.codes("item")
    by_content = defaultdict(set)
    for value, start, size in zip(values, sample.starts, sample.sizes, strict=True):
        by_content[frozenset(items[start : start + size].tolist())].add(value)
    one_to_one = len(by_content) == len(set(values)) == sum(map(len, by_content.values()))
    return one_to_one and 5 <= len(by_content) <= len(values) - 5
