"""What a run tells its user on the way: notices, warnings, and the progress and time of each stage."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field

log = logging.getLogger("pysan")

ShowProgress = Callable[[str], AbstractContextManager[Callable[[float], None]]]


@dataclass
class Journal:
    """What one run said and how long its stages took, for the report."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    muted: bool = False


def _ignore(_: float) -> None:
    return None


progress_display: ContextVar[ShowProgress] = ContextVar("display", default=lambda _: nullcontext(_ignore))
_journal: ContextVar[Journal | None] = ContextVar("journal", default=None)
_advance: ContextVar[Callable[[float], None]] = ContextVar("advance", default=_ignore)


@contextmanager
def keep_journal(*, muted: bool = False) -> Iterator[Journal]:
    """A muted journal is for a trial: what is said there reaches neither the user nor the report."""
    journal = Journal(muted=muted)
    token = _journal.set(journal)
    try:
        yield journal
    finally:
        _journal.reset(token)


def warnings_so_far() -> list[str]:
    return list((_journal.get() or Journal()).warnings)


def notice(message: str) -> None:
    _say(logging.INFO, message, (_journal.get() or Journal()).notices)


def warn(message: str) -> None:
    _say(logging.WARNING, message, (_journal.get() or Journal()).warnings)


def _say(level: int, message: str, said: list[str]) -> None:
    if message not in said:
        said.append(message)
        if not (_journal.get() or Journal()).muted:
            log.log(level, "%s", message)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Time a step of the run, and show a progress bar where the caller has set a display."""
    started = time.perf_counter()
    with progress_display.get()(name) as advance:
        token = _advance.set(advance)
        try:
            yield
        finally:
            _advance.reset(token)
            if journal := _journal.get():
                journal.seconds[name] = journal.seconds.get(name, 0.0) + time.perf_counter() - started


def progress(share_done: float) -> None:
    """Move the current stage's bar."""
    _advance.get()(share_done)
