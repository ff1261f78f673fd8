"""Showing `help()` the settings that a public function takes through `**settings`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from pysan.policy.commands import SETTINGS_USED
from pysan.policy.policy import SETTINGS

F = TypeVar("F", bound=Callable[..., Any])


def with_settings(command: str) -> Callable[[F], F]:
    """End a docstring with the command's settings, each described by its declaration."""

    def decorate(function: F) -> F:
        lines = (
            textwrap.fill(f"{name}: {SETTINGS[name].help}", 100, initial_indent="    ", subsequent_indent=" " * 8)
            for name in SETTINGS_USED[command]
        )
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Settings:", *lines])
        return function

    return decorate
