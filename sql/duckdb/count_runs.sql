-- How often the tid changes from one row to the next.
SELECT COUNT(*) AS run_count
FROM (SELECT s.tid, LAG(s.tid) OVER () AS above FROM staged AS s) AS a
WHERE a.tid IS DISTINCT FROM a.above
