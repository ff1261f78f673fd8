"""Telling a name that the data lacks from a piece of a line that was not understood.

--allow-absent accepts the first. Accepting the second would hide a pattern that nobody meant, and publish the secret.
"""

import re

from pysan.policy.vocabulary import Vocabulary

_CONNECTIVES = {"and", "or", "with", "then", "if", "implies", "plus", "vs"}
_SEPARATORS = r"[;|#:\t\u2190-\u21ff\u27f5-\u27ff\u2227\uff0c\u3001]|<-|<="
_MARKS = rf"{_SEPARATORS}|[&+/=<>^~()\[\]{{}}'\"\u2018-\u201f]|\s(?:-|and|AND|with)\s"
# What a list in a document puts before an item and after it.
_BEFORE = r"^(?:[-\u2022\u2013]\s+|\d+\.\s+|(?:and|or)\s+|[`\u00ab])"
_AFTER = r"(?:[.`\u00bb]|\s(?://|--)\s.*|\s\((?:supp\w*\W+)?[\d.]+%?\))$"


def why_not_a_selector(name: str, vocabulary: Vocabulary) -> str | None:
    """Why a text with * that matches no item cannot be taken for a selector of absent ones."""
    if name.startswith("* ") and vocabulary.find(name[2:].strip()) is not None:
        return "is an item after a bullet"
    return "is more than one name" if re.search(r"\*\s+\*|\*\s*[;|]|[;|]\s*\*|\s#\s", name) else None


def why_not_a_name(name: str, vocabulary: Vocabulary) -> str | None:
    """Why an unquoted text that is no item cannot be taken for the name of an absent one."""
    if name.casefold() in _CONNECTIVES or not any(map(str.isalnum, name)):
        return "is no name"
    if "..." in name or "\u2026" in name:
        return "is cut short"
    if any(name.count(opening) != name.count(closing) for opening, closing in ("()", "[]", "{}")) or re.match(
        r"[{\[('\u2018-\u201f]|frozenset", name
    ):
        return "has brackets or quotes that do not belong to a name"
    if _is_figure(name) and not any(label[:1].isdecimal() for label in vocabulary.labels):
        return "is a figure, and no item is one"
    if _is_fraction(name) and not any(map(_is_fraction, vocabulary.labels)):
        return "is a fraction, and no item is one"
    pieces = [piece.strip() for piece in re.split(_MARKS, name) if piece.strip()]
    known = [piece for piece in pieces if vocabulary.find(piece) is not None]
    if known and (len(known) == len(pieces) or re.search(_SEPARATORS, name)):
        return f"holds the item {known[0]!r}"
    beside_figures = re.sub(r"^(?:[\d.%]+ {2,}|\d*\.\d+ )+|(?: {2,}[\d.%]+| +(?:\d*\.\d+|[\d.]+%))+$", "", name)
    if vocabulary.find(beside_figures) is not None:
        return "is an item beside a figure"
    if vocabulary.find(bare := re.sub(f"{_BEFORE}|{_AFTER}", "", name).strip()) is not None:
        return f"holds the item {bare!r}"
    if name.endswith((";", ":")):
        return "ends in a separator"
    return None


def item_among_words(words: list[str], vocabulary: Vocabulary) -> str | None:
    """An item whose name has spaces, and was cut apart because its line has no comma."""
    runs = (" ".join(words[at : at + size]) for size in range(2, min(len(words), 12)) for at in range(len(words)))
    return next((run for run in runs if " " in run and vocabulary.find(run) is not None), None)


def _is_figure(text: str) -> bool:
    return re.fullmatch(r"\d*\.?\d+%?", text) is not None


def _is_fraction(text: str) -> bool:
    return re.fullmatch(r"\d*\.\d+%?|\d+%", text) is not None


def why_not_quoted_whole(name: str, vocabulary: Vocabulary) -> str | None:
    """For a line that is one quoted text, as a spreadsheet saves a cell with a comma."""
    pieces = [piece.strip() for piece in re.split(r",|==>|=>|->", name)]
    several = pieces[1:] and all(vocabulary.find(piece) is not None for piece in pieces)
    return "is several items inside one pair of quotes" if several else None


def why_not_in_line(name: str, line: str, vocabulary: Vocabulary) -> str | None:
    """Why an unquoted text that could be a name is none in this line."""
    if name in ("-1", "-2") and "," not in line:
        return "ends a part of a sequence in SPMF, and sequences cannot be hidden"
    words = name.split()
    if not words[1:] or any(vocabulary.find(word) is None for word in words):
        return None
    is_whole_side = name in map(str.strip, re.split(r"==>|=>|->", line))
    if is_whole_side or not any(" " in label for label in vocabulary.labels):
        return "is several items with no comma between them"
    return None
