-- How many rows each (tid, item) pair has in either of two tables.
SELECT u.tid, CAST(u.item AS TEXT) AS item, CAST(SUM(u.was) AS BIGINT) AS was, CAST(SUM(u.remains) AS BIGINT) AS remains
FROM (
  SELECT b.tid, b.item, 1 AS was, 0 AS remains FROM before_pairs AS b
  UNION ALL
  SELECT a.tid, a.item, 0 AS was, 1 AS remains FROM after_pairs AS a
) AS u
GROUP BY u.tid, u.item
