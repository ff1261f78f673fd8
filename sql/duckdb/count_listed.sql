LEN(LIST_FILTER($items, LAMBDA entry: CAST(entry AS TEXT) NOT IN ('', $padding)))
