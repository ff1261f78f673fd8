-- Each run of rows with one tid as a transaction. A run that repeats another, tid and items, is the same one.
WITH runs AS (
  SELECT c.tid, c.item, SUM(c.starts) OVER (ORDER BY c.place) AS run
  FROM (
    SELECT s.tid, s.item, ROW_NUMBER() OVER () AS place, CAST(s.tid IS DISTINCT FROM LAG(s.tid) OVER () AS INTEGER) AS starts
    FROM staged AS s
  ) AS c
), contents AS (
  SELECT r.run, r.tid, BIT_XOR(DISTINCT HASH(r.item)) AS digest FROM runs AS r GROUP BY r.run, r.tid
)
SELECT CAST(r.run AS BIGINT) AS tid, r.item
FROM runs AS r
WHERE r.run IN (SELECT MIN(c.run) FROM contents AS c GROUP BY c.tid, c.digest)
