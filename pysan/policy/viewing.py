"""The settings that say how else a recipient may form transactions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Viewing:
    """How else the recipient cuts the table"""
