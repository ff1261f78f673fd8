"""The recipient's analyst, played by pysan: analyses that see a release alone and guess at its secrets."""
