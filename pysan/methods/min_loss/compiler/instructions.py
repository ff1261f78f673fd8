"""Machine instructions that Python has no word for. Each plain function here has a twin in LLVM, with equal results."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from pysan.methods.min_loss.compiler.arithmetic import BOOL, INT, SINGLE
from pysan.problem.arrays import Floats, Ints

_LANES = 16  # partial sums kept apart, so that the order of additions is the same on every processor
_PARTS = 64 // _LANES
_DISTANCES = (8, 4, 2, 1)  # between the lanes that are added, step by step


def count_ones(bits: int) -> int:
    return (int(bits) % 2**64).bit_count()


def lowest_one(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1


def selected_sum(values: Floats, selection: Ints, count: int, filters: Ints) -> np.float32:
    """For the first `count` rows (block, word, bits) of `selection`: sum those of the block's 64 values whose bit is
    set both in `bits` and in `filters[word]`.
    """
    sums = np.zeros(64, dtype=np.float32)
    for block, word, bits in selection[:count]:
        sums += np.where((bits & filters[word]) >> np.arange(64) & 1, values.reshape(-1, 64)[block], 0)
    first, second, third, fourth = sums.reshape(_PARTS, _LANES)
    total = (first + second) + (third + fourth)
    for distance in _DISTANCES:
        total = total + total[np.arange(_LANES) ^ distance]
    return np.float32(total[0])


def _emit_selected_sum(builder: Any, values: Any, selection: Any, count: Any, filters: Any) -> Any:
    lanes, narrow = ir.VectorType(SINGLE, _LANES), ir.IntType(32)

    def load(array: Any, place: Any, kind: Any) -> Any:
        return builder.load(builder.gep(array, [place], source_etype=kind), align=4, typ=kind)

    def in_every_lane(value: Any) -> Any:
        empty = ir.VectorType(narrow, _LANES)(None)
        return builder.shuffle_vector(builder.insert_element(empty, value, narrow(0)), empty, empty)

    before = builder.block
    test, body, done = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    row, *sums = carried = [builder.phi(kind) for kind in (INT, *[lanes] * _PARTS)]
    for value in carried:
        value.add_incoming(value.type(None), before)
    builder.cbranch(builder.icmp_signed("<", row, count), body, done)

    builder.position_at_end(body)
    block, word, bits = (load(selection, builder.add(builder.mul(row, INT(3)), INT(n)), INT) for n in range(3))
    bits = builder.and_(bits, load(filters, word, INT))
    halves = [in_every_lane(builder.trunc(half, narrow)) for half in (bits, builder.lshr(bits, INT(32)))]
    for part, total in enumerate(sums):
        # Testing a bit in each lane is quick everywhere. A vector of single bits is so only with AVX-512.
        half, lowest = divmod(part * _LANES, 32)
        own = halves[half].type([1 << lowest + lane for lane in range(_LANES)])
        chosen = builder.icmp_unsigned("==", builder.and_(halves[half], own), own)
        loaded = load(values, builder.add(builder.mul(block, INT(_PARTS)), INT(part)), lanes)
        total.add_incoming(builder.fadd(total, builder.select(chosen, loaded, lanes(None))), body)
    row.add_incoming(builder.add(row, INT(1)), body)
    builder.branch(test)

    builder.position_at_end(done)
    first, second, third, fourth = sums
    total = builder.fadd(builder.fadd(first, second), builder.fadd(third, fourth))
    for distance in _DISTANCES:
        partners = ir.VectorType(narrow, _LANES)([lane ^ distance for lane in range(_LANES)])
        total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
    return builder.extract_element(total, narrow(0))


# Each takes the builder, then the arguments, an array as its address.
TWINS: dict[Any, Callable[..., Any]] = {
    count_ones: lambda builder, bits: builder.ctpop(bits),
    lowest_one: lambda builder, bits: builder.cttz(bits, BOOL(0)),
    selected_sum: _emit_selected_sum,
}
