SELECT l.slice, l.item_count, COUNT(*) AS transactions
FROM lengths AS l
GROUP BY l.slice, l.item_count
