"""How arguments reach machine code: as one array of 64-bit words, whose layout is known when it is compiled."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class ScalarAt:
    kind: type  # bool, int or float
    word: int


@dataclass(frozen=True)
class ArrayAt:
    dtype: np.dtype[Any]
    dimensions: int
    word: int  # of its address, which its shape follows


@dataclass(frozen=True)
class RecordAt:
    fields: tuple[tuple[str, "Argument"], ...]


Argument = ScalarAt | ArrayAt | RecordAt | None


def write_argument(value: object, words: list[int]) -> Argument:
    """Append a number, an array, None or a named tuple of them to the frame, and say where it lies."""
    first = len(words)
    if value is None:
        return None
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("A kernel takes only contiguous arrays.")
        words += (value.ctypes.data, *value.shape)
        return ArrayAt(value.dtype, value.ndim, first)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        named = zip(value._fields, value, strict=True)
        return RecordAt(tuple((name, write_argument(field, words)) for name, field in named))
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return ScalarAt(float, first)
    if isinstance(value, int | np.integer):
        words.append(int(value))
        return ScalarAt(bool if isinstance(value, bool) else int, first)
    raise TypeError(f"A kernel cannot take a {type(value).__name__}.")
