"""What `init` found, as a commented policy file."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pysan.policy.patterns import Pattern
from pysan.policy.viewing import View
from pysan.report.text import counted, printable

_TEMPLATE = """\
# A policy for pysan. Uncomment the patterns to hide, then run:
#
#     pysan sanitize SOURCE --policy THIS_FILE
#
# Any flag can be a key here, with underscores, and a flag overrides its key. Paths start at this file's folder.
# This file names your secrets. Do not send it with the release.

# What to read: {transactions}, {items}.
{reading}
# How the recipient mines. Set the lowest threshold that they might use: a count, or a share as here.
# At this one, {min_count}, they would find {itemsets}.
min_support = {min_support}
# A confidence is needed to hide a rule, such as "a, b => c".
{min_confidence}

# What to hide. {about_candidates}
hide = [
{candidates}]

# "strong" edits until `pysan audit` finds no secret. "threshold" only keeps them from being mined at min_support.
protect = "strong"
# Moving rows keeps every item's totals; add `within`, such as the day, to keep them for each day too.
# Where every basket has one value of each attribute, use "replace". "delete" leaves rows out.
edit = "move"
{columns}
# A safety margin: push the patterns under this lower threshold. 1 removes them entirely.
# hide_below = {half}

# Where the release and the reports go.
{targets}
# report = ["report.html", "report.json"]
{views}"""


@dataclass(frozen=True)
class Candidate:
    pattern: Pattern
    support: int
    lift: float  # its support over what independent items would have


@dataclass(frozen=True)
class PolicyDraft:
    """It holds nothing of the source's name, which may be a URL with a password."""

    settings: dict[str, Any]
    in_database: bool
    transaction_count: int
    item_count: int
    min_count: int
    itemset_count: int
    candidates: list[Candidate]
    further_columns: list[str]  # those that may be released beside the tid and the item
    keeps_them: bool  # the user asked for that, so they and their views are not commented out
    giveaways: dict[str, str | None]  # columns that give edits away, each with the setting that mends it, if any
    views: list[View]

    def to_toml(self) -> str:
        reading = dict(self.settings)
        min_support, confidence = reading.pop("min_support"), reading.pop("min_confidence", None)
        return _TEMPLATE.format(
            transactions=counted(self.transaction_count, "transaction"),
            items=counted(self.item_count, "item"),
            reading="".join(f"{name} = {_toml(value)}\n" for name, value in reading.items()),
            min_count=counted(self.min_count, "transaction"),
            itemsets=counted(self.itemset_count, "frequent itemset"),
            min_support=_toml(min_support),
            min_confidence=f"min_confidence = {_toml(confidence)}" if confidence else '# min_confidence = "60%"',
            about_candidates="These patterns stand out most from what chance would give."
            if self.candidates
            else 'No two items are frequent together. Write a pattern as ["a", "b"].',
            candidates="".join(map(_candidate_line, self.candidates)),
            columns=self._columns(),
            views=self._views(),
            half=max(1, self.min_count // 2),
            targets='# into = "public_copy"\n# out = "release.parquet"'
            if self.in_database
            else 'out = "release.parquet"',
        )

    def _columns(self) -> str:
        if not self.further_columns and not self.giveaways:
            return ""
        kept = [*self.further_columns, *(name for name, setting in self.giveaways.items() if setting)]
        unsafe = [
            f"# {printable(name)} is left out: it would give the edits away."
            for name, setting in self.giveaways.items()
            if not setting
        ]
        settings = [f"keep = {_toml(kept)}", *_merged(filter(None, self.giveaways.values()))]
        return "\n".join(["", "# Further columns to release.", *unsafe, *self._if_kept(settings), ""])

    def _views(self) -> str:
        if not self.views:
            return ""
        tables = ("\n".join(self._if_kept(view.as_toml().split("\n"))) for view in self.views)
        about = "# How else the recipient could cut the table, given those columns. Other keys go above these."
        return "\n".join(["", about, "\n\n".join(tables), ""])

    def _if_kept(self, lines: list[str]) -> list[str]:
        """No column is released unasked."""
        return lines if self.keeps_them or not self.further_columns else [f"# {line}" for line in lines]


def _merged(settings: Iterable[str]) -> list[str]:
    """TOML takes a key once, so the lists and tables of several columns' settings are joined."""
    merged: dict[str, Any] = {}
    for setting in settings:
        for key, value in tomllib.loads(setting).items():
            merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else [*merged.get(key, []), *value]
    return [f"{key} = {_toml(value)}" for key, value in merged.items()]


def _candidate_line(candidate: Candidate) -> str:
    pattern = candidate.pattern
    written = _toml(str(pattern) if pattern.is_rule else pattern.items)
    return f"    # {written},  # support {candidate.support:,}, {candidate.lift:,.1f} times chance\n"


def _toml(value: object) -> str:
    if isinstance(value, int):
        return str(value).lower()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    escaped = str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return '"' + "".join(char if char.isprintable() else f"\\U{ord(char):08X}" for char in escaped) + '"'
