-- The transactions with more than one item.
SELECT COUNT(*) AS transactions
FROM (SELECT s.tid FROM staged AS s GROUP BY s.tid HAVING COUNT(DISTINCT s.item) > 1) AS t
