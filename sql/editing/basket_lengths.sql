SELECT MIN(b.item_count) AS shortest, MAX(b.item_count) AS longest
FROM (SELECT COUNT(DISTINCT s.item) AS item_count FROM staged AS s GROUP BY s.tid) AS b
