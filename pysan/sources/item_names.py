"""Names that a recipient may take for one item: spellings of a number, invisible spaces, a quantity beside a name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_ZERO_WIDTH = re.compile("[\u00ad\u180e\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_AT_THE_ENDS = " \t\r\n\f\v\x1a\x85\u200c\u200d"  # within a word, the two joiners are spelling
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:(?:[,' \u2019][0-9]{3})+|(?:\.[0-9]{3}){2,})")  # in thousands
_WHOLE_AS_FLOAT = re.compile(r"(-?[0-9]+)(?:\.0*|,00?)")
_KEPT_AS_TEXT = re.compile(r"""="([0-9.]+)"|'([0-9.]+)""")  # how exports stop a spreadsheet from changing a number

_AMOUNT = r"(?P<amount>[0-9]+(?:[.,][0-9]+)?)"
_QTY = r"(?:qty|quantity)\.?\s*[:=]?\s*"
_PRICE = r"(?:@\s*[$\u00a3\u20ac]?[0-9.,]+|\([$\u00a3\u20ac][0-9.,]+\)|- [$\u00a3\u20ac][0-9.,]+)"
_MARKED = tuple(
    re.compile(form, re.IGNORECASE | re.DOTALL)
    for form in (
        rf"{_AMOUNT}\s*(?:(?:x|pcs|pc)\s|[\u00d7*])\s*(?P<name>.+?)(?:\s+{_PRICE})?",
        rf"(?:\(|\[|x|{_QTY}){_AMOUNT}\s*x?[)\]]?\s+(?P<name>.+)",
        rf"(?P<name>.+?)\s*(?:\sx|[\u00d7*=:]|->|\s(?:-\s*)?{_QTY})\s*{_AMOUNT}",
        rf"(?P<name>.+?)\s*[(\[]\s*(?:x\s*|\u00d7\s*|{_QTY})?{_AMOUNT}\s*(?:x|pcs)?[)\]]",
        rf"(?P<name>.+?)\s+(?:-\s*)?{_AMOUNT}\s*(?:x|pcs)",
        rf"(?P<name>.+?)\s*\({_QTY}{_AMOUNT}[,;]\s[^()]*\)",
    )
)
_BARE = (
    re.compile(rf"{_AMOUNT}(?:\s+(?:-\s+)?|x)(?P<name>.+)"),
    re.compile(rf"(?P<name>.+?)(?:\s*[@|]\s*|,\s+|\s+(?:-\s+)?){_AMOUNT}"),
)
# With no space, as in 2xtea. Each counts where the name is also an item by itself.
_JOINED = (
    re.compile(rf"{_AMOUNT}[xX](?P<name>[^\W\d].*)"),
    re.compile(rf"(?P<name>.*[^\W\d])[xX]{_AMOUNT}"),
)
_UNIT = r"(?:kg|g|lbs?|oz|l|ml|ea|each|units?|packs?|pk|stk|st)\.?"
# As often a code or a size, as in AB-1 or rice (2 kg). Each counts where nearly all labels have it.
_LOOSE = (
    re.compile(rf"(?P<name>.+?)\s*[-#xX]{_AMOUNT}"),
    re.compile(rf"(?P<name>.+?)(?:\s*[(\[]|,?\s+(?:-\s+)?){_AMOUNT}\s*{_UNIT}[)\]]?", re.IGNORECASE),
    re.compile(rf"{_AMOUNT}\s*(?:{_UNIT}(?:\s+of)?|of)\s+(?P<name>.+)", re.IGNORECASE),
)


def tidy(label: str) -> str:
    """Without what no reader sees, and without the .0 that a column of floats adds to a whole number."""
    if not label.isascii():
        label = _ZERO_WIDTH.sub("", _SPACES.sub(" ", label))
    label = label.strip(_AT_THE_ENDS)
    match = _KEPT_AS_TEXT.fullmatch(label) or _WHOLE_AS_FLOAT.fullmatch(label)
    return "".join(match.groups("")) if match else label


def spelling_key(label: str) -> object:
    """Equal for the labels that a reader which trims text and parses numbers would merge."""
    name = tidy(label)
    if _GROUPED.fullmatch(name):
        return Decimal(re.sub("[^-0-9]", "", name))
    return Decimal(name) if _NUMBER.fullmatch(name) else name


def merged_spellings(labels: Iterable[str]) -> dict[str, str]:
    """One name for each group. It is the longest plain one, since 007 is sooner stripped than 7 padded."""
    groups: dict[object, list[str]] = defaultdict(list)
    for label in labels:
        groups[spelling_key(label)].append(label)
    names = (max(map(tidy, group), key=lambda name: (_is_plain(name), len(name), name)) for group in groups.values())
    return {label: name for group, name in zip(groups.values(), names, strict=True) for label in group}


def _is_plain(name: str) -> bool:
    return "e" not in name.lower() and not _GROUPED.fullmatch(name)


def without_quantities(labels: Sequence[str]) -> dict[str, str | None]:
    """The name in each label that has a quantity, or None for a quantity of 0.

    A number with no mark, as in "2 tea", is as often part of a name. It counts only where most labels have one.
    """
    found = _matches(labels, _MARKED)
    unmarked, known = [label for label in labels if label not in found], set(labels)
    for form in _LOOSE:
        # A few labels show whether the form is worth trying on them all.
        if 2 * len(_matches(unmarked[:100], [form])) > len(unmarked[:100]):
            loose = _matches(unmarked, [form])
            names = {match["name"] for match in loose.values()}
            if 1 < len(names) < len(loose) and len(loose) + len(names & known) >= 0.9 * len(labels):
                found = loose | found
    joined = _matches((label for label in unmarked if "x" in label.lower()), _JOINED)
    found = {label: match for label, match in joined.items() if match["name"] in known} | found
    for form in _BARE:
        bare = _matches([label for label in labels if label not in found], [form])
        names = {match["name"] for match in bare.values()}
        recur = len(names) < len(bare) or not names.isdisjoint(labels)
        if recur and 3 * len(bare) >= len(labels):
            found |= bare
    return {label: match["name"].strip() if match["amount"].strip("0.,") else None for label, match in found.items()}


def _matches(labels: Iterable[str], forms: Sequence[re.Pattern[str]]) -> dict[str, re.Match[str]]:
    numbered = (label for label in labels if len(label) < 500 and not label.isdecimal() and re.search("[0-9]", label))
    tried = ((label, next(filter(None, (form.fullmatch(tidy(label)) for form in forms)), None)) for label in numbered)
    return {label: match for label, match in tried if match}
