"""The settings that say what an edit does to a row, and what it costs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Editing:
    """What happens to a row"""
