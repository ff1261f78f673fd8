"""Another layout, header or column, or blanks filled from above: the source is read again that way."""

import re
from collections.abc import Sequence

from sqlglot import exp

from pysan.engines.statements import as_text, select_from, statement
from pysan.errors import InputError
from pysan.feedback import keep_journal
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.baskets import Baskets
from pysan.sources.detect.columns import listing
from pysan.sources.detect.doubts import doubts_of_column_order, other_item_columns, other_tid_columns
from pysan.sources.interpretation import Doubt, Sureness, as_flags
from pysan.sources.variants import Difference
from pysan.verification.misreading.counting import OtherReading, TakenReading
from pysan.verification.misreading.names import describe, variants_in
from pysan.verification.misreading.signs import no_item_occurs, sign_of_blanks, sign_of_sizes


def try_layouts(taken: TakenReading, odd_sizes: bool) -> list[str]:
    """Count the secrets under each plausible reading. Returns what was tried."""
    baskets, absent = taken.baskets, no_item_occurs(taken)
    doubts = [*baskets.interpretation.doubts, *doubts_of_column_order(baskets)]
    doubts += other_item_columns(baskets) if absent else ()
    if absent and baskets.shape.layout == "long" and baskets.interpretation.reading.layout is None:
        doubts += _as_lists(taken)
    tried = [condition for doubt in doubts for condition in _try(taken, baskets, [doubt])]
    for doubt in other_tid_columns(baskets) if odd_sizes else ():
        tried += _try(taken, baskets, [doubt], unless_odd=True)
    tried += _try_runs(taken, baskets, taken.transaction_count)
    tried += _try_whole_tids(taken)
    _refuse_lone_rows(taken)
    _refuse_items_among_tids(taken)
    return tried


def _as_lists(taken: TakenReading) -> list[Doubt]:
    """Read as a basket a row, the table may show more than its lists alone do, since its tids are then doubted."""
    variants = variants_in(taken, taken.baskets, taken.labels, taken.transaction_count)
    if not any(Difference.LIST in variant.differences for variant in variants):
        return []
    name = taken.baskets.shape.item.name
    return [Doubt(f"each cell of {name} is a basket", {"layout": "basket", "item": name}, {"layout": "long"})]


def _try(taken: TakenReading, doubted: Baskets, doubts: Sequence[Doubt], *, unless_odd: bool = False) -> list[str]:
    """Two misreadings may hide a secret only together, so the other reading's own doubts are followed once."""
    engine, last = taken.engine, doubts[-1]
    assert taken.baskets.reread
    condition = " and ".join(doubt.condition for doubt in doubts)
    both = Doubt(condition, {name: value for each in doubts for name, value in each.other.items()}, doubts[0].taken)
    with engine.attempt(), engine.scratch() as scratch:
        try:
            with keep_journal(muted=True):
                other = taken.baskets.reread(last.applied_to(doubted.interpretation.reading))
        except InputError:
            return []  # the source cannot be read that way, so it is not meant that way
        scratch.adopt(other.rows)
        (size,) = engine.one_row(statement("verification/count_transactions", staged=other.rows))
        plausible = bool(size) and not (unless_odd and sign_of_sizes(other, size))
        if plausible:
            _count(taken, other, other.rows, size, OtherReading(condition, both.remedy, all(d.even for d in doubts)))
        if plausible and last.other.get("blank_tids") == "above":
            _try_runs(taken, other, size, both)
    further = [] if doubts[1:] else [d for d in other.interpretation.doubts if d.other.keys().isdisjoint(last.other)]
    return [condition] * plausible + [each for doubt in further for each in _try(taken, other, [last, doubt])]


def _count(taken: TakenReading, other: Baskets, rows: exp.Expr, size: int, reading: OtherReading) -> None:
    """Under it the items may be of another type, or be spelled in a way of their own."""
    engine = taken.engine
    labels = engine.fetch(select_from(rows, as_text(exp.column("item")).as_("label")).distinct())[0].to_pylist()
    vocabulary = Vocabulary(labels, other.shape.item.kind) if not other.shape.from_text else Vocabulary(labels)
    same = [(label, name) for name in sorted(taken.names) if (label := vocabulary.find(name)) not in (None, name)]
    variants = variants_in(taken, other, labels, size)
    with engine.scratch() as scratch:
        names = [(str(label), name) for label, name in same]
        taken.refuse_if_shown(reading, taken.count(taken.renamed(scratch, rows, labels, names), size), size)
        if variants:
            names += [(variant.label, variant.name) for variant in variants]
            also = OtherReading(f"{reading.condition} and {describe(variants)}", reading.remedy)
            taken.refuse_if_shown(also, taken.count(taken.renamed(scratch, rows, labels, names), size), size)


def _try_runs(taken: TakenReading, baskets: Baskets, tid_count: int, under: Doubt | None = None) -> list[str]:
    """Receipt numbers may start again each day, and an index in each file. Their baskets' rows are still together."""
    engine = taken.engine
    read, name = baskets.interpretation, listing(baskets.shape.tid)
    if baskets.shape.layout != "long" or read.tid_sureness is None or not engine.can.number_rows:
        return []
    (runs,) = engine.one_row(statement("duckdb/count_runs", staged=baskets.rows))
    if runs < 1.1 * tid_count or 1.2 * runs > baskets.row_count:
        return []
    condition = f"{name} comes again for another basket"
    also, instead = "", f"--tid {name}"
    if under:
        condition = f"{under.condition} and {condition}"
        also, instead = f"{as_flags(under.other)}, and ", as_flags(under.taken)
    remedy = (
        f"If that is so, give {also}--tid with every column that tells the baskets apart, such as a date. "
        f"If not, give {instead}."
    )
    with engine.scratch() as scratch:
        rows = scratch.create(statement("duckdb/runs_as_baskets", staged=baskets.rows))
        (size,) = engine.one_row(statement("verification/count_transactions", staged=rows))
        _count(taken, baskets, rows, size, OtherReading(condition, remedy, even=read.tid_is_index))
    return [condition]


def _try_whole_tids(taken: TakenReading) -> list[str]:
    """A recipient's reader takes 1000 and 1000.0 for one tid. Only the first rows are searched for both forms."""
    baskets, engine = taken.baskets, taken.engine
    is_text = baskets.shape.tid_kind is Kind.TEXT and not baskets.shape.tid_parts
    if not (is_text and engine.can.parse_cells) or taken.policy.reading.spellings == "keep":
        return []
    first = engine.fetch(select_from(baskets.rows, as_text(exp.column("tid"))).limit(2000))[0].to_pylist()
    example = next((tid for tid in first if re.fullmatch("[0-9]+[.,]0+", tid)), None)
    if example is None or not any(map(str.isdecimal, first)):
        return []
    condition = f"the tid {example} stands for {example.rstrip('0')[:-1]}"
    remedy = "If that is so, export the tids in one spelling, or cast them in --query. If not, give --spellings keep."
    with engine.scratch() as scratch:
        rows = scratch.create(statement("duckdb/whole_tids", staged=baskets.rows))
        (size,) = engine.one_row(statement("verification/count_transactions", staged=rows))
        _count(taken, baskets, rows, size, OtherReading(condition, remedy, even=True))
    return [condition]


def _refuse_lone_rows(taken: TakenReading) -> None:
    """An order's id may be on its last line, or in the middle of a merged cell. No reading here fills those blanks."""
    baskets = taken.baskets
    among_blanks = any("blank_tids" in doubt.other for doubt in baskets.interpretation.doubts)
    lone = baskets.shape.layout == "long" and baskets.row_count == taken.transaction_count >= 10
    if among_blanks and lone and sign_of_blanks(baskets) and not taken.policy.hiding.allow_exposed:
        raise InputError(
            f"The table may be misread: each tid has one row, and {baskets.interpretation.rows_without_tid:,} rows "
            "between them have none. If an order's id is on its last line, export it on every line. Give "
            "--blank-tids above if it is on the first, or --blank-tids none if those rows belong to no transaction."
        )


def _refuse_items_among_tids(taken: TakenReading) -> None:
    """A table with the items down its side, as a pivot table may have them, has no reading here at all."""
    baskets, shape = taken.baskets, taken.baskets.shape
    if baskets.interpretation.tid_sureness in (None, Sureness.SURE) or shape.tid_parts:
        return
    if taken.policy.reading.layout == "long" and not (shape.kept or shape.left_out):
        return  # the user has settled the doubt between two columns and baskets of two items
    absent = taken.names.difference(taken.labels)
    # A release may rightly lack an item, and any small number is also a tid.
    suspects = [
        secret
        for secret in taken.goal.secrets
        if any(not name.isdecimal() for name in absent.intersection(secret.items))
        or (secret.items[1:] and no_item_occurs(taken))
    ]
    if not suspects:
        return
    tid = as_text(exp.column("tid"))
    among = select_from(baskets.rows, tid.as_("label")).where(tid.isin(*sorted(absent))).distinct()
    found = set(taken.engine.fetch(among)[0].to_pylist())
    if secret := next((each for each in suspects if found >= absent.intersection(each.items)), None):
        name = shape.tid[0].name
        raise InputError(
            f"The table may be misread: {min(found.intersection(secret.items))!a}, of the secret {secret}, is among "
            f"the tids in {name} and not among the items. Export it with a row for each item or basket, or give "
            f"--tid {name} if those are its tids."
        )
