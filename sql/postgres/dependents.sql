-- Some tables, and every view and materialized view that is made from them, also by way of functions.
-- The catalog does not record what a function's body uses, so its words are searched for the name.
WITH RECURSIVE named AS NOT MATERIALIZED (
  SELECT c.oid, c.relname AS name, c.relnamespace AS space, PG_TABLE_IS_VISIBLE(c.oid) AS on_path
  FROM pg_catalog.pg_class AS c
  UNION ALL
  SELECT p.oid, p.proname, p.pronamespace, TRUE
  FROM pg_catalog.pg_proc AS p
), bodies AS (
  SELECT p.oid, ' ' || REGEXP_REPLACE(REPLACE(LOWER(p.prosrc), '"', ''), '[^[:alnum:]_.]+', ' ', 'g') || ' ' AS words
  FROM pg_catalog.pg_proc AS p
  WHERE p.oid >= 16384 AND p.probin IS NULL
), reached AS (
  SELECT t.member FROM seeds AS t
  UNION
  SELECT e.dependent
  FROM reached AS r
  CROSS JOIN LATERAL (
    SELECT COALESCE(w.ev_class, d.objid) AS dependent
    FROM pg_catalog.pg_depend AS d
    LEFT JOIN pg_catalog.pg_rewrite AS w ON w.oid = d.objid AND w.ev_type = '1'
    WHERE d.refobjid = r.member AND (w.oid IS NOT NULL OR d.classid = TO_REGCLASS('pg_catalog.pg_proc'))
    UNION ALL
    SELECT b.oid
    FROM (
      SELECT o.on_path, LOWER(n.nspname) AS space, REGEXP_REPLACE(LOWER(o.name), '[^[:alnum:]_.]+', ' ', 'g') AS name
      FROM named AS o
      JOIN pg_catalog.pg_namespace AS n ON n.oid = o.space
      WHERE o.oid = r.member
    ) AS o
    JOIN bodies AS b
      ON STRPOS(b.words, ' ' || o.space || '.' || o.name || ' ') > 0 OR (o.on_path AND STRPOS(b.words, ' ' || o.name || ' ') > 0)
  ) AS e
)
SELECT c.oid, n.nspname, c.relname
FROM reached AS r
JOIN pg_catalog.pg_class AS c ON c.oid = r.member
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
