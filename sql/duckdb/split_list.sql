-- The items of a list that was printed in brackets. Anything that is not plainly an item stops the run.
LIST_TRANSFORM(
  CASE
    WHEN $cell = '' THEN NULL
    WHEN NOT REGEXP_MATCHES($cell, $brackets)
      THEN ERROR('pysan: Baskets are lists in brackets here, but one is ' || LEFT($cell, 60) || '. Correct it, or give --skip-lines if it is a title.')
    ELSE REGEXP_EXTRACT_ALL(REGEXP_REPLACE(REGEXP_REPLACE($cell, $brackets, '\1\2\3'), $scalar, '\1', 'g'), $entry, 1)
  END,
  LAMBDA entry: CASE
    WHEN entry IN ('NULL', 'null', 'None') THEN NULL
    WHEN entry <> '...' AND LEFT(entry, 1) NOT IN ('"', '''', '[') AND NOT REGEXP_FULL_MATCH(entry, '\w*[{(][^})]*') THEN entry
    WHEN REGEXP_FULL_MATCH(entry, '"(?:[^"\\]|\\["\\])*"|''(?:[^''\\]|\\[''\\])*''')
      THEN REGEXP_REPLACE(SUBSTRING(entry, 2, LENGTH(entry) - 2), '\\(.)', '\1', 'g')
    WHEN LEFT(entry, 1) = '"' AND JSON_VALID(entry) THEN JSON_EXTRACT_STRING(entry, '$')
    ELSE ERROR('pysan: Cannot read ' || LEFT(entry, 60) || ' as an item of a list. Save the table as Parquet or JSON.')
  END
)
