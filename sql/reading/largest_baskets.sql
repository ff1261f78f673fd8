SELECT COUNT(*) AS row_count
FROM staged AS s
GROUP BY s.tid
ORDER BY COUNT(*) DESC
LIMIT $most
