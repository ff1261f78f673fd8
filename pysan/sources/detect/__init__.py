"""Which layout, header and columns a table has."""
