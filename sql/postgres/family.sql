-- A table and all that it shares rows with, through partitioning or inheritance.
WITH RECURSIVE family AS (
  SELECT CAST(TO_REGCLASS($name) AS OID) AS member
  UNION
  SELECT CASE WHEN i.inhrelid = f.member THEN i.inhparent ELSE i.inhrelid END
  FROM family AS f
  JOIN pg_catalog.pg_inherits AS i ON f.member IN (i.inhrelid, i.inhparent)
)
SELECT f.member
FROM family AS f
