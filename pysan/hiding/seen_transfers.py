"""The moves and replacements that earlier releases show, found by laying them beside the source."""

from collections import defaultdict
from collections.abc import Callable, Hashable

import pyarrow as pa
from sqlglot import exp

from pysan.editing.edit_table import Pair, transfers
from pysan.editing.labels import plain_label
from pysan.engines.statements import as_text, select_from, statement
from pysan.hiding.placing.replacing import Replacer
from pysan.hiding.rounds import Rounds
from pysan.policy.patterns import label_order
from pysan.sources.transaction_columns import own_columns

Rows = tuple[tuple[str, ...], ...]  # a pair's own columns as text, a row each, sorted


def seen_transfers(rounds: Rounds) -> pa.Table:
    """Each pair that an earlier release has and the source lacks, matched with one that the release lacks."""
    source, made = rounds.original.counts.baskets, dict[Pair, Pair]()
    for earlier in (each for each in rounds.previous.releases if each.matched):
        own = [name for name in earlier.kept if name in own_columns(source.shape, rounds.original.policy)]
        columns = (plain_label(exp.column(name), source.shape.further[name].kind).as_(name) for name in own)
        ours = select_from(source.rows, *(as_text(exp.column(name)).as_(name) for name in ("tid", "item")), *columns)
        theirs = select_from(earlier.rows, *map(exp.column, ("tid", "item", *own)))
        arrived, left = _beyond(rounds, theirs, ours), _beyond(rounds, ours, theirs)
        for key in _keys(rounds, [*arrived, *left]):
            used, origins = set(made.values()), defaultdict(list)
            for pair, rows in reversed(left.items()):
                if pair not in used:
                    origins[key(pair, rows)].append(pair)
            origins.pop(None, None)
            for pair, rows in arrived.items():
                if pair not in made and (candidates := origins[key(pair, rows)]):
                    made[pair] = candidates.pop()
    return transfers(*([pair[part] for pair in pairs] for pairs in (made.values(), made) for part in (0, 1)))


def _beyond(rounds: Rounds, one: exp.Expr, other: exp.Expr) -> dict[Pair, Rows]:
    listed = rounds.original.index.engine.fetch(statement("hiding/pairs_beyond", one=one, other=other))
    rows = defaultdict(list)
    for tid, item, *own in zip(*(values.to_pylist() for values in listed.columns), strict=True):
        rows[tid, item].append(tuple(value or "" for value in own))
    found = {pair: tuple(sorted(own)) for pair, own in rows.items()}
    return dict(sorted(found.items(), key=lambda each: (each[1], *map(label_order, each[0]))))


def _keys(rounds: Rounds, pairs: list[Pair]) -> list[Callable[[Pair, Rows], Hashable]]:
    """What a pair and its origin must agree on, from the strictest down. None matches nothing."""
    if isinstance(placer := rounds.placer, Replacer):
        attribute = {placer.table.labels[item]: values[0] for item, values in placer.attribute_of.items()}
        return [lambda pair, _: (pair[0], attribute[pair[1]]) if pair[1] in attribute else None]
    tids = [tid for tid, _ in pairs]
    home = dict(zip(tids, rounds.places.home[rounds.places.txns_of(pa.array(tids, pa.string()))].tolist(), strict=True))
    secret_items = {item for pattern in rounds.original.goal.secrets for item in pattern.items}
    return [
        lambda pair, rows: (pair[1], home[pair[0]], rows) if home[pair[0]] >= 0 else None,
        # The source's row may have been corrected since.
        lambda pair, _: (pair[1], home[pair[0]]) if home[pair[0]] >= 0 and pair[1] in secret_items else None,
    ]
