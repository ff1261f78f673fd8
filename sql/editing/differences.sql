-- How two tables differ, as sets of (tid, item) pairs.
WITH sides AS (
  SELECT u.tid, u.item, MAX(u.was) AS was, MAX(u.remains) AS remains
  FROM (
    SELECT b.tid, b.item, 1 AS was, 0 AS remains FROM before_pairs AS b
    UNION ALL
    SELECT a.tid, a.item, 0 AS was, 1 AS remains FROM after_pairs AS a
  ) AS u
  GROUP BY u.tid, u.item
)
SELECT d.tid, d.item, d.was, d.remains
FROM sides AS d
WHERE d.was <> d.remains
