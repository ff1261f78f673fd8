SELECT s.tid
FROM staged AS s
GROUP BY s.tid
HAVING COUNT(DISTINCT s.item) <> $usual
