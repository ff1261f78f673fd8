-- A pattern's items that the source has in a transaction, and an earlier release of that transaction lacks.
SELECT DISTINCT s.tid, s.item
FROM pairs AS s
JOIN secret_items AS i ON i.label = s.item
WHERE EXISTS (SELECT 1 FROM earlier AS e WHERE e.tid = s.tid)
  AND NOT EXISTS (SELECT 1 FROM earlier AS e WHERE e.tid = s.tid AND e.item = s.item)
