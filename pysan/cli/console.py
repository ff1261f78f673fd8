"""The two streams: results on standard output; notices, errors and progress on standard error."""

import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TextIO

from pysan.feedback import log, progress_display
from pysan.report.text import printable

# A URL that went through pathlib has lost one of its slashes.
_IN_URL = r"(?<=\w:/)(/?[^:/\s]*:)"
_AS_PARAMETER = r"(?i)((?:password|pwd|token)\s*=\s*)('(?:[^'\\]|\\.)*'|[^&;\s]+)"


@dataclass
class Output:
    """What the shared flags ask for, and the state of the running command's output."""

    json: bool = False
    quiet: bool = False
    verbose: bool = False
    result_shown: bool = False
    credentials: tuple[str, ...] = ()  # each `:password@` on the command line


output = Output()


@contextmanager
def attach_console(arguments: Iterable[str]) -> Iterator[None]:
    """Send what the library says to standard error, for the length of one command."""
    typed = (re.search(_IN_URL + "(.+)@", argument, re.DOTALL) for argument in arguments)
    vars(output).update(vars(Output(credentials=tuple(f":{found[2]}@" for found in typed if found))))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    lines, level = _Lines(), log.level
    logging.root.addHandler(lines)
    logging.captureWarnings(True)
    log.setLevel(logging.DEBUG)
    token = progress_display.set(_progress)
    try:
        yield
    finally:
        progress_display.reset(token)
        log.setLevel(level)
        logging.captureWarnings(False)
        logging.root.removeHandler(lines)


def say(*lines: str) -> None:
    """Write to standard error. A run does not fail because nobody is listening."""
    with suppress(OSError):
        write(sys.stderr, (printable(without_passwords(line)) + "\n" for line in lines))


def write(stream: TextIO | None, pieces: Iterable[str]) -> None:
    """A reader that stops early, as `head` does, changes neither the run nor its exit status."""
    if stream is None:
        return
    try:
        for piece in pieces:
            stream.write(piece)
        stream.flush()
    except OSError as error:
        # Python would otherwise fail again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


def without_passwords(text: str) -> str:
    for typed in output.credentials:
        text = text.replace(typed, ":***@").replace(repr(typed)[1:-1], ":***@")
    return re.sub(_AS_PARAMETER, r"\1***", re.sub(_IN_URL + r"\S+@", r"\1***@", text))


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Statements, and whatever other libraries have to say, are for --verbose.
        for_everyone = record.name == log.name and record.levelno >= logging.INFO
        if output.verbose or (for_everyone and (record.levelno >= logging.WARNING or not output.quiet)):
            message = record.getMessage()
            # A warning may end in lines to paste. Indented, they cannot pass for the run's own output.
            first, *rest = message.split("\n") if record.levelno >= logging.WARNING else [message]
            say(("Warning: " if record.levelno >= logging.WARNING else "") + first, *(f"  {line}" for line in rest))


@contextmanager
def _progress(name: str) -> Iterator[Callable[[float], None]]:
    if output.quiet or sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
        return
    from pysan.cli.bars import bar

    with bar(printable(name)) as advance:
        yield advance
