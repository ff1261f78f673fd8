"""What --decompose did to the programs of one search."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class CutRecord:
    programs: int = 0
    most_components: int = 0  # of any one program
    cuts: int = 0  # through a component. These and the next two are summed over the programs
    shared_variables: int = 0
    parts: int = 0
    largest_part: int = 0  # in variables and constraints


_record: ContextVar[CutRecord | None] = ContextVar("cut_record", default=None)


def current_record() -> CutRecord:
    return _record.get() or CutRecord()


@contextmanager
def recording_cuts() -> Iterator[CutRecord]:
    record = CutRecord()
    token = _record.set(record)
    try:
        yield record
    finally:
        _record.reset(token)
