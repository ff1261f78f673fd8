"""Made-up data, drawn from fixed seeds. It lives in the package so that every installation has it."""
