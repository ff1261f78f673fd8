"""Engines and file formats spell one number differently (1.5, 1.50). These make two tables agree before they meet."""

import pyarrow as pa
from sqlglot import exp

from pysan.engines.base import Engine
from pysan.engines.statements import as_text, select_from, statement
from pysan.policy.vocabulary import Kind, Vocabulary
from pysan.sources.baskets import Baskets


def plain_label(value: exp.Expr, *kinds: Kind) -> exp.Expr:
    """A value as text. If any of `kinds` is fractional, without the zeros that end a fraction."""
    text = as_text(value)
    if Kind.NUMBER not in kinds:
        return text
    trimmed = text.copy()
    for ending in "0.":
        trimmed = exp.Trim(this=trimmed, expression=exp.Literal.string(ending), position="TRAILING")
    return exp.case().when(exp.and_(text.like("%.%"), text.like("%e%").not_()), trimmed).else_(text)


def plain_pairs(baskets: Baskets, *kinds: Kind) -> exp.Expr:
    """(tid, item) as text, with plain tids. `kinds` are those of the tids that they will be compared with."""
    tid = plain_label(exp.column("tid"), baskets.shape.tid_kind, *kinds)
    return select_from(baskets.rows, tid.as_("tid"), as_text(exp.column("item")).as_("item"))


def respell_items(engine: Engine, pairs: exp.Expr, vocabulary: Vocabulary) -> exp.Expr:
    """`pairs`, with each item spelled as in the vocabulary. The same object, if all already are."""
    if vocabulary.kind is Kind.TEXT:
        return pairs
    written = engine.fetch(statement("editing/item_labels", staged=pairs))["label"].to_pylist()
    changed = {name: label for name in written if (label := vocabulary.find(name)) not in (None, name)}
    if not changed:
        return pairs
    spellings = engine.load(pa.table({"written": list(changed), "label": list(changed.values())}))
    return statement("editing/respell_items", staged=pairs, spellings=spellings)


def pairs_beside(source: Baskets, other: Baskets, vocabulary: Vocabulary) -> exp.Expr:
    """Another table's (tid, item) labels, on the source's engine and in its spelling."""
    pairs = plain_pairs(other, source.shape.tid_kind)
    if other.engine is not source.engine:
        pairs = source.engine.load(other.engine.stream(pairs))
    return respell_items(source.engine, pairs, vocabulary)
