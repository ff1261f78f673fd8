"""The hide file's syntax. What a line means depends on the data's items, so it stays text until they are known."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pysan.errors import InputError
from pysan.feedback import warn
from pysan.policy.misreadings import (
    item_among_words,
    why_not_a_name,
    why_not_a_selector,
    why_not_in_line,
    why_not_quoted_whole,
)
from pysan.policy.pattern_tables import (
    frame_columns,
    pattern_columns,
    patterns_of_frame,
    patterns_of_parquet,
    patterns_of_rows,
    patterns_of_text,
)
from pysan.policy.patterns import Line, Pattern, Written, write_items
from pysan.policy.printed_patterns import bracketed_sides, is_heading, without_measures
from pysan.policy.selectors import ANY
from pysan.policy.text_files import read_text
from pysan.policy.vocabulary import Vocabulary

_ARROW = r"==>|=>|->"
_QUOTED = r'"((?:[^"]++|"")*+)"'
_FIELD = re.compile(rf'\s*+(?:{_QUOTED}\s*+|((?!").*?))(,|{_ARROW}|\Z)', re.DOTALL)
_QUOTED_FIELD = re.compile(rf"(?:^|(?<=[,>]))\s*+{_QUOTED}")


@dataclass(frozen=True, slots=True)
class Name:
    text: str
    literal: bool  # it was quoted, so it is never a selector, and never a misreading


Sides = list[list[Name]]


def parse_patterns(value: object) -> tuple[Written, ...]:
    """Patterns from a list of lines and item lists, or from a frame of mined patterns."""
    if frame_columns(value) is not None:
        return patterns_of_frame(value)
    if hasattr(value, "to_pylist"):
        value = value.to_pylist()
    if not isinstance(value, Iterable) or isinstance(value, Mapping | bytes):
        raise InputError(f"{value!r} is neither a file nor a list of patterns.")
    return tuple(map(parse_pattern, value))


def parse_pattern(value: object) -> Written:
    if isinstance(value, Line | Pattern):
        return value
    if isinstance(value, str | int):
        return Line(str(value), f"pattern {str(value)[:200]!r}", in_list=True)
    if isinstance(value, Mapping) and value.keys() & {"items", "consequent"}:
        # A row of what `mine` returns, or a pattern of a report.
        columns = pattern_columns(list(value.keys() - {"pattern"}), "a pattern")
        return patterns_of_rows(columns, [[value[name] for name in columns]], "a pattern")[0]
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) else []
    if items and not any(item is None or isinstance(item, list | tuple | set | Mapping) for item in items):
        names = list(map(str, items))
        if ANY not in names:
            return Pattern.of(names)
        text = ", ".join(name if ANY in name else '"' + name.replace('"', '""') + '"' for name in names)
        return Line(text, f"pattern {text[:200]!r}")
    raise InputError(f"{value!r} is not a pattern. Give a line such as 'beer, nappies' or a list of items.")


def read_hide_file(file: Path, megabytes: int, code_page: str | None) -> tuple[Written, ...]:
    if file.suffix.lower() == ".parquet":
        return patterns_of_parquet(file)
    text = read_text(file, "hide file", megabytes, "--max-file-size", code_page)
    mined = patterns_of_text(text, str(file))
    return split_lines(text, str(file)) if mined is None else mined


def split_lines(text: str, name: str) -> tuple[Line, ...]:
    """A repeated line is kept once, with its first place."""
    first: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        first.setdefault(line.strip(), number)
    return tuple(Line(line, f"{name}, line {number}") for line, number in first.items() if line)


def read_line(line: Line, vocabulary: Vocabulary) -> Sides | None:
    """The names on a line, as one side or as a rule's two; None for a blank line, a comment or a miner's heading."""
    text = line.text.strip()
    if not text.strip(", \t"):
        return None
    if text.startswith("#"):
        _refuse_unquoted(text, line, vocabulary)
        return None
    if _names_only_items(text, line, vocabulary):
        return _plain_sides(text, line, vocabulary)
    if is_heading(text):
        return None
    if printed := bracketed_sides(text, vocabulary):
        return [[Name(name, literal=False) for name in side] for side in printed]
    return _plain_sides(without_measures(text), line, vocabulary)


def refuse_misreading(name: Name, line: Line, vocabulary: Vocabulary) -> None:
    """For a name that is no item: stop if it shows that its line was not understood."""
    if name.literal:
        if re.fullmatch(rf"[\s,]*+{_QUOTED}[\s,]*+", line.text):
            _refuse_for(why_not_quoted_whole(name.text, vocabulary), name, line)
        return
    cause = why_not_a_name(name.text, vocabulary) or why_not_in_line(name.text, line.text, vocabulary)
    if cause is None and "=" in name.text and not any("=" in label for label in vocabulary.labels):
        cause = "names a column, and --items has none of that name"
    if cause is None and "," not in line.text and (item := item_among_words(line.text.split(), vocabulary)):
        cause = f"may be a part of the item {item!r}"
    _refuse_for(cause, name, line)


def refuse_misread_selector(name: Name, line: Line, vocabulary: Vocabulary) -> None:
    """For a selector that matches no item: stop if it shows that its line was not understood."""
    _refuse_for(why_not_a_selector(name.text, vocabulary), name, line)


def _refuse_for(cause: str | None, name: Name, line: Line) -> None:
    if cause is not None:
        raise InputError(
            f"{line.origin} is not understood: {name.text[:200]!r} {cause}. "
            "Write the items with commas between them, a rule as a, b => c, and an unusual name in double quotes."
        )


def _names_only_items(text: str, line: Line, vocabulary: Vocabulary) -> bool:
    """The data's own names come before any miner's notation, so an item may look like one."""
    try:
        sides = _split(text, line, vocabulary)
    except InputError:
        return False
    return all(vocabulary.find(name.text) is not None for side in sides for name in side)


def _plain_sides(text: str, line: Line, vocabulary: Vocabulary) -> Sides:
    _refuse_unquoted(text, line, vocabulary)
    sides = _split(text, line, vocabulary)
    if len(sides) > 2:
        raise InputError(f"{line.origin}: a rule has one arrow. Quote an item that has an arrow in its name.")
    return sides


def _refuse_unquoted(text: str, line: Line, vocabulary: Vocabulary) -> None:
    """An item's own name must never pass for a comment, a rule or two items."""
    if not vocabulary.marked:
        return
    is_comment, bare = text.startswith("#"), _QUOTED_FIELD.sub('""', text)
    for label in vocabulary.marked:
        if label not in bare or not re.search(rf"(?:^|[\s,>]){re.escape(label)}(?:$|[\s,]|{_ARROW})", bare):
            continue
        quoted = write_items([label])
        if label.startswith("#") and bare.startswith(label):
            raise InputError(f"{line.origin}: {label!r} is an item, but reads as a comment. Quote it: {quoted}.")
        if not is_comment and re.search(_ARROW, label):
            raise InputError(f"{line.origin}: {label!r} is an item, but reads as a rule. Quote it: {quoted}.")
        if not is_comment and "," in label:
            cause = f"{line.origin}: {label!r} is an item, but reads as several."
            if any(vocabulary.find(part.strip()) is None for part in label.split(",")):
                raise InputError(f"{cause} Quote it: {quoted}.")
            warn(f"{cause} If you mean the one, quote it: {quoted}.")
    if is_comment and text[1:2].strip(" #") and any(label.startswith("#") for label in vocabulary.marked):
        warn(f"{line.origin} is read as a comment, though some items start with #. If it is a pattern, quote them.")


def _split(text: str, line: Line, vocabulary: Vocabulary) -> Sides:
    sides: list[list[tuple[str, bool]]] = [[]]
    position, mark = 0, ","
    while mark:
        match = _FIELD.match(text, position)
        if not match:
            raise InputError(
                f'{line.origin}: a quote is not closed, or no comma follows it. Inside quotes, write a quote as "".'
            )
        quoted, bare, mark = match.groups()
        if name := bare.strip() if quoted is None else quoted.replace('""', '"'):
            sides[-1].append((name, quoted is not None))
        if mark and mark != ",":
            sides.append([])
        position = match.end()
    if not all(sides):
        raise InputError(f"{line.origin}: a pattern, and each side of a rule, needs at least one item.")
    if "," in text:
        return [[Name(*written) for written in side] for side in sides]
    return [
        [Name(part, quoted) for name, quoted in side for part in _words(name, quoted, vocabulary)] for side in sides
    ]


def _words(name: str, quoted: bool, vocabulary: Vocabulary) -> list[str]:
    # A selector may have spaces in it, as in *WHITE HEART* or category=Soft toys.
    is_selector = "=" in name or (ANY in name and ANY not in name.split())
    if quoted or is_selector or vocabulary.find(name) is not None:
        return [name]
    # Cells copied from a spreadsheet have tabs between them.
    cells = [cell.strip() for cell in name.split("\t") if cell.strip()]
    return [word for cell in cells for word in ([cell] if vocabulary.find(cell) is not None else cell.split())]
