-- A table's triggers that could wait for the commit. The caller's other constraints are not pysan's to hurry.
SELECT DISTINCT CAST(CAST(c.connamespace AS REGNAMESPACE) AS TEXT) || '.' || QUOTE_IDENT(c.conname) AS name
FROM pg_catalog.pg_constraint AS c
JOIN family AS f ON f.member = c.conrelid
WHERE c.condeferrable
