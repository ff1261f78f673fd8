"""The checks that a release must pass. Nothing here imports a method."""
