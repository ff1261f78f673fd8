-- The rows under the names that their labels may stand for. A label may have several, or none.
SELECT s.tid, n.name AS item
FROM staged AS s
JOIN names AS n ON n.label = CAST(s.item AS TEXT)
