"""The plan file, its fingerprint and its SQL script."""
