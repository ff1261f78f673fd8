-- What reading any of these tables changes in this transaction: its locks, and its count of scans.
SELECT
  (SELECT COUNT(*) FROM pg_catalog.pg_locks AS l WHERE l.pid = PG_BACKEND_PID() AND l.relation IN ($tables)) AS locks,
  (
    SELECT SUM(PG_STAT_GET_XACT_NUMSCANS(c.oid))
    FROM pg_catalog.pg_class AS c
    LEFT JOIN pg_catalog.pg_index AS i ON i.indexrelid = c.oid
    WHERE COALESCE(i.indrelid, c.oid) IN ($tables)
  ) AS scans
