SELECT
  n.nspname,
  c.relname,
  c.relkind IN ('r', 'p') AS is_table,
  HAS_ANY_COLUMN_PRIVILEGE(c.oid, 'SELECT') AND HAS_TABLE_PRIVILEGE(c.oid, 'INSERT') AND HAS_TABLE_PRIVILEGE(c.oid, 'TRUNCATE') AS may_refill
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.oid = TO_REGCLASS($name)
