"""Whether a verdict could be hollow because the table was misread."""
