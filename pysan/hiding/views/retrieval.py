"""From the secrets that views show to a Problem that holds their witnesses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.engines.statements import statement
from pysan.feedback import stage
from pysan.hiding.build_problem import retrieve_scope, secrets_at
from pysan.hiding.rounds import Rounds
from pysan.mining.retrieval import Retrieved
from pysan.mining.source_stats import SourceStats
from pysan.policy.patterns import label_order
from pysan.problem.arrays import Flags, Ints, Ragged
from pysan.problem.problem import Problem, Scope, Secret, SecretsInViews
from pysan.problem.witnesses import Witnesses
from pysan.views.counting import SliceCount, SliceSupport, ViewCount

_WANTED = pa.schema(
    [
        *((name, pa.int32()) for name in ("id", "part", "needed", "needed_count")),
        ("slice", pa.string()),
        ("label", pa.string()),
    ]
)
_PAIRS = pa.schema(
    [("id", pa.int64()), ("view_tid", pa.string()), ("part", pa.int64()), ("txn", pa.int64()), ("label", pa.string())]
)


@dataclass(frozen=True, eq=False)
class Sighting:
    """A secret that is frequent in one slice of a view. A rule may still be hidden there by its confidence."""

    counted: ViewCount
    slice: SliceCount
    found: SliceSupport

    @property
    def place(self) -> str:
        values = f" for {', '.join(value or 'NULL' for value in self.slice.values)}" if self.counted.view.each else ""
        return f"in the view {self.counted.view}{values}"


def sightings(counted: Sequence[ViewCount]) -> list[Sighting]:
    return [
        Sighting(view, part, found)
        for view in counted
        for part in view.slices
        for found in part.supports
        if found.support >= found.hide_count
    ]


def view_problem(
    rounds: Rounds, stats: SourceStats, rows: exp.Expr, seen: Sequence[Sighting]
) -> tuple[SourceStats, Problem]:
    """`stats` are the current ones, and `rows` the same table as a recipient would see it.

    The statistics that come back also number the rare items that a view takes for a secret's.
    """
    sensitive = retrieve_scope(stats, Scope.SENSITIVE)
    with stage("retrieve"):
        pairs = _witness_pairs(stats, rows, seen)
        stats = _numbering(stats, pairs["label"].unique().to_pylist())
        items = pc.index_in(pairs["label"], pa.array(stats.index.labels, pa.string())).to_numpy().astype(np.int64)
        retrieved = _retrieve(stats, np.union1d(sensitive.txns, pairs["txn"].to_numpy()), items)
    problem = rounds.problem(stats, retrieved)
    places = np.searchsorted(retrieved.txns, pairs["txn"].to_numpy())

    # --disclosure is a share of the source's supports, not of what the earlier rounds have left.
    as_found = secrets_at(replace(stats, supports=rounds.original.supports), problem.transaction_count)
    secrets = tuple(replace(now, ceiling=was.ceiling) for now, was in zip(problem.secrets, as_found, strict=True))
    views = _secrets_in_views(stats, seen, pairs, items, problem.find_pairs(places, items))
    return stats, replace(problem, secrets=secrets, views=views)


def _witness_pairs(stats: SourceStats, rows: exp.Expr, seen: Sequence[Sighting]) -> pa.Table:
    """In an order that is the same on every engine. `id` is a sighting's place."""
    wanted: dict[int, list[tuple[object, ...]]] = {}  # by the first sighting in each view
    first: dict[object, int] = {}
    for number, each in enumerate(seen):
        secret = each.found.secret
        needed = secret.antecedent or secret.items
        wanted.setdefault(first.setdefault(each.counted.view, number), []).extend(
            (number, place, int(part in needed), len(needed), each.slice.label, label)
            for place, part in enumerate(secret.items)
            for label in part
        )
    engine, found = stats.index.engine, []
    for number, listed in wanted.items():
        with engine.scratch() as scratch:
            query = statement(
                "view_hiding/witnesses",
                view_rows=seen[number].counted.bound.rows(rows),
                wanted=scratch.load(pa.table(list(map(list, zip(*listed, strict=True))), schema=_WANTED)),
                transactions=stats.counts.transactions,
            )
            found.append(engine.fetch(query).cast(_PAIRS))
    return pa.concat_tables(found).sort_by([(name, "ascending") for name in _PAIRS.names])


def _retrieve(stats: SourceStats, txns: Ints, also: Ints) -> Retrieved:
    """These transactions, cut down to the items that are frequent, named by the policy or in `also`."""
    index, counts = stats.index, stats.counts
    kept = np.flatnonzero(index.item_support >= stats.min_count)
    kept = np.unique(np.concatenate([kept, index.numbered(stats.goal.labels), also])).astype(np.int32)
    with index.engine.scratch() as scratch:
        query = statement(
            "view_hiding/baskets",
            staged=counts.baskets.rows,
            transactions=counts.transactions,
            wanted=scratch.load(pa.table({"txn": txns.astype(np.int64)})),
            numbers=scratch.load(pa.table({"id": kept, "label": pa.array(index.labels, pa.string()).take(kept)})),
        )
        held = index.engine.fetch(query)
    rows, items = np.searchsorted(txns, held["txn"].to_numpy()), held["item"].to_numpy()
    lengths = np.bincount(rows, minlength=len(txns))
    return Retrieved(txns, Ragged.from_pairs(rows[items >= 0], items[items >= 0], len(txns)), lengths)


def _numbering(stats: SourceStats, labels: Sequence[str]) -> SourceStats:
    """With numbers for these items too. They are in no frequent itemset, so their support is of no account."""
    index = stats.index
    if not (others := sorted(set(labels).difference(index.labels), key=label_order)):
        return stats
    index = replace(index, labels=(*index.labels, *others), item_support=np.pad(index.item_support, (0, len(others))))
    return replace(stats, index=index, frequent=replace(stats.frequent, labels=index.labels))


def _secrets_in_views(
    stats: SourceStats, seen: Sequence[Sighting], pairs: pa.Table, items: Ints, places: Ints
) -> SecretsInViews:
    """`items` and `places` give the number of each pair's item, and the pair's place in the Problem."""
    secret, part = pairs["id"].to_numpy(), pairs["part"].to_numpy()
    view_tid = pairs["view_tid"].combine_chunks().dictionary_encode().indices.to_numpy()
    new_witness = _changes(secret) | _changes(view_tid)
    parts = np.flatnonzero(new_witness | _changes(part))
    witness_secret, part_starts = secret[new_witness], np.append(np.flatnonzero(new_witness[parts]), len(parts))

    # The parts of all sightings are numbered together.
    sizes = np.array([len(each.found.secret.items) for each in seen])
    firsts = np.cumsum(sizes) - sizes
    part = firsts[secret] + part
    held = set(np.unique(part << 32 | items).tolist())
    stands_for, on_left, secrets = [], [], []
    for each, first in zip(seen, firsts.tolist(), strict=True):
        found, form = each.found, each.found.secret
        left = [names in form.antecedent for names in form.items]
        free = [list(stats.index.numbered(side)) for side in (form.pattern.consequent, form.pattern.antecedent)]
        own = []
        for number, is_left in enumerate(left, first):
            fitting = [item for item in free[is_left] if (number << 32 | item) in held]
            own.append((fitting or free[is_left])[0])
            free[is_left].remove(own[-1])
        antecedent = tuple(sorted(item for item, is_left in zip(own, left, strict=True) if is_left))
        confidence = stats.policy.mining.min_confidence if antecedent else None
        secrets.append(
            Secret(
                tuple(sorted(own)),
                found.support,
                found.hide_count - 1,
                antecedent,
                found.antecedent_support,
                confidence,
            )
        )
        stands_for += own
        on_left += left
    witnesses = Witnesses(
        secret=witness_secret,
        is_whole=np.diff(part_starts) == sizes[witness_secret],
        part_starts=part_starts,
        item=np.array(stands_for)[part[parts]],
        in_antecedent=np.array(on_left)[part[parts]],
        pairs=Ragged(np.append(parts, len(places)), places),
    )
    return SecretsInViews(tuple(secrets), tuple(each.place for each in seen), witnesses)


def _changes(values: Ints) -> Flags:
    """Where a run of equal values starts."""
    starts: Flags = np.diff(values, prepend=-1) != 0
    return starts
