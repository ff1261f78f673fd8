"""Engines and file formats spell one value differently (1.5 and 1.50, an instant in two time zones).

These make two tables agree before they meet.
"""

from collections.abc import Collection

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Column, Engine, utc_clock
from pysan.engines.statements import as_text, select_from, statement
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.baskets import Baskets, joined_tid


def plain_label(value: exp.Expr, *kinds: Kind) -> exp.Expr:
    """A value as text. If any of `kinds` is fractional, without the zeros that end a fraction."""
    text = as_text(value)
    if Kind.NUMBER not in kinds:
        return text
    trimmed = text.copy()
    for ending in "0.":
        trimmed = exp.Trim(this=trimmed, expression=exp.Literal.string(ending), position="TRAILING")
    return exp.case().when(exp.and_(text.like("%.%"), text.like("%e%").not_()), trimmed).else_(text)


def respell_items(engine: Engine, pairs: exp.Expr, vocabulary: Vocabulary, kept: Collection[str] = ()) -> exp.Expr:
    """`pairs`, with each item spelled as in the vocabulary. The same object, if all already are."""
    if vocabulary.kind is Kind.TEXT:
        return pairs
    written = engine.fetch(statement("editing/item_labels", staged=pairs))["label"].to_pylist()
    changed = {name: label for name in written if (label := vocabulary.find(name)) not in (None, name)}
    if not changed:
        return pairs
    spellings = engine.load(pa.table({"written": list(changed), "label": list(changed.values())}))
    further: list[exp.Expr] = [exp.column(name, "s") for name in kept]
    return statement("editing/respell_items", staged=pairs, spellings=spellings, kept=further)


def pairs_beside(source: Baskets, other: Baskets, vocabulary: Vocabulary, kept: Collection[str] = ()) -> exp.Expr:
    """Another table's (tid, item) labels, on the source's engine. A value that the source has is spelled as there.

    `kept` are staged names of the source's columns that `other` has too. They follow, as plain labels.
    """
    engine, matching = source.engine, _TidMatching(source, other)
    item = as_text(exp.column("item"))
    columns = [
        matching.key(other).as_("tid"),
        (_unpadded(item) if source.shape.item.is_padded else item).as_("item"),
        *(_kept_label(source.shape.staged[name], other).as_(name) for name in kept),
    ]
    rows: exp.Expr = select_from(other.rows, *columns)
    if other.engine is not engine:
        rows = engine.load(other.engine.stream(rows))
    if matching.needs_keys:
        names = select_from(source.rows, exp.column("tid"), matching.key(source).as_("public_tid")).distinct()
        rows = engine.create(with_source_tids(rows, names, kept))
    return respell_items(engine, rows, vocabulary, kept)


def comparable_pairs(source: Baskets, other: Baskets, vocabulary: Vocabulary) -> tuple[exp.Expr, exp.Expr]:
    """The (tid, item) pairs of both, to be laid together. Integers stay integers where they can, which is quicker."""
    tids, item = [each.kind for each in (*source.shape.tid, *other.shape.tid)], source.shape.item
    same_items = item.kind is other.shape.item.kind is Kind.INTEGER or item.type == other.shape.item.type
    if source.engine is not other.engine or tids != [Kind.INTEGER] * 2 or not same_items:
        return source.labelled(), pairs_beside(source, other, vocabulary)
    ours, theirs = (select_from(side.rows, exp.column("tid"), exp.column("item")) for side in (source, other))
    return ours, theirs


def with_source_tids(rows: exp.Expr, public_tids: exp.Expr, kept: Collection[str] = ()) -> exp.Expr:
    further: list[exp.Expr] = [exp.column(name, "r") for name in kept]
    return statement("releases/source_tids", released=rows, public_tids=public_tids, kept=further)


def _kept_label(wanted: Column, other: Baskets) -> exp.Expr:
    name, found = next((name, each) for name, each in other.shape.further.items() if each.name == wanted.name)
    return plain_label(exp.column(name), wanted.kind, found.kind)


class _TidMatching:
    """For each of two tables, a text that two tids share if they are the same value."""

    def __init__(self, source: Baskets, other: Baskets) -> None:
        ours, theirs = source.shape.tid, other.shape.tid
        # A pseudonym is one column, whatever it was made from.
        self._columns = list(zip(ours, theirs, strict=True)) if len(ours) == len(theirs) else []
        self.needs_keys = not all(_spelled_alike(*pair, source.engine is other.engine) for pair in self._columns)

    def key(self, baskets: Baskets) -> exp.Expr:
        if not self.needs_keys:
            return as_text(exp.column("tid"))
        names, parses = baskets.shape.tid_parts or ["tid"], baskets.engine.can.parse_cells
        parts = [
            _comparable(exp.column(name), own, pair, parses=parses)
            for name, own, pair in zip(names, baskets.shape.tid, self._columns, strict=True)
        ]
        return joined_tid(parts) if parts[1:] else parts[0]


def _spelled_alike(source: Column, other: Column, on_one_engine: bool) -> bool:
    if on_one_engine and source.type == other.type:
        return True
    # A text file whose tids are all plain integers is read as integers.
    alike = ((Kind.INTEGER, Kind.INTEGER), (Kind.TEXT, Kind.INTEGER), (Kind.TEXT, Kind.TEXT))
    return (source.kind, other.kind) in alike and not (source.is_padded or other.is_padded)


def _comparable(value: exp.Expr, own: Column, pair: tuple[Column, Column], *, parses: bool) -> exp.Expr:
    """`pair` is the source's column and the other table's, and `own` is one of them."""
    kinds, text = {each.kind for each in pair}, as_text(value)
    may_parse = parses and own.kind is Kind.TEXT
    if Kind.TIME in kinds:
        if own.is_zoned:
            text = as_text(utc_clock(value))
        elif may_parse:
            is_zoned = any(each.is_zoned for each in pair)
            parsed = exp.TryCast(this=value, to=exp.DataType.build("timestamptz" if is_zoned else "timestamp_ns"))
            text = exp.func("COALESCE", as_text(utc_clock(parsed) if is_zoned else parsed), text)
        # A date may have been stored as its midnight.
        return exp.func("REPLACE", text, exp.Literal.string(" 00:00:00"), exp.Literal.string(""))
    if Kind.NUMBER in kinds or (pair[0].kind is Kind.INTEGER and own.kind is Kind.TEXT):
        if own.kind is Kind.NUMBER or may_parse:
            text = _without_exponent(text, exp.TryCast if may_parse else exp.Cast)
        if may_parse and pair[0].kind is not Kind.TEXT:
            text = exp.func("REGEXP_REPLACE", text, *map(exp.Literal.string, ("^0+([0-9]{1,19})$", r"\1")))
        return plain_label(text, Kind.NUMBER)
    if Kind.UUID in kinds:
        return exp.Lower(this=text)
    return _unpadded(text) if any(each.is_padded for each in pair) else text


def _without_exponent(text: exp.Expr, cast: type[exp.Cast]) -> exp.Expr:
    """Each engine starts to write one at another size."""
    has_one = exp.or_(*(text.like(ending) for ending in ("%e+0_", "%e+1_", "%E1_")))
    in_full = as_text(cast(this=text.copy(), to=exp.DataType.build("decimal(38, 17)")))
    return exp.func("COALESCE", exp.case().when(has_one, in_full), text)


def _unpadded(text: exp.Expr) -> exp.Expr:
    return exp.Trim(this=text, expression=exp.Literal.string(" "), position="TRAILING")
