"""The settings of the audit and of strong protection."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Protection:
    """What the recipient must not find"""
