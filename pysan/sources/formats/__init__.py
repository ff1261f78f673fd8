"""Bytes into cells: a reader for each file format."""
