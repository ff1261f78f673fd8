"""Any text file as uncompressed UTF-8, with what one pass over its bytes shows."""

import codecs
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

import numpy as np

from pysan.errors import BackendError, InputError
from pysan.policy.text_files import UTF8, detect_encoding, without_seams
from pysan.sources.formats.cells import BLANKS
from pysan.sources.formats.formulas import may_be_guarded
from pysan.sources.source import ReadContext

_CHUNK = 1 << 18
_QUOTED_MARK = '"\ufeff'
_QUOTED_CELL = re.compile(r'((?<![^,;|\t\r\n\f\ufeff\x1a])"(?:[^"]++|"")*+"?)')
_CLOSED_CELL = re.compile(r'"(?:[^"]++|"")*+"')
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "lzma"}
_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive or a workbook. Unpack it, or give it the name .xlsx",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Give it the name .xls",
    b"PAR1\x15": "Parquet. Give it the name .parquet",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the real file",
    b"<!DOCTYPE": "a web page. Download the raw file",
    b"<?xml": "XML. Export it as CSV",
    b"```": "Markdown. Remove the lines with ```",
}


@dataclass(frozen=True)
class Utf8File:
    name: Path  # as the user knows it
    path: Path
    encoding: str  # of the original
    is_ascii: bool  # and without NUL
    has_quotes: bool
    has_apostrophes: bool  # before what a spreadsheet would take for a formula
    blanks: str  # those of BLANKS that occur
    mixed_line_ends: bool
    may_have_seams: bool  # a Ctrl-Z, a form feed, or a byte-order mark past the start
    numerals_below: int | None  # so many lines, 0 or 1, and then only plain whole numbers and separators

    def open(self) -> TextIO:
        return self.path.open(encoding="utf-8-sig", newline="")

    def lines(self) -> Iterator[str]:
        with self.open() as stream:
            yield from stream

    def head(self) -> list[str]:
        """Enough whole lines to tell the layout by."""
        with self.open() as stream:
            return stream.readlines(200_000)[:1000]


def as_plain(file: Path, context: ReadContext, *, quoting: bool = False) -> Utf8File:
    """With `quoting`, a cell in quotes may span lines."""
    try:
        path = _unpacked(file, file if file.is_file() else _spooled(file, context), context)
        plain = _scan(file, path, UTF8)
        encoding = UTF8 if plain.is_ascii else detect_encoding(lambda: _chunks(path), file, context.reading.encoding)
        if encoding == UTF8 and not plain.may_have_seams:
            return plain
        return _scan(file, _copy(_as_seamless_utf8(path, encoding, quoting), context.scratch_file()), encoding)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror or error}. Check the file.") from None


def _chunks(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            yield chunk


def _spooled(pipe: Path, context: ReadContext) -> Path:
    """A pipe can be read only once, so its copy lasts as long as the run."""
    if pipe not in context.spooled:
        folder = context.engine.cleanup.enter_context(TemporaryDirectory(prefix="pysan-"))
        context.spooled[pipe] = _copy(_chunks(pipe), Path(folder, "pipe"))
    return context.spooled[pipe]


def _as_seamless_utf8(path: Path, encoding: str, quoting: bool) -> Iterator[bytes]:
    """Inside quotes, a mark at the start of a line is part of a value, and stays."""
    with path.open(encoding=encoding, newline="") as stream:
        text = stream.read(_CHUNK).removeprefix("\ufeff")
        # A program that took the mark for text has saved it within the first cell's quotes.
        marked = quoting and text.startswith(_QUOTED_MARK)
        while text := text + stream.readline():
            pieces = _QUOTED_CELL.split(text) if quoting and '"' in text else [text]
            is_open = len(pieces) > 1 and not pieces[-1] and not _CLOSED_CELL.fullmatch(pieces[-2])
            following = stream.read(_CHUNK)
            if is_open and following and len(text) < 8 * _CHUNK:
                text += following
                continue
            # Every other piece is a quoted cell. What follows one starts no line.
            pieces[2::2] = (without_seams(f'"{piece}')[1:] for piece in pieces[2::2])
            text = "".join([without_seams(pieces[0]), *pieces[1:]])
            yield (re.sub(f"(?<![^\r\n]){_QUOTED_MARK}", '"', text) if marked else text).encode()
            text = following


def _unpacked(name: Path, path: Path, context: ReadContext) -> Path:
    with path.open("rb") as stream:
        start = stream.read(32)
    for mark, remedy in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"{name} is not a table as text, but {remedy}.")
    module = next((module for mark, module in _COMPRESSIONS.items() if re.match(mark, start)), None)
    if module is None:
        return path
    library = import_module(module)
    try:
        with library.open(path) as packed:
            return _copy(iter(lambda: packed.read(_CHUNK), b""), context.scratch_file())
    except (EOFError, OSError, zlib.error, getattr(library, "LZMAError", EOFError)) as error:
        raise InputError(f"Cannot unpack {name}: {error}. It is damaged or cut short: get it again.") from None


def _copy(chunks: Iterable[bytes], copy: Path) -> Path:
    with copy.open("wb") as stream:
        for chunk in chunks:
            try:
                stream.write(chunk)
                stream.flush()
            except OSError as error:
                raise BackendError(
                    f"Cannot write to {copy.parent}: {error.strerror}. Free some space, or set TMPDIR."
                ) from None
    return copy


def _scan(name: Path, path: Path, encoding: str) -> Utf8File:
    only_ascii, quotes, apostrophes, seams = True, False, False, False
    blanks: set[str] = set()
    ends: set[str] = set()
    with path.open("rb") as stream:
        first = stream.readline(_CHUNK)
        above = 0 if _are_numerals(first) else 1
        # A lone carriage return ends a line too, so there may be more than one in `first`.
        numerals = first.endswith(b"\n") and b"\r" not in first[:-2]
        unseen = len(first)
        stream.seek(0)
        # A chunk ends with a line, so that nothing sought is cut in two.
        while chunk := stream.read(_CHUNK) + stream.readline(_CHUNK):
            numerals = numerals and _are_numerals(chunk[unseen:]) and (chunk.endswith(b"\n") or not stream.peek(1))
            unseen = 0
            quotes = quotes or b'"' in chunk
            apostrophes = apostrophes or may_be_guarded(chunk)
            is_ascii = chunk.isascii() and b"\0" not in chunk
            only_ascii &= is_ascii
            past_start = 1 if stream.tell() == len(chunk) else 0
            seams = seams or b"\x1a" in chunk or b"\f" in chunk
            seams = seams or (not is_ascii and chunk.find(codecs.BOM_UTF8, past_start) >= 0)
            candidates = " \t" if is_ascii else BLANKS
            blanks.update(blank for blank in candidates if blank not in blanks and blank.encode() in chunk)
            if b"\r" in chunk:
                pairs = chunk.count(b"\r\n")
                counts = {"\r\n": pairs, "\r": chunk.count(b"\r") - pairs, "\n": chunk.count(b"\n") - pairs}
                ends.update(end for end, count in counts.items() if count)
            elif b"\n" in chunk:
                ends.add("\n")
    blank_text, below = "".join(sorted(blanks)), above if numerals else None
    return Utf8File(name, path, encoding, only_ascii, quotes, apostrophes, blank_text, len(ends) > 1, seams, below)


def _are_numerals(lines: bytes) -> bool:
    """Whether there are only digits and separators, and no number has a leading zero."""
    codes = np.frombuffer(b"\n" + lines, dtype=np.uint8)
    digit = (codes >= ord("0")) & (codes <= ord("9"))
    others = len(codes) - np.count_nonzero(digit)
    for mark in b"\n, \r;\t|":
        others -= others and np.count_nonzero(codes == mark)
    return not others and not ((codes[1:-1] == ord("0")) & digit[2:] & ~digit[:-2]).any()
