"""One run's settings, gathered from a policy file and from flags or keywords."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any, get_type_hints

from pysan.errors import InputError, did_you_mean
from pysan.policy.editing import Editing
from pysan.policy.fields import declaration, path
from pysan.policy.hide_file import read_hide_file
from pysan.policy.policy_file import Entries, parse_policy_file
from pysan.policy.protection import Protection
from pysan.policy.settings import Hiding, Limits, Mining, Reading, ReleaseColumns, Reporting, Search, Targets
from pysan.policy.text_files import read_text
from pysan.policy.thresholds import Threshold
from pysan.policy.viewing import Viewing


@dataclass(frozen=True)
class Policy:
    reading: Reading = field(default_factory=Reading)
    mining: Mining = field(default_factory=Mining)
    hiding: Hiding = field(default_factory=Hiding)
    search: Search = field(default_factory=Search)
    release_columns: ReleaseColumns = field(default_factory=ReleaseColumns)
    targets: Targets = field(default_factory=Targets)
    reporting: Reporting = field(default_factory=Reporting)
    limits: Limits = field(default_factory=Limits)
    editing: Editing = field(default_factory=Editing)
    viewing: Viewing = field(default_factory=Viewing)
    protection: Protection = field(default_factory=Protection)
    inputs: tuple[Path, ...] = ()  # the files that the settings came from, which no output may replace

    @property
    def min_support(self) -> Threshold:
        if self.mining.min_support is None:
            raise InputError("The support threshold is missing. Give --min-support, such as 88 or 0.1%.")
        return self.mining.min_support


GROUPS: dict[str, Any] = {name: group for name, group in get_type_hints(Policy).items() if name != "inputs"}
SETTINGS = {member.name: declaration(member) for group in GROUPS.values() for member in fields(group)}
_PATTERN_FILES = ("hide", "must_keep")


def load_policy(policy_file: str | PathLike[str] | None, given: Mapping[str, Any]) -> Policy:
    """The file's settings, overridden by those given. A value of None counts as not given."""
    for name in given:
        if name not in SETTINGS:
            raise InputError(f"There is no setting {name!r}.{did_you_mean(name, SETTINGS)}")
    flags: Entries = {name: (value, flag(name)) for name, value in given.items() if value is not None}
    values = {name: parse_setting(name, *entry) for name, entry in flags.items() if name not in _PATTERN_FILES}
    written: Entries = {}
    if policy_file is not None:
        megabytes, code_page = _file_rules(values)
        text = read_text(path(policy_file), "policy file", megabytes, "--max-file-size", code_page)
        written = parse_policy_file(text, Path(policy_file), SETTINGS)
    for rivals in ({"table", "query"}, {"hide_below", "disclosure"}):
        if rivals & flags.keys():
            written = {name: entry for name, entry in written.items() if name not in rivals}
        if rivals <= (written | flags).keys():
            raise InputError(f"Give {' or '.join(map(flag, sorted(rivals)))}, not both.")
    entries, inputs = written | flags, [policy_file]
    # Pattern files come last, since other settings say how to read them.
    for name in sorted((name for name in entries if name not in values), key=_PATTERN_FILES.__contains__):
        value, origin = entries[name]
        if name in _PATTERN_FILES and isinstance(value, str | PathLike):
            inputs.append(value)
            value = read_hide_file(path(value), *_file_rules(values))
        values[name] = parse_setting(name, value, origin)
    inputs += [*map(values.get, ("key_file", "items", "orders", "coefficients")), *values.get("previous", ())]
    return Policy(
        **{
            name: group(**{member.name: values[member.name] for member in fields(group) if member.name in values})
            for name, group in GROUPS.items()
        },
        inputs=tuple(Path(file) for file in inputs if isinstance(file, str | PathLike)),
    )


def flag(name: str) -> str:
    return "--" + name.replace("_", "-") if SETTINGS[name].has_flag else name


def _file_rules(values: Mapping[str, Any]) -> tuple[int, str | None]:
    return values.get("max_file_size", Limits.max_file_size), values.get("encoding")


def parse_setting(name: str, value: object, origin: str) -> Any:
    try:
        return SETTINGS[name].parse(value)
    except (ValueError, RecursionError) as error:
        # Besides our own errors, Python refuses to spell a value that is absurdly long or deep.
        cause = str(error) if isinstance(error, InputError) else "the value is too large. Give a plain one."
        raise InputError(f"{origin}: {cause if len(cause) < 500 else f'{cause[:200]} ... {cause[-250:]}'}") from None
