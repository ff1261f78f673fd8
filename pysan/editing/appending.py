"""Ids for appended transactions: unused, in the style of the source's, and within what its tid column can hold."""

import math
import random
import re
import string
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import chain, count, islice, product
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc
from sqlglot import exp

from pysan.engines.base import Column
from pysan.engines.statements import statement
from pysan.errors import InputError
from pysan.mining.index import TableCounts
from pysan.policy.vocabulary import Kind
from pysan.sources.baskets import Baskets, Shape

_BEST_FIRST = (Kind.INTEGER, Kind.TEXT, Kind.UUID, Kind.NUMBER, Kind.TIME)
_INTEGER_BITS = {"tiny": 8, "small": 16, "big": 64, "huge": 128}


def new_tids(counts: TableCounts, wanted: int) -> list[str]:
    """Their labels. Of several tid columns, one gets new values, and the others those of the last transaction."""
    if not wanted:
        return []
    baskets, shape = counts.baskets, counts.baskets.shape
    (last,) = baskets.engine.one_row(statement("editing/last_tid", transactions=counts.transactions))
    parts = split_tid(last) if shape.tid_parts else [last]
    for place in (n for kind in _BEST_FIRST for n, column in enumerate(shape.tid) if column.kind is kind):
        name = shape.tid_parts[place] if shape.tid_parts else "tid"
        values = _unused(baskets, name, shape.tid[place], parts[place], wanted)
        if len(values) == wanted:
            return (
                [_join_tid([*parts[:place], value, *parts[place + 1 :]]) for value in values] if parts[1:] else values
            )
    columns = " and ".join(f"{column.name} ({column.type})" for column in shape.tid)
    raise InputError(
        f"{wanted:,} new transactions need ids, and there is no room for them in {columns}. "
        "Cast the tid to BIGINT or text with --query, or use a method that only deletes."
    )


def with_appended(baskets: Baskets, touched: exp.Table, edits: pa.Table) -> exp.Table:
    """A work table of `tid` and its parts, for the touched transactions and for those that the edits append."""
    engine, shape = baskets.engine, baskets.shape
    tids = edits.filter(pc.equal(edits["action"], "insert"))["tid"].unique().to_pylist()
    parts = zip(shape.tid_parts, zip(*map(split_tid, tids), strict=True), strict=True)
    labels = pa.table({"tid": tids, **{name: list(values) for name, values in parts}})
    typed = [c.cast(exp.column(name, "n")) for name, c in zip(shape.tid_parts, shape.tid, strict=True)]
    own: list[exp.Expr] = [exp.column(name, "s") for name in shape.tid_parts]
    with engine.scratch() as scratch:
        named = scratch.load(labels)
        return engine.create(statement("editing/tid_parts", touched=touched, named=named, own=own, typed=typed))


def with_utc_tids(edits: pa.Table, shape: Shape) -> pa.Table:
    """A plan of release 1.0.0 spelled an instant in a tid of several columns as its session did."""
    if not (shape.tid_parts and any(each.is_zoned for each in shape.tid)):
        return edits

    def in_utc(label: str) -> str:
        moment = datetime.fromisoformat(label)
        clock = (moment.astimezone(UTC) if moment.tzinfo else moment).replace(tzinfo=None)
        return f"{str(clock).rstrip('0') if clock.microsecond else clock}+00"

    def respelled(tid: str) -> str:
        with suppress(ValueError):
            parts = zip(split_tid(tid), shape.tid, strict=True)
            return _join_tid([in_utc(part) if each.is_zoned else part for part, each in parts])
        return tid

    tids = pa.array(map(respelled, edits["tid"].to_pylist()), pa.string())
    return edits.set_column(edits.column_names.index("tid"), "tid", tids)


def _join_tid(parts: list[str]) -> str:
    """As `joined_tid` does in SQL."""
    return "".join(f"{len(part)}:{part}" for part in parts)


def split_tid(tid: str) -> list[str]:
    """The parts of a tid of several columns."""
    parts = []
    while tid:
        length, _, rest = tid.partition(":")
        parts.append(rest[: int(length)])
        tid = rest[int(length) :]
    return parts


def _unused(baskets: Baskets, name: str, column: Column, last: str, wanted: int) -> list[str]:
    """Up to `wanted` values that the column lacks, as the database writes them."""
    engine, found, size = baskets.engine, dict[str, None](), wanted
    if column.kind in (Kind.INTEGER, Kind.NUMBER, Kind.TIME):
        (last,) = engine.one_row(exp.select(f"CAST(MAX({name}) AS TEXT) AS label").from_(baskets.rows))
    proposals = _proposals(column, last)
    while len(found) < wanted and (batch := list(islice(proposals, size))):
        value, used = column.cast(exp.column("label", "p")), exp.column(name, "s")
        if column.kind is Kind.TEXT:
            value = engine.exact(value, column)
        with engine.scratch() as scratch:
            proposed = scratch.load(pa.table({"place": range(len(batch)), "label": batch}))
            unused = statement("editing/unused_values", proposed=proposed, staged=baskets.rows, value=value, used=used)
            found |= dict.fromkeys(engine.fetch(unused).sort_by("place")["label"].to_pylist())
        size = min(4 * size, max(wanted, 1_000_000))
    return list(found)[:wanted]


def _proposals(column: Column, last: str) -> Iterator[str]:
    if column.kind in (Kind.INTEGER, Kind.NUMBER):
        least, greatest = _whole_range(column)
        top = min(max(math.floor(Decimal(last)), least - 1), greatest) if Decimal(last).is_finite() else 0
        # At the end of the type's range, go on with the gaps below.
        return map(str, chain(range(top + 1, greatest + 1), range(top, least - 1, -1)))
    if column.kind is Kind.TIME:
        return _later_times(last)
    if re.fullmatch(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", last):
        draw = random.Random(last)
        return (str(UUID(int=draw.getrandbits(128), version=4)) for _ in count())
    width = re.search(r"\((\d+)\)", column.type)
    return _later_texts(last, int(width[1]) if width else None)


def _whole_range(column: Column) -> tuple[int, int]:
    """The whole numbers that the column's type holds exactly."""
    name = column.type.lower()
    if column.kind is Kind.INTEGER:
        bits = next((bits for size, bits in _INTEGER_BITS.items() if size in name), 32)
        return (0, 2**bits - 1) if name.startswith("u") else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    if digits := re.search(r"\((\d+)(?:, *(\d+))?\)", name):
        greatest = 10 ** max(0, int(digits[1]) - int(digits[2] or 0)) - 1
    else:
        greatest = 2**24 if name in ("float", "real") else 2**53 if "double" in name else 10**38 - 1
    return -greatest, greatest


def _later_times(last: str) -> Iterator[str]:
    # A date such as infinity has none after it.
    with suppress(ValueError, OverflowError):
        moment, is_date = datetime.fromisoformat(last), " " not in last
        while True:
            moment += timedelta(days=1) if is_date else timedelta(seconds=1)
            yield str(moment.date() if is_date else moment)


def _later_texts(last: str, width: int | None) -> Iterator[str]:
    """Count on from the number that ends the last id. Once that is too wide, take any short text."""
    digits = last[len(last.rstrip(string.digits)) :][-18:]
    for number in count(int(digits or 0) + 1):
        text = f"{last.removesuffix(digits)}{number:0{len(digits)}d}"
        if width is not None and len(text) > width:
            yield from map("".join, product(string.digits + string.ascii_uppercase, repeat=width))
            return
        yield text
