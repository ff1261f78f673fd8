"""Options that belong to one method."""

from dataclasses import fields
from typing import Any, TypeVar

from pysan.errors import InputError, did_you_mean
from pysan.policy.fields import declaration
from pysan.policy.settings import Search

T = TypeVar("T")


def read_options(search: Search, options: type[T]) -> T:
    """Build a method's dataclass of options, whose fields are declared with `setting`, from --option."""
    declared: Any = options
    known = {member.name: declaration(member) for member in fields(declared)}
    values = {}
    for name, value in search.option:
        if name not in known:
            listing = f"It has: {', '.join(known)}." if known else "It has none."
            raise InputError(f"{search.method} has no option {name!r}.{did_you_mean(name, known)} {listing}")
        try:
            values[name] = known[name].parse(value)
        except InputError as error:
            raise InputError(f"--option {name}: {error}") from None
    return options(**values)
