"""The recipient's analyses, one to a file. Each sees the release alone."""
