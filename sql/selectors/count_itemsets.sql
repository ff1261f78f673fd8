WITH holders AS (
    SELECT i.id
    FROM pairs AS p JOIN itemsets AS i ON i.slice = p.slice AND i.item = p.item
    GROUP BY i.id, i.item_count, p.tid
    HAVING COUNT(*) = i.item_count
)
SELECT h.id, COUNT(*) AS support FROM holders AS h GROUP BY h.id
