-- The transactions of several rows, and for each trait whether their rows differ in it.
SELECT s.tid, $differences
FROM staged AS s
GROUP BY s.tid
HAVING COUNT(*) > 1
