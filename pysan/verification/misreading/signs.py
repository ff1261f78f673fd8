"""Signs that a table was misread, whichever way. Each is a sentence with its remedy."""

from pysan.engines.statements import statement
from pysan.sources.baskets import Baskets
from pysan.sources.detect.columns import listing
from pysan.verification.misreading.counting import TakenReading

_FEW = 10  # baskets. A table of fewer shows nothing by their sizes
_LARGE = 20  # rows in a basket
_NEARLY_ALL = 0.8
_MANY_ROWS = 0.1
_CHECK = "Check --layout, --tid and --item."


def no_item_occurs(taken: TakenReading) -> bool:
    return bool(taken.names) and taken.names.isdisjoint(taken.labels)


def sign_of_absence(taken: TakenReading) -> str | None:
    labels = set(taken.labels)
    absent = [secret for secret in taken.goal.secrets if labels.isdisjoint(secret.items)]
    if not absent:
        return None
    more = f", nor of {len(absent) - 1:,} more secrets" if absent[1:] else ""
    return (
        f"No item of the secret {absent[0]} occurs{more}, so its count of 0 shows nothing. Check the names and --item."
    )


def sign_of_sizes(baskets: Baskets, transaction_count: int) -> str | None:
    engine, rows = baskets.engine, baskets.row_count
    # Only repeated rows could give baskets of one item more than a row each.
    is_thin = transaction_count >= _FEW and rows <= 2 * transaction_count
    if is_thin and not engine.one_row(statement("reading/count_mixed_baskets", staged=baskets.rows))[0]:
        return f"Each of the {transaction_count:,} baskets has one item. {_CHECK}"
    if rows < 5 * _LARGE:
        return None
    held = 0
    sizes = engine.fetch(statement("reading/largest_baskets", staged=baskets.rows, most=_FEW))[0].to_pylist()
    for count, size in enumerate(sorted(sizes, reverse=True), 1):
        if (held := held + size) >= _NEARLY_ALL * rows and held >= _LARGE * count:
            return f"Only {count:,} of the baskets hold {held:,} of the {rows:,} rows. {_CHECK}"
    return None


def sign_of_blanks(baskets: Baskets) -> str | None:
    read = baskets.interpretation
    blank = read.rows_without_tid
    if read.reading.blank_tids or blank < max(_FEW // 2, _MANY_ROWS * (baskets.row_count + baskets.incomplete_rows)):
        return None
    return (
        f"{blank:,} rows have an item and no tid. Give --blank-tids above if a blank means the tid above it, "
        "or --blank-tids none if they belong to no transaction."
    )


def sign_of_rounding(baskets: Baskets) -> str | None:
    if (example := baskets.interpretation.rounded_tid) is None:
        return None
    return f"The tids in {listing(baskets.shape.tid)} look rounded, as {example} does. Export them again as text."
