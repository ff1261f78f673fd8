"""How to read a text file, from its first lines."""

from pysan.sources.formats.delimited import sniff

__all__ = ["sniff"]
