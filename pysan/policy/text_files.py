"""Text as people save it: which encoding it is in, and small files read whole."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from pysan.errors import InputError
from pysan.feedback import notice

UTF8 = "UTF-8"
# The mark of UTF-32LE starts with that of UTF-16LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32LE",
    codecs.BOM_UTF32_BE: "UTF-32BE",
    codecs.BOM_UTF16_LE: "UTF-16LE",
    codecs.BOM_UTF16_BE: "UTF-16BE",
    codecs.BOM_UTF8: UTF8,
}
_NOT_WESTERN = re.compile(
    rb"\xc3[\x80-\xbf]|[\xe2-\xef](?!\xa0)[\x80-\xbf]{2}"  # UTF-8 among other bytes
    rb"|[\x80-\x9f\xa1-\xff]{4}|[\xc0-\xff]{3}|\xa8[\xa1-\xbf]"  # a word in another script, or an accent in GBK
    rb"|[\x81\x8d\x8f\x90\x9d]"  # a byte that cp1252 lacks
)
_SEAMS = re.compile(r"(?<![^\r\n])[\ufeff\x1a\f]++|(?<!\x1a)\x1a++\Z")


def detect_encoding(chunks: Callable[[], Iterable[bytes]], name: object, code_page: str | None) -> str:
    """The encoding in which all of a file decodes. `code_page` is for text that is not Unicode."""
    head = next(iter(chunks()), b"")[:4096]
    marked = next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)
    if marked is None and head.count(0) * 8 > len(head):
        marked = "UTF-16BE" if head[::2].count(0) > head[1::2].count(0) else "UTF-16LE"
    if _decodes(chunks(), marked or UTF8):
        return marked or UTF8
    if marked is None and code_page is not None and _decodes(chunks(), code_page):
        return code_page
    if marked is None and code_page is None and not any(map(_not_western, chunks())):
        return "cp1252"
    tried = marked or code_page or UTF8
    remedy = "Save it as UTF-8." if marked else "Save it as UTF-8, or name its code page, as in --encoding cp1251."
    line, character = _first_fault(chunks(), tried)
    if character == "\0":
        raise InputError(f"{name}, line {line} has a NUL character. Check that it is a text file, and remove any NUL.")
    raise InputError(f"{name}, line {line} is not {tried} text. {remedy}")


def _not_western(chunk: bytes) -> bool:
    return b"\0" in chunk or (not chunk.isascii() and _NOT_WESTERN.search(chunk) is not None)


def _decodes(chunks: Iterable[bytes], encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        if any("\0" in decoder.decode(chunk) for chunk in chunks):
            return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _first_fault(chunks: Iterable[bytes], encoding: str) -> tuple[int, str]:
    line = 1
    # A codec that needs a byte-order mark fails at once without one.
    with suppress(UnicodeError):
        for text in codecs.iterdecode(chunks, encoding, "replace"):
            good, *rest = re.split("([\0\ufffd])", text, maxsplit=1)
            line += good.count("\n")
            if rest:
                return line, rest[0]
    return line, ""


def read_text(file: Path, what: str, megabytes: int, flag: str, code_page: str | None = None) -> str:
    """A hide, policy or plan file, with \\n ending each line. `flag` raises the limit on its size."""
    data = bytearray()
    try:
        # Read in steps, because a pipe tells no size.
        with file.open("rb") as stream:
            while len(data) <= megabytes << 20 and (chunk := stream.read(1 << 20)):
                data += chunk
    except OSError as error:
        raise InputError(f"Cannot read the {what} {file}: {error.strerror}. Check the path.") from None
    if len(data) > megabytes << 20:
        raise InputError(
            f"The {what} {file} is over the limit of {megabytes:,} MB. If it is the right file, raise {flag}."
        )
    return decode(bytes(data), file, code_page)


def decode(data: bytes, name: object, code_page: str | None = None) -> str:
    encoding = detect_encoding(lambda: [data], name, code_page)
    if encoding != UTF8:
        notice(f"Read {name} as {encoding}.")
    return without_seams(data.decode(encoding)).replace("\r\n", "\n").replace("\r", "\n")


def without_seams(lines: str) -> str:
    """Drops the marks that start a file or a page and the Ctrl-Z that ends a file, also where files were joined."""
    return _SEAMS.sub("", lines) if any(mark in lines for mark in "\ufeff\x1a\f") else lines
