"""Edits made to a copy of the source: deleted, inserted and moved rows, new tids and pseudonyms."""
