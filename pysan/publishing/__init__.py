"""A verified release as a file or table, under its name in one step."""
