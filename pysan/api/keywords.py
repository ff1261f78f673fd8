"""The types of the public functions' keywords, for editors and type checkers.

`policy/` declares the settings. A test holds these to those declarations.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any, Literal, Protocol, TypedDict


class Frame(Protocol):
    """An Arrow table, or a pandas or Polars frame."""

    @property
    def columns(self) -> Any: ...


File = str | PathLike[str]
Share = str | int | float | Fraction  # "0.1%" or 0.001; for a support, also the count 88
Names = str | Sequence[str]
Patterns = File | Frame | Iterable[str | int | Iterable[object]]
Layout = Literal["long", "basket", "onehot"]
EditKind = Literal["delete", "move", "replace"]
ProtectionLevel = Literal["threshold", "strong"]


class ReadingKeywords(TypedDict, total=False):
    query: str | None
    orders: object
    orders_tid: Names | None
    layout: Layout | None
    separator: str | None
    header: bool | Literal["yes", "no"] | None
    skip_lines: int | None
    allow_formulas: bool | None
    encoding: str | None
    blank_tids: Literal["above", "none"] | None
    spellings: Literal["merge", "keep"] | None
    quantities: Literal["drop", "keep"] | None
    jobs: int | None
    max_memory: int | None
    max_itemsets: int | None
    max_rules: int | None
    max_file_size: int | None
    max_plan_size: int | None
    overwrite: bool | None


class MineKeywords(ReadingKeywords, total=False):
    allow_absent: bool | None


class _ReportingKeywords(ReadingKeywords, total=False):
    report: File | Sequence[File] | None
    item_name: str | None
    items: object
    previous: object
    key_file: File | None
    strict: bool | None


class _OutputKeywords(TypedDict, total=False):
    out_layout: Layout | None
    orders_out: File | None
    orders_into: str | None
    note: File | None


class ApplyKeywords(_ReportingKeywords, _OutputKeywords, total=False):
    tid: Names | None
    item: str | None


class _JudgingKeywords(_ReportingKeywords, total=False):
    hide_table: str | None
    hide_below: Share | None
    disclosure: Share | None
    hide_by_confidence: bool | None
    max_disclosure: Share | None
    allow_absent: bool | None
    cover: bool | None
    allow_exposed: bool | None
    separate_periods: bool | None
    from_now_on: bool | None
    guesses: int | None
    view: Mapping[str, object] | Sequence[Mapping[str, object]] | None
    derived_views: Literal["warn", "hide", "off"] | None
    recompute: Mapping[str, str] | Names | None
    renumber: Names | None
    within: Names | None
    transaction_columns: Names | None
    delete_unplaced: bool | None
    value: str | None
    max_value_change: Share | None
    never_edit: str | Sequence[str | int] | None
    attributes: Sequence[Sequence[str | int]] | Mapping[str, Sequence[str | int]] | None
    thresholds: Mapping[Any, Share] | None
    weights: Mapping[Any, float] | None
    must_keep: Patterns | None
    max_pattern_length: int | None
    keep: Names | None
    keep_all: bool | None
    orders_keep: Names | None
    tids: Literal["keep", "pseudonyms"] | None


class AuditKeywords(_JudgingKeywords, total=False):
    edit: EditKind | None
    protect: ProtectionLevel | None


class VerifyKeywords(AuditKeywords, total=False):
    orders_out: File | None
    orders_into: str | None
    max_deletions: int | None


class SearchKeywords(_JudgingKeywords, total=False):
    option: Mapping[str, object] | Names | None
    solver: Literal["highs", "glpk", "cbc"] | None
    time_limit: float | None
    effort: float | None
    max_deletions: int | None
    allow_inserts: bool | None
    decompose: Literal["components", "articulation", "partition"] | None
    seed: int | None
    parts: int | None
    part_size: int | None
    coefficients: File | Mapping[Any, float] | None


class SanitizeKeywords(SearchKeywords, _OutputKeywords, total=False):
    pass
