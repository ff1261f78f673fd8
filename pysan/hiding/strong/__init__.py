"""--protect strong: edit, audit, and edit again. `step.py` is the place to start reading."""
