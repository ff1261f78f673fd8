"""The items of a table that may stand for an item of a secret, although their names differ."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from pysan.policy.settings import Reading
from pysan.sources.detect.packed import Packing
from pysan.sources.item_names import spelling_key, tidy, without_quantities

_RECORDS = re.compile(r"""\[?\s*\{\s*["'][^"']*["']\s*:""")
_FIELD_VALUE = re.compile(r""":\s*("[^"]*"|'[^']*'|[0-9.]+)""")
# What stays on an item when a line is split at its commas alone: an id, and a list's brackets and quotes.
_LINE_START = re.compile(r"""(?:\w*\d: +|\[?\w*\d\]?\s+(?=[\[{(]))?(?:(?:CompactBuffer|List)?[(\[{]+)?['"]?""")
_LINE_END = "'\")]};"
_AND = re.compile(r"(?:^|\s)(?:and|&|und|et|y)\s")


class Difference(Enum):
    LIST = "list"  # the label is a whole basket
    QUANTITY = "quantity"  # 2 x tea
    UNSEEN = "unseen"  # an invisible space, or 101.0
    NUMBER = "number"  # 007 and 7, or 1.10 and 1.1, which may well be two codes
    STRAY = "stray"  # tea;; or T7: tea or {tea, from a line that was split wrongly
    AFFIX = "affix"  # product_tea, as pandas names a flag; or oat.milk, as R names a column


@dataclass(frozen=True)
class Variant:
    label: str
    name: str  # in a secret
    differences: frozenset[Difference]


def find_variants(labels: Sequence[str], names: Collection[str], reading: Reading, one_row_each: bool) -> list[Variant]:
    """Those that no flag has settled. `one_row_each` says that each transaction has a single row."""
    exact = reading.spellings == "keep"
    lists = _lists(labels, one_row_each) if not exact and reading.layout != "long" else {}
    parts = list({part for label in labels for part in lists.get(label, [label])})
    bare = without_quantities(parts) if reading.quantities != "keep" else {}
    affixed = {} if exact else dict(_affixed(parts, set(names).difference(parts)))
    joined = {} if exact else _joined_by_and(parts)
    wanted = defaultdict(list)
    for name in names:
        wanted[name if exact else spelling_key(name)].append(name)

    def names_in(part: str) -> Iterator[tuple[str, set[Difference]]]:
        for text in dict.fromkeys(filter(None, (part, bare.get(part)))):
            dropped = {Difference.QUANTITY} if text != part else set()
            for name in wanted.get(text if exact else spelling_key(text), ()):
                spelled = {Difference.UNSEEN if tidy(text) == tidy(name) else Difference.NUMBER}
                yield name, dropped | (spelled if text != name else set())
        yield from ((name, {Difference.STRAY}) for name in joined.get(part, ()) if name in names)
        if part in affixed:
            yield affixed[part], {Difference.AFFIX}
        elif not exact and not lists:
            yield from ((name, {Difference.STRAY}) for name in _without_strays(part) if name in names)

    found = {
        (label, name): Variant(label, name, frozenset(differences | ({Difference.LIST} if label in lists else set())))
        for label in labels
        for part in lists.get(label, [label])
        for name, differences in names_in(part)
        if label != name
    }
    return [found[key] for key in sorted(found)]


def _lists(labels: Sequence[str], one_row_each: bool) -> dict[str, list[str]]:
    """The parts of each label that is a list. A name with a comma is none, unless such parts recur in any order."""
    sample = sorted(labels)[:: 1 + len(labels) // 1000]
    if 2 * sum(bool(_RECORDS.match(label)) for label in sample) > len(sample):
        return {label: [value.strip("\"'") for value in _FIELD_VALUE.findall(label)] for label in labels}
    packing = Packing.of(sample)
    in_any_order = packing.parts_wander(sample)
    several = packing.share_of_several(sample) >= 1 / 3 and in_any_order and (one_row_each or packing.separator != " ")
    if len(sample) > 3 and (packing.bracketed or several):
        return {label: parts for label in labels if (parts := packing.rough_parts(label)) != [label]}
    known = set(labels)
    few = (label for label in labels if label.startswith(("[", "{", "(")) or "\n" in label)
    split = {label: Packing.of([label]).rough_parts(label) for label in few}
    return {
        label: parts
        for label, parts in split.items()
        if label.startswith(("['", '["')) or (parts[1:] and known.issuperset(parts))
    }


def _joined_by_and(labels: Sequence[str]) -> dict[str, list[str]]:
    """The end of "tea, jam and figs". One name may be "salt and pepper", but not many that share their parts."""
    split = {label: [part.strip() for part in _AND.split(label)] for label in labels if _AND.search(label)}
    if len(split) < 4 or 4 * len(split) < len(labels):
        return {}
    firsts, lasts = ({parts[place] for parts in split.values()} for place in (0, -1))
    return split if 2 * len(lasts & firsts.union(labels)) > len(lasts) else {}


def _without_strays(label: str) -> list[str]:
    """What the label may be without them. A name may end in a bracket of its own, or be in a pair of them."""
    start = match.end() if (match := _LINE_START.match(label)) else 0
    ends = range(len(label.rstrip(_LINE_END)), len(label) + 1)[:8]
    return [name for end in ends if (name := label[start:end]) != label and not _is_bracketed(label, name)]


def _is_bracketed(label: str, name: str) -> bool:
    return label in (f"({name})", f"[{name}]", f"{{{name}}}")


def _affixed(labels: Sequence[str], absent: Collection[str]) -> Iterator[tuple[str, str]]:
    """Labels that are a name which the table lacks, with a start or an end that most labels have."""
    if not absent:
        return
    starts = Counter(start for label in labels for start in _starts(label))
    ends = Counter(end for label in labels for end in _starts(label[::-1]))
    before, after = ([part for part, n in uses.items() if 2 * n >= len(labels) > 2] for uses in (starts, ends))
    known = set(labels)
    for name in sorted(absent):
        forms = {name, re.sub(r"\W", ".", name)}
        spelled = (start + form + end[::-1] for form in forms for start in ("", *before) for end in ("", *after))
        yield from ((label, name) for label in spelled if label in known)


def _starts(label: str) -> Iterator[str]:
    """Up to each mark, and up to a number that follows a letter."""
    return (label[: cut.end()] for cut in re.finditer(r"[\W_]+|(?<=[^\W\d_])(?=\d)", label[:60]))
