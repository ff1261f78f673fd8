"""One check to a file. `verification/checklist.py` lists them."""
