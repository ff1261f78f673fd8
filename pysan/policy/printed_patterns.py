"""Patterns as miners print them: Python's sets and tuples, arules, Spark and SPMF."""

import re

from pysan.policy.vocabulary import Vocabulary

Sides = list[list[str]]  # one for an itemset, two for a rule

_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_NUMBER = r"[-+]?(?:\d[\d,]*+\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?%?|[iI]nf|NaN|nan|NA"
_SCALAR = re.compile(rf"\b(?:np|numpy)\.\w+\(({_STRING}|[^()]*)\)")
_SPMF_MEASURES = re.compile(r"\s+#[A-Z]{3,}:.*")
# FIMI's miners print numbers and then their support, as in 1 2 (16). pandas sets its figures further apart.
_FIMI_SUPPORT = re.compile(r"^(\d++(?:(?:,? |,| [=-]=?> )\d++)*+) (?:\(\d+\)|\[\d+\])$")
# R's numbered line of a vector, and a list of several itemsets.
_NO_PATTERN = re.compile(r"\[\d+\][\d ]+|\[(?:frozenset)?[(\[{][^>]*[)\]}], *(?:frozenset)?[(\[{][^>]*[)\]}]\]")
_NAMED_MEASURES = re.compile(rf"\(\s*(?:\w+: *(?:{_NUMBER}),? *)+\)\s*$")
_ROW_NUMBER = re.compile(r"^\[\d+\]\s*(?=\{)")
# Braces hold any text, as in arules. Within other brackets, a name may have one level of its own.
_GROUP = re.compile(
    rf"\{{((?:{_STRING}|[^{{}}])*)\}}|\[((?:{_STRING}|[^\[\]{{}}])*)\]"
    rf"|\((?!\s*[(\[{{])((?:{_STRING}|[^(){{}}]|\([^()]*\))*)\)"
)
_AROUND = re.compile(rf"(?:frozenset|set|c(?=\0)|array|==>|=>|->|{_NUMBER}|[\s\0,;|\"()\[\]])*+")
_COLUMNS = (
    "antecedent antecedents certainty confidence consequent consequents conviction count coverage border freq index "
    "items itemset itemsets jaccard kulczynski leverage lhs lift representativity rhs rule rules support zhangs_metric"
)
_LONGEST = 10_000  # characters; a longer line is no miner's


def is_heading(text: str) -> bool:
    """A line that a miner prints above its patterns."""
    words = re.findall(r"[^\s,;|\"]+", text.casefold())
    return bool(re.fullmatch(r"[+-]{5,}", text)) or (len(words) > 1 and set(words) <= set(_COLUMNS.split()))


def without_measures(text: str) -> str:
    """A line of SPMF or FIMI, which is a hide file's line before `#SUP:` or the support."""
    return _FIMI_SUPPORT.sub(r"\1", _SPMF_MEASURES.sub("", text))


def bracketed_sides(text: str, vocabulary: Vocabulary) -> Sides | None:
    """The items of one or two bracketed groups, if nothing but figures stands around them."""
    if len(text) > _LONGEST or _FIMI_SUPPORT.match(text) or _NO_PATTERN.fullmatch(text):
        return None
    text = _SCALAR.sub(r"\1", _NAMED_MEASURES.sub("", _ROW_NUMBER.sub("", text)))
    groups = ["".join(found) for found in _GROUP.findall(text)]
    if not 1 <= len(groups) <= 2 or not _AROUND.fullmatch(_GROUP.sub("\0", text)):
        return None
    sides = [_members(group, vocabulary) for group in groups]
    return sides if all(sides) else None


def _members(group: str, vocabulary: Vocabulary) -> list[str]:
    if re.fullmatch(rf"(?:\s*(?:{_STRING})\s*,?)+", group):
        return [_unescaped(string[1:-1]) for string in re.findall(_STRING, group)]
    if "," not in group and vocabulary.find(group.strip()) is None and all(map(vocabulary.find, group.split())):
        return group.split()
    # A miner does not quote a name that has a comma, so the longest run of parts that is an item is taken as one.
    parts, names = group.split(","), []
    while parts:
        known = (n for n in range(min(len(parts), 8), 1, -1) if vocabulary.find(",".join(parts[:n]).strip()))
        taken = next(known, 1)
        names.append(",".join(parts[:taken]).strip())
        del parts[:taken]
    return [name for name in names if name]


def _unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        escape = match[1]
        return chr(int(escape[1:], 16)) if escape[1:] else {"n": "\n", "t": "\t", "r": "\r"}.get(escape, escape)

    return re.sub(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|.)", character, text)
