"""A release's totals, counted beside its original's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import pyarrow as pa
from sqlglot import exp

from pysan.editing.attributes import find_attributes
from pysan.editing.labels import pairs_beside, plain_label
from pysan.editing.pseudonyms import load_keys
from pysan.editing.row_values import RowValues, item_values, joined_key
from pysan.engines.base import Column
from pysan.engines.statements import as_text, statement
from pysan.policy.patterns import label_order
from pysan.sources.baskets import Baskets
from pysan.sources.expressions import named_columns
from pysan.sources.transaction_columns import own_columns
from pysan.verification.check import Evidence, Original
from pysan.verification.previous_releases import under_source_tids

_ROWS = exp.Count(this=exp.Star())
_TRANSACTIONS = exp.Count(this=exp.Distinct(expressions=[exp.column("tid", "r")]))


@dataclass(frozen=True)
class Change:
    """Of one item's totals, or one attribute's."""

    label: str
    fell: int
    rose: int


class Totals:
    def __init__(self, evidence: Evidence, original: Original) -> None:
        self._policy, self._editing, self._original = evidence.policy, evidence.policy.editing, original
        self._source, self._release = original.baskets, evidence.release

    @cached_property
    def own_columns(self) -> list[Column]:
        """Those that a moved row keeps, and that the release has as the source has them."""
        own = own_columns(self._source.shape, self._policy).values()
        return [each for each in own if each.name.casefold() in self._released]

    def values(self) -> tuple[dict[str, Decimal], dict[str, Decimal] | None]:
        """Each item's --value before and after. None for a release that lacks a column of it."""
        assert self._editing.value is not None
        after = item_values(self._release, self._editing) if self._can_compute([self._editing.value]) else None
        return item_values(self._source, self._editing), after

    def is_public(self, text: str) -> bool:
        """Whether the recipient can compute an expression."""
        private = {each.name for each in self._release.shape.private}
        return self._can_compute([text]) and private.isdisjoint(self._named(text))

    def changed_rows(self) -> list[Change]:
        """The rows of each item, by their own columns and by --within."""
        return self._unequal(*(self._totals(side, _ROWS, self.own_columns) for side in (self._source, self._release)))

    def changed_supports(self) -> list[Change]:
        """Each item's support, by --within. A release that lacks its columns is grouped by the source's."""
        if self._can_compute(self._editing.within):
            return self._unequal(*(self._totals(side, _TRANSACTIONS, []) for side in (self._source, self._release)))
        group_key = joined_key(self._source.engine, RowValues(self._source, self._editing).within)
        sides = (
            statement("editing/with_group_keys", pairs=pairs, staged=self._source.rows, group_key=group_key)
            for pairs in self._pairs
        )
        key = exp.column("group_key")
        return self._unequal(
            *(
                statement("editing/totals", staged=side, amount=_TRANSACTIONS, total_key=key, chosen=self._chosen)
                for side in sides
            )
        )

    def changed_attributes(self) -> list[Change]:
        """The number of values that each transaction has of each attribute, which goes by one of its values."""
        attributes = find_attributes(self._source, self._policy, self._original.stats.counts.vocabulary)
        first = {label: values[0] for values in attributes for label in values}
        edited = list(self._original.differences.by_item)
        named = {"label": edited, "attribute": [first.get(label, label) for label in edited]}
        with self._source.engine.scratch() as scratch:
            values = scratch.load(pa.table(named, pa.schema(dict.fromkeys(named, pa.string()))))
            return self._unequal(
                *(statement("editing/attribute_totals", pairs=pairs, attribute_values=values) for pairs in self._pairs)
            )

    @cached_property
    def _released(self) -> dict[str, tuple[str, Column]]:
        """The release's columns by name, each after its staged name. Pseudonyms are not the source's tids."""
        shape = self._release.shape
        hashed = ("tid", *shape.tid_parts) if self._policy.release_columns.tids == "pseudonyms" else ()
        return {each.name.casefold(): (name, each) for name, each in shape.copied.items() if name not in hashed}

    def _can_compute(self, texts: Iterable[str]) -> bool:
        return all(name.casefold() in self._released for text in texts for name in self._named(text))

    def _named(self, text: str) -> list[str]:
        flag = "--value" if text == self._editing.value else "--within"
        return named_columns(text, flag, [each.name for each in self._source.shape.copied.values()])

    @cached_property
    def _pairs(self) -> tuple[exp.Expr, exp.Expr]:
        """Both tables' labels, on the source's engine and under its tids."""
        source = self._source
        published = pairs_beside(source, self._release, self._original.stats.counts.vocabulary)
        keys = load_keys(source.engine, self._policy.release_columns)
        return source.labelled(), under_source_tids(published, source, keys)

    @cached_property
    def _chosen(self) -> exp.Expr:
        """This run rewrites no row of an item whose pairs are as they were. Another tool may have."""
        if not self._original.edited_here:
            return exp.true()
        edited = self._original.differences.by_item
        return as_text(exp.column("item")).isin(*sorted(edited)) if edited else exp.false()

    def _totals(self, side: Baskets, amount: exp.Expr, columns: list[Column]) -> exp.Expr:
        editing = self._editing if self._can_compute(self._editing.within) else replace(self._editing, within=())
        values, staged = (
            RowValues(side, editing),
            {each.name.casefold(): name for name, each in side.shape.copied.items()},
        )
        parts = list(values.within)
        for each in columns:
            label = plain_label(
                exp.column(staged[each.name.casefold()]), each.kind, self._released[each.name.casefold()][1].kind
            )
            parts.append(exp.Coalesce(this=label, expressions=[exp.Literal.string("")]))  # as a text file has it
        query = statement(
            "editing/totals",
            staged=side.rows,
            amount=amount,
            total_key=joined_key(side.engine, parts),
            chosen=self._chosen,
        )
        return query if side.engine is self._source.engine else self._source.engine.load(side.engine.stream(query))

    def _unequal(self, before: exp.Expr, after: exp.Expr) -> list[Change]:
        found = self._source.engine.fetch(statement("editing/unequal_totals", before_totals=before, after_totals=after))
        return sorted((Change(**row) for row in found.to_pylist()), key=lambda change: label_order(change.label))
