"""Ruling out most pairs without listing them, by counting items against buckets of items.

Most frequent items are barely so, and such an item is in a frequent pair only with one that follows it closely. Its
support with a whole bucket bounds that with each member, and all those bounds take one pass over the rows.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pyarrow as pa
from sqlglot import exp

from pysan.engines.statements import Binding, statement
from pysan.mining.index import Index
from pysan.problem.arrays import Flags, Ints

_RARE = 6  # times the threshold. A commoner item would reach it with some bucket by chance
_WORTH_BUCKETS = 100_000  # rows of rare items, which must also be a quarter of all


@dataclass(frozen=True)
class Unsettled:
    """Every frequent pair is in `pairs`, or has both its items in `items`."""

    pairs: Ints
    items: Ints


def rule_out_pairs(index: Index, min_count: int) -> Unsettled | None:
    """None where it would gain little."""
    items = np.argsort(-index.item_support, kind="stable").astype(np.int32)
    items = items[index.item_support[items] >= min_count]
    support = index.item_support[items]
    rare = support < _RARE * min_count
    if support[rare].sum() < max(1, _WORTH_BUCKETS, support.sum() / 4):
        return None
    width = int(support[rare].max()).bit_length()  # of a counter, which so cannot overflow
    bucket = _even_buckets(support, 63 // width * width)
    reached = _bucket_supports(index, items, bucket, rare, width)[:, : bucket[-1] + 1] >= min_count

    # With an item that has a bucket to itself, the bound is the pair's support.
    is_single = np.bincount(bucket) == 1
    rows, buckets = np.nonzero((reached | ~rare[:, None]) & is_single)
    partners = np.searchsorted(bucket, buckets)
    pairs = np.sort(items[np.column_stack([rows, partners])[rows != partners]], axis=1)
    return Unsettled(pairs, items[(~rare | (reached & ~is_single).any(axis=1)) & ~is_single[bucket]])


def _even_buckets(support: Ints, count: int) -> Ints:
    """For items by falling support, rising buckets with about equally many rows."""
    ends, total = [0], np.append(0, np.cumsum(support))
    for left in range(count, 0, -1):
        share = (total[-1] - total[ends[-1]]) // left
        end = int(np.searchsorted(total, total[ends[-1]] + share, side="right")) - 1
        ends.append(min(max(end, ends[-1] + 1), len(support)))
    return np.repeat(np.arange(count), np.diff(ends))


def _bucket_supports(index: Index, items: Ints, bucket: Ints, rare: Flags, width: int) -> Ints:
    """A row for each item and a column for each bucket. Only the rare items' rows are filled."""
    engine, starts, bit = index.engine, np.arange(63 // width) * width, 1 << bucket
    digits, twice = _digit_masks(bucket)
    packed = np.zeros((len(index.labels), width), dtype=np.int64)
    with engine.scratch() as scratch:
        bindings: dict[str, Binding] = {
            "buckets": scratch.load(pa.table({"item": items, "bucket_bit": bit, **digits})),
            "rare_items": scratch.load(pa.table({"item": items, "bucket_bit": bit, "other_bits": ~bit}).filter(rare)),
            "twice": twice,
            "sums": [_counters(shift, int((1 << starts).sum())) for shift in range(width)],
        }
        for shard in index.shards:
            counted = engine.fetch(statement("mining/bucket_counts", pairs=shard.pairs, **bindings))
            item, *sums = (values.to_numpy() for values in counted.columns)
            packed[item] += np.column_stack(sums)
    unpacked: Ints = packed[items][:, None, :] >> starts[:, None] & (1 << width) - 1
    return unpacked.reshape(len(items), -1)


def _counters(shift: int, lowest_bits: int) -> exp.Expr:
    """One sum that counts every bucket at a given place in its counter."""
    shifted = exp.paren(exp.BitwiseRightShift(this=exp.column("buckets", "o"), expression=exp.convert(shift)))
    counters = exp.Sum(this=exp.BitwiseAnd(this=shifted, expression=exp.convert(lowest_bits)))
    return exp.cast(counters, "bigint").as_(f"sum_{shift}")


def _digit_masks(bucket: Ints) -> tuple[dict[str, Ints], exp.Expr]:
    """Columns for each item, and an aggregate of them: the buckets of which a transaction has two items.

    Two items of a bucket differ in some binary digit of their places in it.
    """
    place = np.arange(len(bucket)) - np.searchsorted(bucket, bucket)
    columns: dict[str, Ints] = {}
    differing: list[exp.Expr] = []
    for digit in range(max(1, int(place.max()).bit_length())):
        sides = {f"digit_{digit}_is_{value}": np.where(place >> digit & 1 == value, 1 << bucket, 0) for value in (0, 1)}
        zero, one = (exp.BitwiseOrAgg(this=exp.column(name, "k")) for name in sides)
        columns |= sides
        differing.append(exp.paren(exp.BitwiseAnd(this=zero, expression=one)))
    return columns, reduce(lambda left, right: exp.BitwiseOr(this=left, expression=right), differing)
