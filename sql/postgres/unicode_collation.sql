-- A collation that knows the case of every letter, if this server and database have one.
SELECT CASE
  WHEN TO_REGCOLLATION('pg_c_utf8') IS NOT NULL THEN 'pg_c_utf8'
  WHEN TO_REGCOLLATION('"C.utf8"') IS NOT NULL THEN 'C.utf8'
  WHEN TO_REGCOLLATION('"und-x-icu"') IS NOT NULL THEN 'und-x-icu'
  ELSE 'default'
END AS name
