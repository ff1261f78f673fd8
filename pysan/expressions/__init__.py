"""A user's SQL expression over named columns: parsed, refused unless plain, typed, and bound for any engine."""
