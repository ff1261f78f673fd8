"""One analysis a file. `pysan.auditing.registry` lists them."""
