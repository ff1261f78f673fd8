-- Among baskets of several rows, those where a column counts up in even steps, as line numbers do.
-- The column is read as text, so that numbers which a file stores as text count too.
SELECT
  COUNT(*) AS baskets,
  COUNT(CASE WHEN b.different = b.row_count AND b.span IN (b.row_count - 1, 10 * (b.row_count - 1)) THEN 1 END) AS even
FROM (
  SELECT COUNT(*) AS row_count, COUNT(DISTINCT n.line) AS different, MAX(n.line) - MIN(n.line) AS span
  FROM (
    SELECT s.tid, CASE WHEN LTRIM($kept, '0123456789') = '' AND LENGTH($kept) BETWEEN 1 AND 18 THEN CAST($kept AS BIGINT) END AS line
    FROM staged AS s
  ) AS n
  GROUP BY n.tid
  HAVING COUNT(*) > 1
) AS b
