-- Each day that a text names, as its three parts in the order written, and the latest time of day on it.
SELECT p.part_1, p.part_2, p.part_3, MAX(p.hours) AS hours, MAX(p.minutes) AS minutes, MAX(p.seconds) AS seconds
FROM (
  SELECT $parts
  FROM (SELECT DISTINCT $text AS spelled FROM staged AS s) AS v
  WHERE v.spelled IS NOT NULL
) AS p
GROUP BY p.part_1, p.part_2, p.part_3
LIMIT $most
