"""Flags, made from the settings' declarations."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import fields
from typing import Any, TypeVar

import click

from pysan.errors import InputError
from pysan.policy.editing import Editing
from pysan.policy.fields import declaration
from pysan.policy.policy import flag
from pysan.policy.protection import Protection
from pysan.policy.settings import Hiding, Mining, Reading, ReleaseColumns, Reporting
from pysan.policy.viewing import Viewing

# The groups of every command that judges a release, in the order of --help.
JUDGING = (Hiding, Mining, Protection, Editing, Viewing, Reporting, Reading, ReleaseColumns)

F = TypeVar("F", bound=Callable[..., Any])


class Flag(click.Option):
    """An option that --help lists under a heading."""

    def __init__(self, names: Sequence[str], heading: str | None, **declared: Any) -> None:
        super().__init__(names, **declared)
        self.heading = heading


def settings(*groups: Any, without: Collection[str] = ()) -> Callable[[F], F]:
    """Give a command the flags of these groups of settings, and --policy."""

    def decorate(command: F) -> F:
        for group in reversed(groups):
            for member in reversed(fields(group)):
                declared = declaration(member)
                if declared.has_flag and member.name not in without:
                    form: dict[str, Any] = (
                        {"metavar": declared.metavar, "multiple": declared.repeat}
                        if declared.metavar
                        else {"is_flag": True}
                    )
                    add = click.option(flag(member.name), cls=Flag, heading=group.__doc__, help=declared.help, **form)
                    command = add(command)
        if "policy" in without:
            return command
        return click.option("--policy", metavar="FILE.toml", help="Settings in a file. Flags override it.")(command)

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Only the flags that were typed, so that the rest come from the policy file."""
    return {name: value for name, value in options.items() if value not in (None, False, ())}


def require_target(out: object, into: object) -> None:
    """Python can return a release, but a command cannot."""
    if out is None and into is None:
        raise InputError("The release has nowhere to go. Give --out FILE, --into TABLE or both.")
