"""The released columns beside tid and item: what they hold, which give edits away, and how those are rewritten."""
