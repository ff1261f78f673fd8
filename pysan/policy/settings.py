"""Every setting, in groups. A command takes the groups that it needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from pysan.errors import InputError
from pysan.policy.coefficients import Coefficients, parse_coefficients
from pysan.policy.fields import (
    Parse,
    character,
    choice,
    code_page,
    names,
    number,
    path,
    setting,
    several,
    switch,
    text,
    whole,
    yes_or_no,
)
from pysan.policy.hide_file import parse_pattern, parse_patterns
from pysan.policy.patterns import Written
from pysan.policy.thresholds import Threshold, parse_confidence, parse_share, parse_threshold


def _by_pattern(parse: Parse) -> Parse:
    def parse_table(value: object) -> tuple[tuple[Written, Any], ...]:
        if not isinstance(value, Mapping):
            raise InputError(f"{value!r} is not a table of patterns and their values.")
        return tuple(parse_entry(pattern, amount) for pattern, amount in value.items())

    def parse_entry(pattern: object, amount: object) -> tuple[Written, Any]:
        try:
            return parse_pattern(pattern), parse(amount)
        except InputError as error:
            raise InputError(f"for {pattern!r}, {error}") from None

    return parse_table


def _options(value: object) -> tuple[tuple[str, object], ...]:
    if isinstance(value, Mapping):
        return tuple((str(name).replace("-", "_"), given) for name, given in value.items())
    pairs = [pair.partition("=") for pair in several(text)(value)]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Write a method's option as NAME=VALUE. `pysan methods METHOD` lists them.")
    return _options({name: given for name, _, given in pairs})


@dataclass(frozen=True)
class Reading:
    """What to read"""

    table: str | None = setting(text, "NAME", "The table or view to read in a database, or a workbook's sheet.")
    query: str | None = setting(text, "SQL", "A SELECT to read in place of a table. It reads a file FROM source.")
    tid: tuple[str, ...] = setting(names, "COL[,COL]", "The columns that name a transaction, or none.", default=())
    item: str | None = setting(text, "COL", "The column that names an item.")
    orders: Any = setting(
        lambda source: source, "SOURCE", "A second file or table, with a row for each transaction.", is_path=True
    )
    orders_tid: tuple[str, ...] = setting(names, "COL[,COL]", "Its tid, if named otherwise than --tid.", default=())
    layout: str | None = setting(
        choice("long", "basket", "onehot"),
        "long|basket|onehot",
        "A row per (transaction, item), a line per basket, or a column per item.",
    )
    separator: str | None = setting(character, "CHAR", "What separates cells: a character, tab or space.")
    header: str | None = setting(yes_or_no, "yes|no", "Whether a text file or sheet has a row of column names.")
    skip_lines: int | None = setting(whole(0), "N", "The lines above the table in a text file or sheet.")
    blank_tids: str | None = setting(
        choice("above", "none"), "above|none", "What an empty tid means: the tid above it, or no transaction."
    )
    spellings: str | None = setting(
        choice("merge", "keep"), "merge|keep", "Whether 101 and 101.0, or names but for an invisible space, are one."
    )
    quantities: str | None = setting(
        choice("drop", "keep"), "drop|keep", "Whether the number in an item such as '2 x tea' is dropped."
    )
    allow_formulas: bool = switch("Write and read CSV text such as =1+1 without a guarding apostrophe.")
    encoding: str | None = setting(code_page, "NAME", "The code page of text that is not Unicode. Default: cp1252.")


@dataclass(frozen=True)
class Mining:
    """How the recipient mines"""

    min_support: Threshold | None = setting(parse_threshold, "S", "A count (88) or a share (0.1% or 0.001).")
    min_confidence: Fraction | None = setting(parse_confidence, "C", "60% or 0.6. Needed for rules.")


@dataclass(frozen=True)
class Hiding:
    """What to hide and keep"""

    hide: tuple[Written, ...] = setting(parse_patterns, "FILE", "The patterns, one a line.", default=(), is_path=True)
    hide_table: str | None = setting(text, "NAME", "A table of patterns in the source's database.")
    items: Any = setting(
        lambda source: source, "SOURCE", "A table with a row for each item, for selectors and names.", is_path=True
    )
    hide_below: Threshold | None = setting(parse_threshold, "S", "Push the patterns under this lower threshold.")
    disclosure: Fraction | None = setting(parse_share, "PSI", "Leave at most this share of a pattern's transactions.")
    hide_by_confidence: bool = switch("Push every rule under the confidence, whatever its support.")
    max_disclosure: Fraction | None = setting(
        parse_share, "SHARE", "The greatest share of secrets among what a lower threshold newly shows."
    )
    cover: bool = switch("Meet --max-disclosure by raising innocent itemsets with false rows, not by hiding deeper.")
    previous: tuple[Any, ...] = setting(
        several(lambda release: release),
        "RELEASE",
        "An earlier release that the recipient holds. May be repeated.",
        default=(),
        repeat=True,
        is_path=True,
    )
    separate_periods: bool = switch("The --previous releases are of other periods, so they share no transaction.")
    from_now_on: bool = switch("Accept a secret that the --previous releases already show, and hide it from now on.")
    allow_absent: bool = switch("Accept a pattern with an item that the data lacks.")
    allow_exposed: bool = switch("Publish even if a pattern can still be mined, as --disclosure may leave it.")
    thresholds: tuple[tuple[Written, Threshold], ...] = setting(
        _by_pattern(parse_threshold), None, "A --hide-below for single patterns.", default=(), has_flag=False
    )
    weights: tuple[tuple[Written, float], ...] = setting(
        _by_pattern(number(allow_zero=True)), None, "What an itemset is worth, if not 1.", default=(), has_flag=False
    )
    must_keep: tuple[Written, ...] = setting(
        parse_patterns, None, "Itemsets that must stay frequent.", default=(), has_flag=False, is_path=True
    )
    strict: bool = switch("Treat any warning as a failure: status 1, and nothing is published.")
    max_pattern_length: int = setting(whole(1), "N", "Items in one pattern. Default: 100.", default=100)


@dataclass(frozen=True)
class Search:
    """How to choose the edits"""

    method: str = setting(text, "NAME", "See `pysan methods`. Default: min-loss.", default="min-loss")
    option: tuple[tuple[str, object], ...] = setting(
        _options, "NAME=VALUE", "An option of the method. May be repeated.", default=(), repeat=True
    )
    solver: str = setting(choice("highs", "glpk", "cbc"), "highs|glpk|cbc", "Default: highs.", default="highs")
    time_limit: float | None = setting(number(), "SECONDS", "Stop searching, and take the best answer so far.")
    effort: float = setting(number(), "TIMES", "Search this many times longer. Default: 1.", default=1.0)
    max_deletions: int | None = setting(whole(0), "N", "Delete at most so many (transaction, item) pairs.")
    allow_inserts: bool = switch("Let min-loss add items to transactions to hide a rule.")
    decompose: str | None = setting(
        choice("components", "articulation", "partition"),
        "components|articulation|partition",
        "Solve an integer program in parts.",
    )
    parts: int = setting(whole(2, 64), "N", "The parts of each cut of --decompose partition. Default: 4.", default=4)
    part_size: int = setting(
        whole(1), "N", "Cut again while a part has more variables and constraints. Default: 200.", default=200
    )
    coefficients: Coefficients | None = setting(
        parse_coefficients, "FILE", "For --method coefficient: a CSV file of each tid and its cost.", is_path=True
    )
    seed: int = setting(whole(0), "N", "The seed of every random choice. Default: 0.", default=0)


@dataclass(frozen=True)
class ReleaseColumns:
    """What the release holds"""

    keep: tuple[str, ...] = setting(names, "COL[,COL]", "Further columns to release.", default=())
    keep_all: bool = switch("Release every column.")
    orders_keep: tuple[str, ...] = setting(
        names, "COL[,COL]", "The columns of --orders to release. Default: all.", default=()
    )
    tids: str | None = setting(
        choice("keep", "pseudonyms"), "keep|pseudonyms", "Release the tids as they are (default) or as keyed hashes."
    )
    key_file: Path | None = setting(path, "FILE", "The key of the pseudonyms, if not in PYSAN_KEY.", is_path=True)


@dataclass(frozen=True)
class Targets:
    """Where the release goes"""

    out: Path | None = setting(path, "FILE", "A .parquet, .csv or .dat file; on Spark, also a folder.", is_path=True)
    out_layout: str | None = setting(
        choice("long", "basket", "onehot"), "long|basket|onehot", "The layout of that file. Default: long."
    )
    into: str | None = setting(text, "TABLE", "A table in the source's database.")
    orders_out: Path | None = setting(path, "FILE", "A .parquet or .csv file for the second table.", is_path=True)
    orders_into: str | None = setting(text, "TABLE", "A table for it, beside that of --into.")
    note: Path | None = setting(path, "FILE", "A note that may travel with the release: .txt or .md.", is_path=True)
    overwrite: bool = switch("Replace an existing file or table.")


@dataclass(frozen=True)
class Reporting:
    """Reports"""

    report: tuple[Path, ...] = setting(
        several(path), "FILE", "A .json or .html report. May be repeated.", default=(), repeat=True, is_path=True
    )
    item_name: str | None = setting(text, "COL", "The column, of --items or a kept one, that names the items.")


@dataclass(frozen=True)
class Limits:
    """Limits"""

    jobs: int | None = setting(whole(1, 1024), "N", "Threads to use. Default: one for each core.")
    max_memory: int = setting(
        whole(64, 2**30), "MB", "For DuckDB, and again for a search. Default: 2048.", default=2048
    )
    max_itemsets: int = setting(whole(1), "N", "Frequent itemsets. Default: 2,000,000.", default=2_000_000)
    max_rules: int = setting(whole(1), "N", "Mined rules. Default: 10,000,000.", default=10_000_000)
    max_file_size: int = setting(whole(1), "MB", "The size of a hide or policy file. Default: 16.", default=16)
    max_plan_size: int = setting(whole(1), "MB", "The size of a plan file. Default: 128.", default=128)
