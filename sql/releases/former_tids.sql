-- Each tid as it was once spelled under each offset from UTC, where that is not today's spelling.
SELECT f.tid
FROM (
  SELECT $former AS tid, $today AS today
  FROM (SELECT DISTINCT $parts FROM staged AS s) AS t
  CROSS JOIN offsets AS o
) AS f
WHERE f.tid <> f.today
