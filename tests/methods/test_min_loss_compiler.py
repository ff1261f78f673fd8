"""Machine code against the interpreter, on the same source."""

import copy
import itertools
import math
from collections import Counter

import numpy as np
import pytest

import pysan
from pysan.methods.min_loss import packing, pricing, relaxation, sweeping, tuning, witness_sweeping
from pysan.methods.min_loss.compiler.instructions import count_ones, lowest_one, selected_sum
from pysan.methods.min_loss.compiler.kernel import Kernel
from pysan.problem.arrays import Floats, Ints
from tests.helpers import PAPER, PAPER_SECRETS, as_table
from tests.views import sales


@Kernel
def integer_arithmetic(a: int, b: int, out: Ints) -> None:
    out[0], out[1], out[2], out[3] = a // b, a % b, min(a, b), max(a, -b)
    out[4], out[5], out[6] = (a >> 1) ^ ~b, (a < b) + (a >= b) * 2, not a or (b > 0 and a != b)
    total = 0
    for step in range(a, b):
        if step % 2:
            continue
        if step > 4:
            break
        total += step
    out[7] = total


@Kernel
def float_arithmetic(a: float, b: int, out: Floats) -> None:
    out[0], out[1], out[2] = np.float32(a) / np.float32(b), math.exp(-abs(a)), max(b, a)
    out[3], out[4] = b / 7, a if a > b else b


def test_arithmetic_is_pythons():
    for a, b in itertools.product(range(-7, 8), [-3, -1, 2, 7]):
        for kernel, first, kind in ((integer_arithmetic, a, np.int64), (float_arithmetic, a / 3, np.float64)):
            compiled, plain = np.zeros((2, 8), dtype=kind)
            kernel(first, b, compiled)
            kernel.plain(first, b, plain)
            assert compiled.tolist() == plain.tolist()


@Kernel
def instructions(values: Floats, selection: Ints, filters: Ints, out: Floats) -> None:
    for count in range(len(selection)):
        out[count, 0] = selected_sum(values, selection, count, filters)
        out[count, 1], out[count, 2] = count_ones(selection[count, 2]), lowest_one(selection[count, 2])


def test_each_instruction_gives_the_bits_of_its_plain_twin():
    draw = np.random.default_rng(0)
    # Values of very different sizes, so that another order of additions would round otherwise.
    values = (draw.standard_normal(5 * 64) * 10.0 ** draw.integers(-6, 6, 5 * 64)).astype(np.float32)
    bits, filters = (draw.integers(-(2**63), 2**63, size) for size in (60, 3))
    bits[:3] = 1, -1, -(2**63)
    selection = np.column_stack([draw.integers(0, 5, 60), draw.integers(0, 3, 60), bits])
    compiled, plain = np.zeros((2, 60, 3))
    instructions(values, selection, filters, compiled)
    instructions.plain(values, selection, filters, plain)
    assert compiled.tolist() == plain.tolist()
    chosen = [
        float(values[64 * block + place])
        for block, word, mask in selection[:-1].tolist()
        for place in range(64)
        if (mask & int(filters[word])) >> place & 1
    ]
    assert compiled[-1, 0] == pytest.approx(math.fsum(chosen), abs=1e-6 * sum(map(abs, chosen)))


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for part in value for array in arrays_in(part)]
    return [value.tobytes()] if isinstance(value, np.ndarray) else []


def test_every_kernel_leaves_the_same_bits_as_its_source(monkeypatch):
    compiled, calls = Kernel.__call__, Counter()

    def both(kernel, *arguments):
        calls[kernel.plain.__name__] += 1
        if calls[kernel.plain.__name__] not in (1, 2, 5, 20, 37):  # the interpreter is slow
            return compiled(kernel, *arguments)
        twins = copy.deepcopy(arguments)
        with np.errstate(over="ignore"):
            expected = kernel.plain(*twins)
        result = compiled(kernel, *arguments)
        assert (result or 0, arrays_in(arguments)) == (expected or 0, arrays_in(twins)), kernel.plain.__name__
        return result

    monkeypatch.setattr(Kernel, "__call__", both)
    monkeypatch.setattr(tuning, "WHOLE", tuning.ProgramSize(-1, 0, 0))
    pysan.sanitize(as_table(PAPER), hide=PAPER_SECRETS, min_support=2, effort=0.5, jobs=1)
    checked = set(calls)
    calls.clear()
    pysan.sanitize(
        sales.as_table(sales.sales(orders=60, together=0.5)),
        hide=["tea => jam", "rice, soap"],
        min_support=3,
        min_confidence=0.4,
        view=[{"tid": ["day(sold)"]}],
        derived_views="off",
        value="qty * price",
        max_value_change="70%",
        effort=0.2,
        jobs=1,
        **sales.COLUMNS,
    )
    checked |= set(calls)
    modules = (packing, pricing, relaxation, sweeping, witness_sweeping)
    assert checked == {name for module in modules for name, each in vars(module).items() if isinstance(each, Kernel)}


def allocates(out: Floats) -> None:
    out[0] = len([1, 2])


def mixes_precisions(out: Floats) -> None:
    out[0] *= 0.1


def changes_a_type(out: Floats) -> None:
    total = 0
    total += 0.5


@pytest.mark.parametrize("function", [allocates, mixes_precisions, changes_a_type])
def test_what_is_outside_the_subset_is_refused_with_its_line(function):
    with pytest.raises(SyntaxError, match="cannot be compiled") as refusal:
        Kernel(function)(np.zeros(1, dtype=np.float32))
    assert refusal.value.filename == __file__
    assert 0 < refusal.value.lineno - function.__code__.co_firstlineno <= 2


def test_an_array_with_gaps_is_refused():
    with pytest.raises(TypeError, match="contiguous"):
        float_arithmetic(1.0, 1, np.zeros(16)[::2])
